# The keys that cannot stand beside those of ads1298.yaml.
source:
  board: cjmcu-1293
  chip: ads1293
  setup: 3-lead
  inputs: [LA, RA, LL, RL]
mqtt: {username: kit-017, password: not-a-real-password}
console: {token: not-a-real-console-token}
