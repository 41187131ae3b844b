apiVersion: 1
providers:
  - name: opswind
    type: file
    options: { path: /etc/grafana/dashboards }
