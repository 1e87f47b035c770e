# systemd/deb/build sets the variables, and runs nfpm from the repository's root.
name: ecgd
arch: ${ECGD_ARCH}
version: ${ECGD_VERSION}
version_schema: none
section: science
maintainer: ${ECGD_MAINTAINER}
description: |
  ECG edge gateway for an ADS1293 or ADS1298 on a Raspberry Pi
  Finds beats and alarms in an ECG, and publishes them over MQTT.
  It is not a certified medical device.
depends: [systemd (>= 248), procps]
recommends: [ca-certificates]
contents:
  - {src: "${ECGD_BINARY}", dst: /usr/bin/ecgd, expand: true, file_info: {mode: 0755}}
  - {src: systemd/ecgd.yaml, dst: /etc/ecgd/ecgd.yaml, type: config, file_info: {mode: 0644}}
  - {dst: /etc/ecgd/conf.d, type: dir, file_info: {mode: 0755}}
  - {src: systemd/ecgd.service, dst: /usr/lib/systemd/system/ecgd.service, file_info: {mode: 0644}}
  - {src: systemd/ecgd.sysusers, dst: /usr/lib/sysusers.d/ecgd.conf, file_info: {mode: 0644}}
  - {src: systemd/ecgd.rules, dst: /usr/lib/udev/rules.d/60-ecgd.rules, file_info: {mode: 0644}}
  - {src: "${ECGD_SHARE}", dst: /usr/share, type: tree, expand: true}
  - {src: README.md, dst: /usr/share/doc/ecgd/README.md, file_info: {mode: 0644}}
  - {src: docs/*.*, dst: /usr/share/doc/ecgd/docs/, file_info: {mode: 0644}}
  - {src: docs/schemas/*.json, dst: /usr/share/doc/ecgd/docs/schemas/, file_info: {mode: 0644}}
scripts:
  postinstall: systemd/deb/postinst
  preremove: systemd/deb/prerm
  postremove: systemd/deb/postrm
