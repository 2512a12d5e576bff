configuration:
  ports:
    name: Anschlüsse
    description: Ein Eintrag pro Stick.
    fields:
      id:
        name: ID
        description: Ein kurzes Wort für das Schema und die Topics, etwa heizung.
      driver:
        name: Treiber
        description: Das System, mit dem der Stick spricht.
      path:
        name: Pfad
        description: Ein Pfad unter /dev/serial/by-id, mqtt://broker (ramses_esp) oder tcp://host:port. Solange es keinen Anschluss gibt, nennt das Protokoll die Sticks.
      controller:
        name: evohome-Zentrale
        description: Ihre ID, etwa 01:145038. Ohne Angabe wird die einzige in Reichweite gewählt.
      listen_only:
        name: Nur mithören
        description: Sendet nichts und lehnt Befehle ab.
      baud_rate:
        name: Baudrate
        description: Nur für Firmware mit ungewöhnlicher Rate.
      watchdog:
        name: Watchdog
        description: Die Stille, nach der der Stick neu geöffnet wird, etwa 10m. 0s heißt nie.
      packet_log:
        name: Paketprotokoll
        description: Speichert jede Zeile des Sticks im Ordner logs.
      packet_log_size:
        name: Größe des Paketprotokolls
        description: Die Bytes, nach denen eine neue Datei beginnt.
      packet_log_files:
        name: Anzahl der Paketprotokolle
        description: Wie viele ältere Dateien bleiben.
      eavesdrop:
        name: Mitlesen
        description: Schließt aus dem Funkverkehr, welche Geräte zu einer Zone gehören.
      poll:
        name: Abfrage
        description: Wie oft der Zustand von evohome abgefragt wird, etwa 5m. 0s heißt nie.
      key:
        name: Velbus-Schlüssel
        description: Der Schlüssel eines Signum oder von velbus-tcp, mit dem Pfad tls://host:27015.
      adapter:
        name: Zigbee-Adapter
        description: Die Firmware des Sticks. Ein CC2531 oder CC2652 ist zstack, der Standard.
      channel:
        name: Zigbee-Kanal
        description: Der Funkkanal eines neuen Netzes, standardmäßig 15. Er lässt sich später nicht ändern.
      rtscts:
        name: Flusssteuerung
        description: Ob der Zigbee-Stick RTS/CTS braucht.
      transmit_power:
        name: Sendeleistung
        description: In dBm, für einen Zigbee-Stick, der sie einstellen kann.
      utc_offset:
        name: Abstand zu UTC
        description: Der Abstand zu UTC, auf dem eine MK8900 das ganze Jahr steht, etwa +01:00. Standardmäßig wird er ermittelt.
      max_address:
        name: MAX!-Adresse
        description: Die Adresse, an die deine MAX!-Geräte angelernt sind, falls sie es schon sind.
      sync_clock:
        name: Uhr des Busses stellen
        description: Für evohome, Velbus und MAX!. Sobald die Zeit bekannt ist, dann täglich und bei der Zeitumstellung.
  mqtt:
    name: MQTT
    description: Leer lassen, um das Add-on Mosquitto broker zu verwenden.
    fields:
      url:
        name: Broker
        description: Ein anderer Broker, etwa mqtt://192.168.1.10:1883.
      username:
        name: Benutzername
        description: Das Konto beim Broker.
      password:
        name: Passwort
        description: Das Passwort dieses Kontos.
      base_topic:
        name: Basis-Topic
        description: Der Anfang jedes Topics. Standard ist hearthgate.
      client_id:
        name: Client-ID
        description: Wird sonst aus dem Basis-Topic gebildet.
      ca:
        name: Zertifizierungsstelle
        description: Eine vertrauenswürdige PEM-Datei, etwa /ssl/ca.pem.
      cert:
        name: Client-Zertifikat
        description: Eine PEM-Datei, falls der Broker eine verlangt.
      key:
        name: Client-Schlüssel
        description: Die PEM-Datei mit dem Schlüssel dieses Zertifikats.
      reject_unauthorized:
        name: Zertifikat prüfen
        description: Standardmäßig an. Aus akzeptiert jedes Zertifikat des Brokers.
  homeassistant:
    name: Home Assistant
    description: Wie die Geräte bekannt gemacht werden.
    fields:
      enabled:
        name: Automatische Erkennung
        description: Aus entfernt die Geräte aus Home Assistant.
      discovery_prefix:
        name: Präfix der Erkennung
        description: Dasselbe wie in der MQTT-Integration. Standard ist homeassistant.
      suggest_entity_ids:
        name: Entitäts-IDs vorschlagen
        description: Neue Entitäten erhalten IDs aus den IDs im Schema, etwa climate.wohnzimmer. Bestehende IDs bleiben.
  web:
    name: Webseite
    description: Nur für den direkten Port unter Netzwerk. Die Seite in der Seitenleiste braucht diese Optionen nicht.
    fields:
      password:
        name: Passwort
        description: Ohne Passwort liefert der direkte Port nichts aus.
      allowed_hosts:
        name: Weitere Hostnamen
        description: Namen, unter denen du die Seite öffnest, durch Kommas getrennt. Eine IP-Adresse oder ein Name wie homeassistant.local braucht keinen Eintrag.
  log_level:
    name: Protokollstufe
    description: Wie viel protokolliert wird.
  log_format:
    name: Protokollformat
    description: text für Menschen, json für Programme.
  evogateway:
    name: evoGateway
    description: Für alle, die von evoGateway kommen und dessen Topics nutzen.
    fields:
      enabled:
        name: Aktiviert
        description: Pflegt auch die Topics von evoGateway.
      port:
        name: Anschluss
        description: Die ID des evohome-Anschlusses. Standard ist der erste.
      layout:
        name: Aufbau
        description: Die Version, deren Topics gelten. Standard ist v4.
      root_topic:
        name: Wurzel-Topic
        description: Der Anfang seiner Topics. Standard ist evogateway.
      command_topic:
        name: Befehls-Topic
        description: Das vollständige Topic für Befehle.
      json:
        name: JSON
        description: Sendet jede Nachricht als JSON.
      key_values:
        name: Schlüssel und Werte
        description: Sendet jeden Wert in einem eigenen Topic.
      group_by_zone:
        name: Nach Zone gruppieren
        description: Stellt die Zone vor das Gerät.
      dhw_is_zone:
        name: Warmwasser ist eine Zone
        description: Führt Warmwasser bei den Zonen.
      dhw_topic:
        name: Ebene für Warmwasser
        description: Standard ist _dhw.
      system_topic:
        name: Systemebene
        description: Für alles ohne Zone, in v3 und v4_legacy.
      relays_topic:
        name: Ebene für Relais
        description: Standard ist relays.
      unknown_topic:
        name: Ebene für Unbekanntes
        description: Für eine Zone ohne Namen.
      zones_topic:
        name: Ebene für Zonen
        description: Über den Status-Topics der Zonen, in v4_legacy.
      gateway_name:
        name: Name des Gateways
        description: Wie er in den Topics steht. Standard ist evoGateway.
      discovery:
        name: Entitäten behalten
        description: Pflegt die Entitäten von evoGateway samt Verlauf weiter.
      id_prefix:
        name: ID-Präfix
        description: Der Anfang ihrer eindeutigen IDs. Standard ist evo_gateway.
  time_source:
    name: Zeitquelle
    description: Die Id eines MK8900-Ports, dessen Uhr dann die des Rechners ersetzt.
  time_zone:
    name: Zeitzone
    description: Etwa Europe/Berlin. Standardmäßig die von Home Assistant.
  location:
    name: Standort
    description: So weiß ein Bereich ohne Lichtsensor, wann die Sonne untergegangen ist.
    fields:
      latitude:
        name: Breitengrad
        description: Grad Nord.
      longitude:
        name: Längengrad
        description: Grad Ost.
network:
  8100/tcp: Direkter Port für die Webseite. Er braucht das Passwort unter Webseite.
