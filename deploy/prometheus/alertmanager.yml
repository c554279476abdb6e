# alertmanager --config.file deploy/prometheus/alertmanager.yml --web.listen-address 127.0.0.1:9093 --cluster.listen-address=
# Until you fill in one of the two ways below, alerts show only on Alertmanager's own page.
route:
  receiver: admins
  group_by: [alertname, shop]
  group_wait: 30s
  repeat_interval: 12h

receivers:
  - name: admins
    # webhook_configs: [{url: "https://chat.example/hook"}]
    # email_configs: [{to: planning@plant.example, from: shoprace@plant.example, smarthost: "mail.plant.example:587"}]

# When no daemon can work, that is the one message. The others follow from it.
inhibit_rules:
  - source_matchers: ['alertname="ShopraceStoreAway"']
    target_matchers: ['alertname=~"ShopraceNoLeader|ShopraceNoPlan|ShopraceRunsFailing"']
