# The daemon with PostgreSQL, Prometheus, Alertmanager and Grafana, on this machine's loopback.
# docs/operations.md has the steps.
name: shoprace

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}  # it rotates, which the default does not

services:
  shoprace:
    <<: *service
    build: {context: .., dockerfile: deploy/Dockerfile}
    init: true
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    shm_size: 1gb
    stop_grace_period: 1m
    environment:
      SHOPRACE_DATABASE_URL: postgresql://shoprace:${DATABASE_PASSWORD:?put it in .env}@postgres/shoprace
      SHOPRACE_ALLOWED_HOSTS: shoprace
    ports: ["127.0.0.1:8750:8750"]
    volumes: ["data:/data"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8750/readyz')"]
      start_period: 1m
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    <<: *service
    image: postgres:15
    environment:
      POSTGRES_USER: shoprace
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?put it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, shoprace]
      interval: 5s

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command: [--config.file=/etc/prometheus/in-compose.yml, --storage.tsdb.path=/prometheus]
    ports: ["127.0.0.1:9090:9090", "127.0.0.1:9093:9093", "127.0.0.1:3000:3000"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    network_mode: service:prometheus
    command: [--config.file=/etc/alertmanager/alertmanager.yml, --storage.path=/alertmanager, --cluster.listen-address=]
    volumes: ["./prometheus/alertmanager.yml:/etc/alertmanager/alertmanager.yml:ro", "alertmanager:/alertmanager"]

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    network_mode: service:prometheus  # so its data source is on loopback, as without Compose
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?put it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes: {data: {}, postgres: {}, prometheus: {}, alertmanager: {}, grafana: {}}
