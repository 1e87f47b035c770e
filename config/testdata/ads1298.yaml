# With ads1293.yaml, this names every key. Kits hold files like these, so add to them, and change nothing.
device: kit-017
source:
  chip: ads1298
  setup: 5-electrode
  emulate: synth
  speed: 2.5
  spi_port: /dev/spidev0.1
  spi_hz: 1000000
  pins: {data_ready: GPIO25, reset: GPIO24, power_down: GPIO23, start: GPIO22}
  gain: 12
  channels: [I, II, V5, none]
  inject:
    clock_percent: -1.5
    faults:
      - {kind: brown_out, at: 30s, for: 3s}
mqtt:
  broker: tls://broker.example:8883
  fallback_brokers: [wss://spare.example/mqtt]
  username: kit-017
  password_file: mqtt-password
  ca_file: /etc/ecgd/ca.pem
  cert_file: /etc/ecgd/kit-017.pem
  key_file: kit-key
  client_id: kit-017
  alpn: [x-amzn-mqtt-ca]
  proxy: http://proxy.example:3128
  keep_alive: 30s
  max_message_kb: 128
  backlog_per_second: 2
  echo: require
  commands: true
  control: true
  control_lethal: true
storage: {dir: /mnt/ssd/ecgd, quota_mb: 512}
raw: {max_mb: 500}
console:
  listen: 127.0.0.1:9090
  token_file: console-token
  hosts: [kit-017.example.org]
pipeline:
  detector: fsm
  classifier: rules
  mains: "50"
  features: true
  prefilter_low_hz: 0.5
  prefilter_high_hz: 40.5
alarms:
  asystole: {enabled: true, priority: high, after: 4.5s}
  ventricular_fibrillation: {enabled: true, priority: high, after: 5s}
  ventricular_tachycardia: {enabled: true, priority: high, above_bpm: 120.5, beats: 8}
  pause: {enabled: true, priority: low, after: 2.5s}
  bradycardia: {enabled: true, priority: high, below_bpm: 42.5, beats: 6, for: 15s}
  tachycardia: {enabled: true, priority: high, above_bpm: 140.5, beats: 16, for: 20s}
  atrial_fibrillation: {enabled: true, priority: low, for: 10m}
  frequent_pvcs: {enabled: false, priority: medium, repeat_after: 1h, above_per_minute: 20}
  bigeminy: {enabled: false, priority: medium, repeat_after: 1h, cycles: 5}
  trigeminy: {enabled: false, priority: medium, repeat_after: 1h, cycles: 6}
  couplet: {enabled: false, priority: medium, repeat_after: 1h}
  r_on_t: {enabled: false, priority: medium, repeat_after: 1h}
  irregular_rhythm: {enabled: false, priority: medium, repeat_after: 1h, above_percent: 22.5, for: 2m}
  lead_off: {enabled: true, priority: high, after: 5s}
  poor_signal: {enabled: true, priority: low, after: 30s}
  acquisition_fault: {enabled: true, priority: high, after: 3s}
  storage_fault: {enabled: true, priority: low, after: 1s}
  link_down: {enabled: true, priority: high, after: 5m}
sounder: {pin: GPIO26, active_low: true, priority: medium, latch: true}
button: {pin: GPIO16}
standby: {max: 45m}
dashboards:
  home_assistant: true
  home_assistant_prefix: home
  fhir: true
  fhir_patient: Patient/123
