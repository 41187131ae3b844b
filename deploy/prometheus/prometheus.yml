global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

scrape_configs:
  - job_name: opswind  # The rules and the dashboard look for this name.
    static_configs:
      - targets: ["opswind:8642"]
    # If http.token is set:
    # authorization:
    #   credentials_file: /etc/prometheus/opswind-token

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]
  # opswind sends these itself, sooner and in more detail. Without its sink, remove this.
  alert_relabel_configs:
    - source_labels: [alertname]
      regex: "Opswind(.+Warning|RunLate|ObservationsLate|.+Silent|IntakeFailing)"
      action: drop
