global:
  scrape_interval: 30s
  evaluation_interval: 1m

rule_files:
  - alerts.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: shoprace
    authorization: {credentials_file: token}
    static_configs:
      - targets: ["shoprace:8750"]
