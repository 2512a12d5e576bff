# The manifest of the Home Assistant add-on. Its options are those of gateway.yaml.
name: Hearthgate
version: "0.2.0"
slug: hearthgate
description: Puts evohome, Zigbee, Velbus, MAX! and Intertechno in Home Assistant, through USB sticks and MQTT
arch: [amd64, aarch64]
homeassistant: "2025.4.0"
# A clean stop switches the rules' relays off and saves the Zigbee network. The gateway gives up on it after 30 s.
timeout: 40
uart: true
ingress: true
ingress_port: 8099
# The page's direct port. Never publish the ingress port, which trusts the source address.
ports:
  8100/tcp: null
panel_icon: mdi:fireplace
panel_title: Hearthgate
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
    suggest_entity_ids: true
  web: {}
  evogateway:
    enabled: false
    json: true
    key_values: true
    group_by_zone: true
    dhw_is_zone: true
  location: {}
  log_level: info
schema:
  ports:
    - id: match(^[A-Za-z0-9][\w-]{0,63}$)
      driver: list(evohome|velbus|zigbee|mk8900|cul)
      # Not `device`: the Supervisor would refuse to start the add-on while the stick is unplugged.
      path: str
      controller: str?
      listen_only: bool?
      eavesdrop: bool?
      poll: str?
      key: password?
      adapter: list(zstack|ember|deconz|zigate|zboss|zoh|ezsp)?
      channel: int(11,26)?
      rtscts: bool?
      transmit_power: int(-22,20)?
      utc_offset: match(^[+-](0\d|1[0-4]):[0-5]\d$)?
      max_address: match(^[\dA-Fa-f]{6}$)?
      sync_clock: bool?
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
    suggest_entity_ids: bool
  web:
    password: password?
    allowed_hosts: str?
  evogateway:
    enabled: bool
    port: str?
    layout: list(v4|v4_legacy|v3)?
    root_topic: str?
    command_topic: str?
    json: bool
    key_values: bool
    group_by_zone: bool
    dhw_is_zone: bool
    dhw_topic: str?
    system_topic: str?
    relays_topic: str?
    unknown_topic: str?
    zones_topic: str?
    gateway_name: str?
    discovery: bool?
    id_prefix: match(^[\w-]{1,64}$)?
  location:
    latitude: float(-90,90)?
    longitude: float(-180,180)?
  log_level: list(debug|info|warn|error)
  log_format: list(text|json)?
  time_source: str?
  time_zone: str?
