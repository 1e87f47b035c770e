version: "2"

run:
  build-tags: [footprint, rig]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - misspell
    - nilerr
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        base:
          list-mode: lax
          files: ["${base-path}/internal/base/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
        acquire:
          list-mode: lax
          files: ["${base-path}/acquire/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/internal/base]
        pipeline:
          list-mode: lax
          files: ["${base-path}/pipeline/**", "!**/train/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/pipeline, ecgd/internal/base]
        signal:
          list-mode: lax
          files: ["${base-path}/pipeline/internal/signal/**", "${base-path}/pipeline/internal/nn/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/pipeline/internal/signal, ecgd/pipeline/internal/nn, ecgd/internal/base]
        detection:
          list-mode: lax
          files: ["${base-path}/pipeline/internal/detection/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/pipeline/internal/signal, ecgd/pipeline/internal/nn, ecgd/pipeline/internal/detection, ecgd/internal/base]
        classes:
          list-mode: lax
          files: ["${base-path}/pipeline/internal/classes/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/pipeline/internal/signal, ecgd/pipeline/internal/nn, ecgd/pipeline/internal/detection, ecgd/pipeline/internal/classes, ecgd/internal/base]
        alarms:
          list-mode: lax
          files: ["${base-path}/alarms/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/pipeline, ecgd/internal/base]
        storage:
          list-mode: lax
          files: ["${base-path}/storage/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/internal/base]
        config:
          list-mode: lax
          files: ["${base-path}/config/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/pipeline, ecgd/alarms, ecgd/storage, ecgd/internal/base]
        recording:
          list-mode: lax
          files: ["${base-path}/internal/recording/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/internal/recording, ecgd/internal/base]
        web:
          list-mode: lax
          files: ["${base-path}/internal/web/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/internal/base]
        wire:
          list-mode: lax
          files: ["${base-path}/internal/wire/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/pipeline, ecgd/alarms, ecgd/storage, ecgd/config, ecgd/internal/wire, ecgd/internal/base]
        monitor:
          list-mode: lax
          files: ["${base-path}/internal/monitor/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/pipeline, ecgd/alarms, ecgd/internal/monitor, ecgd/internal/wire/message, ecgd/internal/base]
        study:
          list-mode: lax
          files: ["${base-path}/internal/study/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/pipeline, ecgd/alarms, ecgd/internal/study, ecgd/internal/monitor, ecgd/internal/wire, ecgd/internal/recording, ecgd/internal/web, ecgd/internal/base]
        kit:
          list-mode: lax
          files: ["${base-path}/internal/kit/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/pipeline, ecgd/alarms, ecgd/storage, ecgd/config, ecgd/internal/kit, ecgd/internal/monitor, ecgd/internal/wire, ecgd/internal/recording, ecgd/internal/web, ecgd/internal/base]
        station:
          list-mode: lax
          files: ["${base-path}/internal/station/**", "!$test"]
          deny: [{pkg: ecgd/, desc: "imports follow the data; see docs/architecture.md"}]
          allow: [ecgd/acquire, ecgd/pipeline, ecgd/alarms, ecgd/storage, ecgd/config, ecgd/internal/station, ecgd/internal/study, ecgd/internal/monitor, ecgd/internal/wire, ecgd/internal/recording, ecgd/internal/web, ecgd/internal/base]
    misspell:
      ignore-rules: [mosquitto]
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling # results of Close, Flush and Print

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
