configuration:
  ports:
    name: Ports
    description: One entry for each stick.
    fields:
      id:
        name: Id
        description: A short word that the schema and the topics use, such as heating.
      driver:
        name: Driver
        description: The system that the stick talks to.
      path:
        name: Path
        description: A path under /dev/serial/by-id, mqtt://broker (ramses_esp) or tcp://host:port. The log lists the sticks while there is no port.
      controller:
        name: evohome controller
        description: Its id, such as 01:145038. Without it, the only one in range is taken.
      listen_only:
        name: Listen only
        description: Sends nothing, and rejects commands.
      baud_rate:
        name: Baud rate
        description: Only for firmware with an unusual rate.
      watchdog:
        name: Watchdog
        description: The silence after which the stick is reopened, such as 10m. 0s is never.
      packet_log:
        name: Packet log
        description: Keeps every line from the stick in the logs folder.
      packet_log_size:
        name: Packet log size
        description: The bytes after which a new file is begun.
      packet_log_files:
        name: Packet log files
        description: How many older files are kept.
      eavesdrop:
        name: Eavesdrop
        description: Guesses from the traffic which devices belong to a zone.
      poll:
        name: Polling
        description: How often evohome is asked for its state, such as 5m. 0s is never.
      key:
        name: Velbus key
        description: The key of a Signum or of velbus-tcp, whose path is tls://host:27015.
      adapter:
        name: Zigbee adapter
        description: The firmware of the stick. A CC2531 or CC2652 is zstack, which is the default.
      channel:
        name: Zigbee channel
        description: The radio channel of a new network, 15 unless you set it. It cannot be changed later.
      rtscts:
        name: Flow control
        description: Whether the Zigbee stick wants RTS/CTS.
      transmit_power:
        name: Transmit power
        description: In dBm, for a Zigbee stick that can set it.
      utc_offset:
        name: Offset of the clock
        description: The offset from UTC that an MK8900 is set to all year, such as +01:00. By default it is worked out.
      max_address:
        name: MAX! address
        description: The address that your MAX! devices are paired to, if they already are.
      sync_clock:
        name: Set the clock of the bus
        description: For evohome, Velbus and MAX!. It is set once the time is known, then daily and at summer-time changes.
  mqtt:
    name: MQTT
    description: Leave it empty to use the Mosquitto broker add-on.
    fields:
      url:
        name: Broker
        description: Another broker, such as mqtt://192.168.1.10:1883.
      username:
        name: Username
        description: The account at the broker.
      password:
        name: Password
        description: The password of that account.
      base_topic:
        name: Base topic
        description: What every topic starts with. By default, hearthgate.
      client_id:
        name: Client id
        description: By default it is made from the base topic.
      ca:
        name: Certificate authority
        description: A PEM file to trust, such as /ssl/ca.pem.
      cert:
        name: Client certificate
        description: A PEM file, for a broker that asks for one.
      key:
        name: Client key
        description: The PEM file with the key of that certificate.
      reject_unauthorized:
        name: Check the certificate
        description: On unless you set it. Off accepts any certificate from the broker.
  homeassistant:
    name: Home Assistant
    description: How the devices are announced.
    fields:
      enabled:
        name: Discovery
        description: Off removes the devices from Home Assistant.
      discovery_prefix:
        name: Discovery prefix
        description: The same as in the MQTT integration. By default, homeassistant.
      suggest_entity_ids:
        name: Suggest entity ids
        description: New entities get ids made from the ids in the schema, such as climate.lounge. Existing ids stay.
  web:
    name: Web page
    description: Only for the direct port under Network. The page in the sidebar needs neither option.
    fields:
      password:
        name: Password
        description: Without it, the direct port serves nothing.
      allowed_hosts:
        name: Other host names
        description: Names that you open the page by, separated by commas. An IP address or a name such as homeassistant.local needs no entry.
  log_level:
    name: Log level
    description: How much is logged.
  log_format:
    name: Log format
    description: text for people, json for programs.
  evogateway:
    name: evoGateway
    description: For those who come from evoGateway, and have built on its topics.
    fields:
      enabled:
        name: Enabled
        description: Keeps up the topics of evoGateway too.
      port:
        name: Port
        description: The id of the evohome port. By default, the first.
      layout:
        name: Layout
        description: The version whose topics are used. By default, v4.
      root_topic:
        name: Root topic
        description: What its topics start with. By default, evogateway.
      command_topic:
        name: Command topic
        description: The whole topic that commands are sent to.
      json:
        name: JSON
        description: Publishes each message as JSON.
      key_values:
        name: Keys and values
        description: Publishes each value under its own topic.
      group_by_zone:
        name: Group by zone
        description: Puts the zone before the device.
      dhw_is_zone:
        name: Hot water is a zone
        description: Puts hot water among the zones.
      dhw_topic:
        name: Hot water level
        description: By default, _dhw.
      system_topic:
        name: System level
        description: For what belongs to no zone, in v3 and v4_legacy.
      relays_topic:
        name: Relays level
        description: By default, relays.
      unknown_topic:
        name: Unknown level
        description: For a zone with no name.
      zones_topic:
        name: Zones level
        description: Above the state topics of zones, in v4_legacy.
      gateway_name:
        name: Gateway name
        description: As it stands in the topics. By default, evoGateway.
      discovery:
        name: Keep its entities
        description: Keeps up the entities that evoGateway announced, with their history.
      id_prefix:
        name: Id prefix
        description: What their unique ids start with. By default, evo_gateway.
  time_source:
    name: Time source
    description: The id of an MK8900 port, whose clock is then used in place of the host’s.
  time_zone:
    name: Time zone
    description: Such as Europe/Amsterdam. By default, that of Home Assistant.
  location:
    name: Location
    description: Lets an area with no light sensor tell when the sun is down.
    fields:
      latitude:
        name: Latitude
        description: Degrees north.
      longitude:
        name: Longitude
        description: Degrees east.
network:
  8100/tcp: Direct port for the web page. It needs the password under Web page.
