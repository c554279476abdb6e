# prometheus --config.file deploy/prometheus/prometheus.yml --web.listen-address 127.0.0.1:9090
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
    # Once the daemon has tokens: shoprace token add prometheus > token
    # authorization: {credentials_file: token}
    static_configs:
      - targets: ["127.0.0.1:8750"]
