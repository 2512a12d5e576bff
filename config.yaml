# The manifest of the Home Assistant add-on. Its options are those of gateway.yaml.
name: Hearthgate
version: "0.1.0"
slug: hearthgate
description: Puts Honeywell evohome in Home Assistant, through a USB stick and MQTT
arch: [amd64, aarch64]
uart: true
services:
  - mqtt:want
map:
  - type: addon_config
    read_only: false
  - type: ssl
options:
  ports: []
  mqtt:
    base_topic: hearthgate
    reject_unauthorized: true
  homeassistant:
    enabled: true
  log_level: info
schema:
  ports:
    - id: match(^[A-Za-z0-9][\w-]{0,63}$)
      driver: list(evohome)
      # Not `device`: the Supervisor would refuse to start the add-on while the stick is unplugged.
      path: str
      controller: str?
      listen_only: bool?
      baud_rate: int(300,4000000)?
      watchdog: str?
      packet_log: bool?
      packet_log_size: int(1024,1073741824)?
      packet_log_files: int(1,99)?
  mqtt:
    url: str?
    username: str?
    password: password?
    base_topic: str
    client_id: str?
    ca: str?
    cert: str?
    key: str?
    reject_unauthorized: bool
  homeassistant:
    enabled: bool
    discovery_prefix: str?
  log_level: list(debug|info|warn|error)
  log_format: list(text|json)?
