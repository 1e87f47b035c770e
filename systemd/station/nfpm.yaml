# ECGD_PACKAGE=ecgd-station systemd/deb/build uses this, from the repository's root.
name: ecgd-station
version: ${ECGD_VERSION}
version_schema: none
arch: ${ECGD_ARCH}
maintainer: ${ECGD_MAINTAINER}
section: science
description: |
  Ward screen, pager and reports for ecgd kits
  Takes the kits' messages from an MQTT broker, and shows and pages their alarms.
  It is not a certified medical device.
depends: [systemd (>= 248)]
recommends: [ca-certificates]
suggests: [mosquitto, postgresql-client]
contents:
  - {src: "${ECGD_BINARY}", dst: /usr/bin/ecgd-station, expand: true, file_info: {mode: 0755}}
  - {src: systemd/station/station.yaml, dst: /etc/ecgd-station/station.yaml, type: config, file_info: {mode: 0644}}
  - {src: systemd/station/ecgd-station.service, dst: /usr/lib/systemd/system/ecgd-station.service, file_info: {mode: 0644}}
  - {src: systemd/station/ecgd-station.sysusers, dst: /usr/lib/sysusers.d/ecgd-station.conf, file_info: {mode: 0644}}
  - {src: "${ECGD_SHARE}", dst: /usr/share, type: tree, expand: true}
  - {src: docs/*.*, dst: /usr/share/doc/ecgd-station/docs/, file_info: {mode: 0644}}
  - {src: docs/schemas/*.json, dst: /usr/share/doc/ecgd-station/docs/schemas/, file_info: {mode: 0644}}
scripts:
  postinstall: systemd/station/postinst
  preremove: systemd/station/prerm
  postremove: systemd/station/postrm
