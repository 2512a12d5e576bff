configuration:
  ports:
    name: Poorten
    description: Eén item per stick.
    fields:
      id:
        name: Id
        description: Een kort woord voor het schema en de topics, zoals verwarming.
      driver:
        name: Driver
        description: Het systeem waarmee de stick praat.
      path:
        name: Pad
        description: Een pad onder /dev/serial/by-id, mqtt://broker (ramses_esp) of tcp://host:poort. Zolang er geen poort is, toont het logboek de sticks.
      controller:
        name: evohome-regelaar
        description: Het id, zoals 01:145038. Zonder id wordt de enige binnen bereik gekozen.
      listen_only:
        name: Alleen luisteren
        description: Zendt niets en weigert opdrachten.
      baud_rate:
        name: Baudrate
        description: Alleen voor firmware met een afwijkende snelheid.
      watchdog:
        name: Watchdog
        description: De stilte waarna de stick opnieuw wordt geopend, zoals 10m. 0s is nooit.
      packet_log:
        name: Pakketlogboek
        description: Bewaart elke regel van de stick in de map logs.
      packet_log_size:
        name: Grootte van het pakketlogboek
        description: Het aantal bytes waarna een nieuw bestand begint.
      packet_log_files:
        name: Aantal pakketlogboeken
        description: Hoeveel oudere bestanden bewaard blijven.
      eavesdrop:
        name: Meeluisteren
        description: Leidt uit het verkeer af welke apparaten bij een zone horen.
      poll:
        name: Opvragen
        description: Hoe vaak de toestand van evohome wordt opgevraagd, zoals 5m. 0s is nooit.
      key:
        name: Velbus-sleutel
        description: De sleutel van een Signum of van velbus-tcp, met als pad tls://host:27015.
      adapter:
        name: Zigbee-adapter
        description: De firmware van de stick. Een CC2531 of CC2652 is zstack, de standaard.
      channel:
        name: Zigbee-kanaal
        description: Het radiokanaal van een nieuw netwerk, standaard 15. Het kan later niet meer veranderen.
      rtscts:
        name: Flow control
        description: Of de Zigbee-stick RTS/CTS nodig heeft.
      transmit_power:
        name: Zendvermogen
        description: In dBm, voor een Zigbee-stick die het kan instellen.
      utc_offset:
        name: Verschil met UTC
        description: Het verschil met UTC waarop een MK8900 het hele jaar staat, zoals +01:00. Standaard wordt het afgeleid.
      max_address:
        name: MAX!-adres
        description: Het adres waaraan je MAX!-apparaten gekoppeld zijn, als ze dat al zijn.
      sync_clock:
        name: Klok van de bus gelijkzetten
        description: Voor evohome, Velbus en MAX!. Zodra de tijd bekend is, daarna dagelijks en bij de wisseling van zomertijd.
  mqtt:
    name: MQTT
    description: Laat dit leeg om de add-on Mosquitto broker te gebruiken.
    fields:
      url:
        name: Broker
        description: Een andere broker, zoals mqtt://192.168.1.10:1883.
      username:
        name: Gebruikersnaam
        description: Het account bij de broker.
      password:
        name: Wachtwoord
        description: Het wachtwoord van dat account.
      base_topic:
        name: Basistopic
        description: Waarmee elk topic begint. Standaard hearthgate.
      client_id:
        name: Client-id
        description: Standaard afgeleid van het basistopic.
      ca:
        name: Certificeringsinstantie
        description: Een te vertrouwen PEM-bestand, zoals /ssl/ca.pem.
      cert:
        name: Clientcertificaat
        description: Een PEM-bestand, voor een broker die erom vraagt.
      key:
        name: Clientsleutel
        description: Het PEM-bestand met de sleutel van dat certificaat.
      reject_unauthorized:
        name: Certificaat controleren
        description: Standaard aan. Uit accepteert elk certificaat van de broker.
  homeassistant:
    name: Home Assistant
    description: Hoe de apparaten worden aangemeld.
    fields:
      enabled:
        name: Automatisch ontdekken
        description: Uit verwijdert de apparaten uit Home Assistant.
      discovery_prefix:
        name: Voorvoegsel voor ontdekken
        description: Hetzelfde als in de MQTT-integratie. Standaard homeassistant.
      suggest_entity_ids:
        name: Entiteit-id's voorstellen
        description: Nieuwe entiteiten krijgen id's op basis van de id's in het schema, zoals climate.woonkamer. Bestaande id's blijven.
  web:
    name: Webpagina
    description: Alleen voor de directe poort onder Netwerk. De pagina in de zijbalk heeft deze opties niet nodig.
    fields:
      password:
        name: Wachtwoord
        description: Zonder wachtwoord levert de directe poort niets.
      allowed_hosts:
        name: Andere hostnamen
        description: Namen waarmee je de pagina opent, gescheiden door komma's. Een IP-adres of een naam als homeassistant.local hoeft er niet bij.
  log_level:
    name: Logniveau
    description: Hoeveel er wordt gelogd.
  log_format:
    name: Logformaat
    description: text voor mensen, json voor programma's.
  evogateway:
    name: evoGateway
    description: Voor wie van evoGateway komt en op de topics ervan heeft gebouwd.
    fields:
      enabled:
        name: Ingeschakeld
        description: Houdt ook de topics van evoGateway bij.
      port:
        name: Poort
        description: Het id van de evohome-poort. Standaard de eerste.
      layout:
        name: Indeling
        description: De versie waarvan de topics worden gebruikt. Standaard v4.
      root_topic:
        name: Hoofdtopic
        description: Waarmee de topics beginnen. Standaard evogateway.
      command_topic:
        name: Opdrachttopic
        description: Het volledige topic voor opdrachten.
      json:
        name: JSON
        description: Publiceert elk bericht als JSON.
      key_values:
        name: Sleutels en waarden
        description: Publiceert elke waarde in een eigen topic.
      group_by_zone:
        name: Groeperen per zone
        description: Zet de zone vóór het apparaat.
      dhw_is_zone:
        name: Warm water is een zone
        description: Zet warm water bij de zones.
      dhw_topic:
        name: Niveau voor warm water
        description: Standaard _dhw.
      system_topic:
        name: Systeemniveau
        description: Voor wat bij geen zone hoort, in v3 en v4_legacy.
      relays_topic:
        name: Niveau voor relais
        description: Standaard relays.
      unknown_topic:
        name: Niveau voor onbekend
        description: Voor een zone zonder naam.
      zones_topic:
        name: Niveau voor zones
        description: Boven de statustopics van zones, in v4_legacy.
      gateway_name:
        name: Naam van de gateway
        description: Zoals die in de topics staat. Standaard evoGateway.
      discovery:
        name: Entiteiten behouden
        description: Houdt de entiteiten van evoGateway bij, met hun geschiedenis.
      id_prefix:
        name: Voorvoegsel van id's
        description: Waarmee hun unieke id's beginnen. Standaard evo_gateway.
  time_source:
    name: Tijdbron
    description: Het id van een MK8900-poort, waarvan de klok dan die van de computer vervangt.
  time_zone:
    name: Tijdzone
    description: Zoals Europe/Amsterdam. Standaard die van Home Assistant.
  location:
    name: Locatie
    description: Zo weet een ruimte zonder lichtsensor wanneer de zon onder is.
    fields:
      latitude:
        name: Breedtegraad
        description: Graden noord.
      longitude:
        name: Lengtegraad
        description: Graden oost.
network:
  8100/tcp: Directe poort voor de webpagina. Vereist het wachtwoord onder Webpagina.
