openapi: 3.1.0
info:
  title: ecgd station
  version: "1"
  description: >-
    A later release may add routes, fields, alarm kinds and actions: ignore those that you do not know.
    x-role is the least role that may use an operation. Times are RFC 3339.
servers: [{url: "http://127.0.0.1:8090"}]
security: [{token: []}]

paths:
  /healthz:
    get:
      summary: Whether the station can take alarms.
      security: []
      responses:
        "200": {description: It can., content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}}
        "503": {description: The broker or the database is lost., content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}}
  /metrics:
    get:
      summary: Figures for Prometheus.
      x-role: viewer
      responses:
        "200": {description: The text format., content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/kits:
    get:
      summary: Every kit that is not retired, by name. This works without the database.
      x-role: viewer
      responses:
        "200":
          description: The kits.
          content:
            application/json:
              schema: {type: object, required: [kits], properties: {kits: {type: array, items: {$ref: "#/components/schemas/Kit"}}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Retire an offline kit until it is heard again. What it has sent is kept.
      x-role: admin
      parameters: [{$ref: "#/components/parameters/requiredDevice"}]
      responses:
        "200": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/settings:
    get:
      summary: A kit's latest message on its settings topic.
      x-role: viewer
      parameters: [{$ref: "#/components/parameters/requiredDevice"}]
      responses:
        "200": {description: As schemas/settings.json., content: {application/json: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/commands:
    get:
      summary: The last 20 commands to a kit, the latest first.
      x-role: viewer
      parameters: [{$ref: "#/components/parameters/requiredDevice"}]
      responses:
        "200":
          description: The commands.
          content:
            application/json:
              schema: {type: object, required: [commands], properties: {commands: {type: array, items: {$ref: "#/components/schemas/Command"}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Send a command to an online kit that has mqtt.control. It expires after a minute.
      x-role: nurse
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [device, command]
              properties:
                device: {type: string}
                command: {enum: [admit, discharge, standby, resume, mark, set_limits]}
                patient: {type: string, description: "Whom to admit. For any other command, whoever is admitted now, if anyone."}
                erase: {type: boolean, description: "For discharge: erase the raw ECG on the kit."}
                duration_s: {type: number, description: For standby.}
                text: {type: string, description: "For mark: the symptom."}
                alarms: {type: object, description: 'For set_limits, such as {"tachycardia": {"above_bpm": 130}}.'}
      responses:
        "202": {description: It has been sent., content: {application/json: {schema: {$ref: "#/components/schemas/Command"}}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/alarms:
    get:
      summary: An entry for each alarm, the last to arrive first.
      x-role: viewer
      parameters:
        - name: open
          in: query
          description: Only those that are active or waiting, by device and id. It goes with no other parameter, and works without the database.
          schema: {const: true}
        - {name: device, in: query, description: "If empty, the alarms about the station.", schema: {type: string}}
        - {name: patient, in: query, description: "If empty, the alarms from when nobody was admitted.", schema: {type: string}}
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 10000}}
        - $ref: "#/components/parameters/before"
      responses:
        "200":
          description: The alarms.
          content:
            application/json:
              schema:
                type: object
                required: [alarms]
                properties: {alarms: {type: array, items: {$ref: "#/components/schemas/Alarm"}}, next: {$ref: "#/components/schemas/Next"}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/alarms/acknowledge:
    post:
      summary: Say that someone has seen an alarm. It never clears one, and the first acknowledgement stands.
      x-role: nurse
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [device, id], properties: {device: {type: string}, id: {type: string}}}
      responses:
        "200": {$ref: "#/components/responses/Alarm"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/alarms/review:
    post:
      summary: Replace an alarm's verdict and note.
      x-role: nurse
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [device, id]
              properties:
                device: {type: string}
                id: {type: string}
                verdict: {enum: ["true", "false", ""]}
                note: {type: string, description: At most 2000 bytes.}
      responses:
        "200": {$ref: "#/components/responses/Alarm"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/strip:
    get:
      summary: The strip of an alarm or a symptom, put together from its parts.
      x-role: viewer
      parameters:
        - $ref: "#/components/parameters/requiredDevice"
        - {name: id, in: query, required: true, description: "The alarm's id, or the symptom's mark_id.", schema: {type: string}}
      responses:
        "200":
          description: As schemas/strips.json, with complete.
          content:
            application/json:
              schema:
                type: object
                required: [complete, leads]
                additionalProperties: true
                properties: {complete: {type: boolean, description: "If false, parts have not arrived, and their samples are null."}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/patients:
    get:
      summary: Each patient of whom something is stored, once for each of their kits.
      x-role: viewer
      responses:
        "200":
          description: The patients.
          content:
            application/json:
              schema:
                type: object
                required: [patients]
                properties:
                  patients:
                    type: array
                    items: {type: object, required: [patient, device], properties: {patient: {type: string}, device: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Erase all that is stored of a patient who is no longer admitted.
      x-role: admin
      parameters: [{name: patient, in: query, required: true, schema: {type: string}}]
      responses:
        "200": {$ref: "#/components/responses/Done"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/chart:
    get:
      summary: A patient's trend, episodes and events. The span is up to 400 days, and by default the last day of their data.
      x-role: viewer
      parameters:
        - $ref: "#/components/parameters/patient"
        - $ref: "#/components/parameters/vacantDevice"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
      responses:
        "200": {description: The chart., content: {application/json: {schema: {$ref: "#/components/schemas/Chart"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/report:
    get:
      summary: The Holter report, for a span as in /api/v1/chart.
      x-role: viewer
      parameters:
        - $ref: "#/components/parameters/patient"
        - $ref: "#/components/parameters/vacantDevice"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - {name: zone, in: query, description: "Such as Europe/Lisbon; by default the station's.", schema: {type: string}}
      responses:
        "200": {description: One page that needs no other file., content: {text/html: {}}}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/audit:
    get:
      summary: Who did and saw what, the latest first.
      x-role: admin
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 500}}
        - $ref: "#/components/parameters/before"
      responses:
        "200":
          description: The entries.
          content:
            application/json:
              schema:
                type: object
                required: [entries]
                properties: {entries: {type: array, items: {$ref: "#/components/schemas/Entry"}}, next: {$ref: "#/components/schemas/Next"}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/set-aside:
    get:
      summary: The last 1000 messages that were not believed, the latest first.
      x-role: admin
      responses:
        "200":
          description: The messages.
          content:
            application/json:
              schema:
                type: object
                required: [messages]
                properties:
                  messages:
                    type: array
                    items:
                      type: object
                      required: [received, topic, cause, excerpt]
                      properties:
                        received: {$ref: "#/components/schemas/Time"}
                        topic: {type: string}
                        cause: {type: string}
                        excerpt: {type: string, description: The first 512 bytes.}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: From ecgd-station token add.}
  parameters:
    requiredDevice: {name: device, in: query, required: true, schema: {type: string}}
    patient: {name: patient, in: query, description: Give this or device., schema: {type: string}}
    vacantDevice: {name: device, in: query, description: For what a kit sent while nobody was admitted., schema: {type: string}}
    from: {name: from, in: query, description: By the kit's clock., schema: {$ref: "#/components/schemas/Time"}}
    to: {name: to, in: query, description: "By the kit's clock, and not itself included.", schema: {$ref: "#/components/schemas/Time"}}
    before: {name: before, in: query, description: The next of an earlier answer., schema: {type: integer}}
  responses:
    Done: {description: Done., content: {application/json: {schema: {type: object}}}}
    Alarm: {description: The alarm as it now stands., content: {application/json: {schema: {$ref: "#/components/schemas/Alarm"}}}}
    Error:
      description: >-
        400 for bad input, 401 without a valid token, 403 for too weak a role, 404 for what is not there, 409 for what cannot be
        done in the present state, 413 for a body over 16 KiB, and 503 without the database or the broker.
      content: {application/json: {schema: {type: object, required: [error], properties: {error: {type: string}}}}}
  schemas:
    Time: {type: string, format: date-time}
    Next: {type: integer, description: "Present if there is more: pass it as before."}
    Rate: {type: [number, "null"], description: Null if it is not known.}
    Health:
      type: object
      required: [broker, database, paging]
      properties: {broker: {type: boolean}, database: {type: boolean}, paging: {type: boolean}}
    Kit:
      type: object
      required: [device, online, age_s, rate_bpm, alarms_known, disabled, discharged, control, emulated, clock_synced, backlog]
      properties:
        device: {type: string}
        patient: {type: string, description: Absent while nobody is admitted.}
        online: {type: boolean, description: "The kit has been heard lately, and has not said goodbye."}
        age_s: {type: [integer, "null"], description: The time since its last message; null if there was none.}
        rate_bpm: {$ref: "#/components/schemas/Rate"}
        quality: {type: string, description: "This, cause, electrodes_off and standby are as on the vitals topic, and only while they are current."}
        cause: {type: string}
        electrodes_off: {type: array, items: {type: string}}
        standby: {type: object}
        alarms_known: {type: boolean, description: "If false, having no alarm is no all-clear."}
        disabled: {type: [array, "null"], items: {type: string}, description: The alarm kinds that are turned off; null if the kit does not say.}
        discharged: {type: boolean, description: "It has had a patient, and has none now."}
        control: {type: boolean, description: It obeys commands.}
        emulated: {type: boolean}
        clock_synced: {type: boolean}
        backlog: {type: integer}
        version: {type: string}
    Alarm:
      type: object
      required: [device, id, kind, title, priority, technical, evidence, onset, raised, received, clock_synced, late, active, interrupted, acknowledged, acknowledged_at_kit, waiting]
      properties:
        device: {type: string, description: Empty in an alarm about the station.}
        id: {type: string, description: "The kit's own, and unique together with device."}
        patient: {type: string}
        kind: {type: string, description: "A kit's kind, or kit_silent, broker_lost, database_lost or paging_fault."}
        title: {type: string}
        priority: {enum: [high, medium, low]}
        technical: {type: boolean}
        evidence: {type: object}
        onset: {$ref: "#/components/schemas/Time", description: "This, raised and ended are by the kit's clock."}
        raised: {$ref: "#/components/schemas/Time"}
        ended: {$ref: "#/components/schemas/Time"}
        clock_synced: {type: boolean}
        received: {$ref: "#/components/schemas/Time", description: When a station first heard of it.}
        late: {type: boolean, description: It waited on the kit.}
        active: {type: boolean}
        interrupted: {type: boolean, description: It has ended without word that its condition has.}
        acknowledged: {type: boolean, description: At the station or at the kit.}
        acknowledged_at_kit: {type: boolean}
        acknowledged_by: {type: string, description: The station's user or token.}
        acknowledged_at: {$ref: "#/components/schemas/Time"}
        waiting: {type: boolean, description: "It still calls for someone, and later steps of paging will follow."}
        verdict: {enum: ["true", "false"]}
        note: {type: string}
        reviewed_by: {type: string}
    Command:
      type: object
      required: [id, device, command, by, sent, expires, state]
      properties:
        id: {type: string}
        device: {type: string}
        patient: {type: string}
        command: {type: string}
        by: {type: string}
        sent: {$ref: "#/components/schemas/Time"}
        expires: {$ref: "#/components/schemas/Time"}
        state: {enum: [pending, done, refused, unanswered], description: An answer that is delayed still replaces unanswered.}
        cause: {type: string, description: Why the kit refused.}
    Chart:
      type: object
      required: [from, to, trend, episodes, events, missing]
      properties:
        from: {$ref: "#/components/schemas/Time"}
        to: {$ref: "#/components/schemas/Time"}
        trend:
          type: array
          description: Up to about 900 points. Their offsets count from the chart's from.
          items:
            type: object
            required: [from_s, to_s, min_bpm, mean_bpm, max_bpm, unusable_s]
            properties:
              from_s: {type: number}
              to_s: {type: number}
              min_bpm: {$ref: "#/components/schemas/Rate"}
              mean_bpm: {$ref: "#/components/schemas/Rate"}
              max_bpm: {$ref: "#/components/schemas/Rate"}
              unusable_s: {type: number}
        episodes: {type: array, items: {type: object}, description: "The latest 200, as on the episodes topic."}
        events: {type: array, items: {type: object}, description: "The latest 200, as on the events topic."}
        missing: {type: integer, description: The holes in seq between all the stored messages of the patient.}
    Entry:
      type: object
      required: [time, who, action]
      properties:
        time: {$ref: "#/components/schemas/Time"}
        who: {type: string}
        address: {type: string}
        action: {type: string}
        device: {type: string}
        patient: {type: string}
        detail: {type: string}
