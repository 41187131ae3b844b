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

# Nobody is told of an alert until it has somewhere to go:
# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: ["alertmanager.example.org:9093"]
