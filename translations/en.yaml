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
        description: A path under /dev/serial/by-id, or tcp://host:port. The log lists the sticks while there is no port.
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
  log_level:
    name: Log level
    description: How much is logged.
  log_format:
    name: Log format
    description: text for people, json for programs.
