# Every key is in /usr/share/doc/ecgd-station/docs/station-setup.md. Restart the service after a change.
mqtt:
  broker: tcp://127.0.0.1:1883
database: /var/lib/ecgd-station/station.db
listen: 127.0.0.1:8090
# tls: {cert_file: /etc/ecgd-station/cert.pem, key_file: /etc/ecgd-station/key.pem}

# Without these, an alarm reaches only those who have the ward open.
# notify:
#   - {webhook: "https://pager.example.org/nurses", priority: medium}
#   - {webhook: "https://pager.example.org/doctors", priority: high, after: 2m}
# heartbeat: https://watch.example.org/station
