asyncapi: 3.0.0
info:
  title: ecgd
  version: "1"
  description: >-
    The MQTT 3.1.1 messages of one kit. A later release may add topics, fields, alarm kinds and causes,
    so a subscriber ignores those that it does not know. See messages.md for their meaning,
    and delivery.md for what is guaranteed.
defaultContentType: application/json

channels:
  alarms:
    address: ecg/{device}/alarms
    description: An alarm is raised, acknowledged or cleared. Durable, and sent first.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {alarms: {payload: {$ref: schemas/alarms.json}}}
  beats:
    address: ecg/{device}/beats
    description: The beats of 5 s that passed the quality gate. Durable.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {beats: {payload: {$ref: schemas/beats.json}}}
  quality:
    address: ecg/{device}/quality
    description: The signal's level changes. Durable.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {quality: {payload: {$ref: schemas/quality.json}}}
  episodes:
    address: ecg/{device}/episodes
    description: A couplet, run, pattern, pause or fibrillation has ended. Durable.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {episodes: {payload: {$ref: schemas/episodes.json}}}
  strips:
    address: ecg/{device}/strips
    description: The ECG from 15 s before to 15 s after a physiological alarm, from 60 s before a symptom, or on request. Durable.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {strips: {payload: {$ref: schemas/strips.json}}}
  summary:
    address: ecg/{device}/summary
    description: The figures of a minute. Durable.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {summary: {payload: {$ref: schemas/summary.json}}}
  fhir:
    address: ecg/{device}/fhir
    description: A minute's rate or a strip as a FHIR Observation, if dashboards.fhir is on. Durable.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {fhir: {payload: {$ref: schemas/fhir.json}}}
  events:
    address: ecg/{device}/events
    description: What people did with the kit, and the answer to each control command. Durable.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {events: {payload: {$ref: schemas/events.json}}}
  settings:
    address: ecg/{device}/settings
    description: The limits in force, and the alarms that are turned off.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {settings: {payload: {$ref: schemas/settings.json}}}
  vitals:
    address: ecg/{device}/vitals
    description: The rate, quality and leads, each second. Dropped while there is no link.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {vitals: {payload: {$ref: schemas/vitals.json}}}
  active:
    address: ecg/{device}/active
    description: The alarms that are active now. Repeated within 15 s while there are any, and otherwise within a minute.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {active: {payload: {$ref: schemas/active.json}}}
  hookup:
    address: ecg/{device}/hookup
    description: Whether the first seconds after the electrodes went on are fit to be read.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {hookup: {payload: {$ref: schemas/hookup.json}}}
  status:
    address: ecg/{device}/status
    description: Whether the kit is online, and its backlog. Also the will.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {status: {payload: {$ref: schemas/status.json}}}
  cmd:
    address: ecg/{device}/cmd
    description: A command of up to 1024 bytes if mqtt.commands is on, or of up to 4096 if mqtt.control is. A retained one is ignored.
    parameters: {device: {$ref: "#/components/parameters/device"}}
    messages: {cmd: {payload: {$ref: schemas/cmd.json}}}

operations:
  alarms: {action: send, channel: {$ref: "#/channels/alarms"}, bindings: {mqtt: {qos: 1, retain: false}}}
  beats: {action: send, channel: {$ref: "#/channels/beats"}, bindings: {mqtt: {qos: 1, retain: false}}}
  quality: {action: send, channel: {$ref: "#/channels/quality"}, bindings: {mqtt: {qos: 1, retain: false}}}
  episodes: {action: send, channel: {$ref: "#/channels/episodes"}, bindings: {mqtt: {qos: 1, retain: false}}}
  strips: {action: send, channel: {$ref: "#/channels/strips"}, bindings: {mqtt: {qos: 1, retain: false}}}
  summary: {action: send, channel: {$ref: "#/channels/summary"}, bindings: {mqtt: {qos: 1, retain: false}}}
  fhir: {action: send, channel: {$ref: "#/channels/fhir"}, bindings: {mqtt: {qos: 1, retain: false}}}
  events: {action: send, channel: {$ref: "#/channels/events"}, bindings: {mqtt: {qos: 1, retain: false}}}
  settings: {action: send, channel: {$ref: "#/channels/settings"}, bindings: {mqtt: {qos: 1, retain: true}}}
  vitals: {action: send, channel: {$ref: "#/channels/vitals"}, bindings: {mqtt: {qos: 0, retain: false}}}
  active: {action: send, channel: {$ref: "#/channels/active"}, bindings: {mqtt: {qos: 1, retain: true}}}
  hookup: {action: send, channel: {$ref: "#/channels/hookup"}, bindings: {mqtt: {qos: 1, retain: true}}}
  status: {action: send, channel: {$ref: "#/channels/status"}, bindings: {mqtt: {qos: 1, retain: true}}}
  cmd: {action: receive, channel: {$ref: "#/channels/cmd"}, bindings: {mqtt: {qos: 1, retain: false}}}

components:
  parameters:
    device:
      description: The kit's name, which holds no /, + or number sign.
