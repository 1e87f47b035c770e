mqtt:
  broker: tls://a.example.org
  fallback_brokers: [tls://b.example.org]
  username: station
  password: ""
  password_file: password
  ca_file: ca.pem
  cert_file: station.pem
  key_file: station.key
  alpn: [mqtt]
  proxy: http://proxy.example.org:3128
  client_id: ward-3
database: postgres://station@db.example.org/ecgd
retention_days: 30
listen: ":8443"
tls: {cert_file: pages.pem, key_file: pages.key}
silent_after: 45s
notify:
  - {webhook: "https://pager.example.org/nurses"}
  - {webhook: "https://pager.example.org/doctors", priority: high, after: 2m}
heartbeat: https://watch.example.org/station
