apiVersion: 1
datasources:
  - {name: shoprace's Prometheus, uid: shoprace-prometheus, type: prometheus, access: proxy, url: "http://127.0.0.1:9090"}
