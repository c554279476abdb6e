apiVersion: 1
providers:
  - name: shoprace
    type: file
    options:
      path: /etc/grafana/dashboards
