configuration:
  ports:
    name: Ports
    description: Une entrée par clé USB.
    fields:
      id:
        name: Identifiant
        description: Un mot court pour le schéma et les topics, comme chauffage.
      driver:
        name: Pilote
        description: Le système avec lequel la clé communique.
      path:
        name: Chemin
        description: Un chemin sous /dev/serial/by-id, mqtt://broker (ramses_esp) ou tcp://hôte:port. Tant qu'il n'y a aucun port, le journal liste les clés.
      controller:
        name: Contrôleur evohome
        description: Son identifiant, comme 01:145038. Sinon, le seul à portée est choisi.
      listen_only:
        name: Écoute seule
        description: N'émet rien et refuse les commandes.
      baud_rate:
        name: Débit en bauds
        description: Seulement pour un micrologiciel au débit inhabituel.
      watchdog:
        name: Chien de garde
        description: Le silence après lequel la clé est rouverte, comme 10m. 0s signifie jamais.
      packet_log:
        name: Journal des paquets
        description: Garde chaque ligne de la clé dans le dossier logs.
      packet_log_size:
        name: Taille du journal des paquets
        description: Le nombre d'octets après lequel un nouveau fichier commence.
      packet_log_files:
        name: Fichiers du journal des paquets
        description: Le nombre d'anciens fichiers conservés.
      eavesdrop:
        name: Déduction
        description: Déduit du trafic quels appareils appartiennent à une zone.
      poll:
        name: Interrogation
        description: La fréquence à laquelle l'état d'evohome est demandé, comme 5m. 0s signifie jamais.
      key:
        name: Clé Velbus
        description: La clé d'un Signum ou de velbus-tcp, dont le chemin est tls://hôte:27015.
      adapter:
        name: Adaptateur Zigbee
        description: Le micrologiciel de la clé. Un CC2531 ou un CC2652 est zstack, la valeur par défaut.
      channel:
        name: Canal Zigbee
        description: Le canal radio d’un nouveau réseau, 15 par défaut. Il ne peut plus être changé ensuite.
      rtscts:
        name: Contrôle de flux
        description: Indique si la clé Zigbee a besoin de RTS/CTS.
      transmit_power:
        name: Puissance d’émission
        description: En dBm, pour une clé Zigbee qui peut la régler.
      utc_offset:
        name: Décalage de l’horloge
        description: Le décalage par rapport à UTC auquel une MK8900 est réglée toute l’année, comme +01:00. Par défaut, il est déduit.
      max_address:
        name: Adresse MAX!
        description: L’adresse à laquelle vos appareils MAX! sont associés, s’ils le sont déjà.
      sync_clock:
        name: Régler l’horloge du bus
        description: Pour evohome, Velbus et MAX!. Dès que l’heure est connue, puis chaque jour et aux changements d’heure.
  mqtt:
    name: MQTT
    description: Laissez vide pour utiliser le module Mosquitto broker.
    fields:
      url:
        name: Broker
        description: Un autre broker, comme mqtt://192.168.1.10:1883.
      username:
        name: Nom d'utilisateur
        description: Le compte sur le broker.
      password:
        name: Mot de passe
        description: Le mot de passe de ce compte.
      base_topic:
        name: Topic de base
        description: Le début de chaque topic. Par défaut, hearthgate.
      client_id:
        name: Identifiant client
        description: Par défaut, il est tiré du topic de base.
      ca:
        name: Autorité de certification
        description: Un fichier PEM de confiance, comme /ssl/ca.pem.
      cert:
        name: Certificat client
        description: Un fichier PEM, si le broker en demande un.
      key:
        name: Clé du client
        description: Le fichier PEM contenant la clé de ce certificat.
      reject_unauthorized:
        name: Vérifier le certificat
        description: Activé par défaut. Désactivé, tout certificat du broker est accepté.
  homeassistant:
    name: Home Assistant
    description: Comment les appareils sont annoncés.
    fields:
      enabled:
        name: Découverte
        description: Désactivée, les appareils sont retirés de Home Assistant.
      discovery_prefix:
        name: Préfixe de découverte
        description: Le même que dans l'intégration MQTT. Par défaut, homeassistant.
      suggest_entity_ids:
        name: Suggérer les identifiants d'entité
        description: Les nouvelles entités reçoivent des identifiants tirés de ceux du schéma, comme climate.salon. Les identifiants existants restent.
  web:
    name: Page web
    description: Uniquement pour le port direct, sous Réseau. La page de la barre latérale n'a pas besoin de ces options.
    fields:
      password:
        name: Mot de passe
        description: Sans mot de passe, le port direct ne sert rien.
      allowed_hosts:
        name: Autres noms d'hôte
        description: Les noms par lesquels vous ouvrez la page, séparés par des virgules. Inutile pour une adresse IP ou un nom comme homeassistant.local.
  log_level:
    name: Niveau du journal
    description: La quantité d'informations journalisées.
  log_format:
    name: Format du journal
    description: text pour les personnes, json pour les programmes.
  evogateway:
    name: evoGateway
    description: Pour qui vient d'evoGateway et utilise ses topics.
    fields:
      enabled:
        name: Activé
        description: Tient aussi à jour les topics d'evoGateway.
      port:
        name: Port
        description: L'identifiant du port evohome. Par défaut, le premier.
      layout:
        name: Structure
        description: La version dont les topics sont utilisés. Par défaut, v4.
      root_topic:
        name: Topic racine
        description: Le début de ses topics. Par défaut, evogateway.
      command_topic:
        name: Topic des commandes
        description: Le topic complet qui reçoit les commandes.
      json:
        name: JSON
        description: Publie chaque message en JSON.
      key_values:
        name: Clés et valeurs
        description: Publie chaque valeur dans son propre topic.
      group_by_zone:
        name: Grouper par zone
        description: Place la zone avant l'appareil.
      dhw_is_zone:
        name: L'eau chaude est une zone
        description: Place l'eau chaude parmi les zones.
      dhw_topic:
        name: Niveau de l'eau chaude
        description: Par défaut, _dhw.
      system_topic:
        name: Niveau du système
        description: Pour ce qui n'a pas de zone, en v3 et v4_legacy.
      relays_topic:
        name: Niveau des relais
        description: Par défaut, relays.
      unknown_topic:
        name: Niveau inconnu
        description: Pour une zone sans nom.
      zones_topic:
        name: Niveau des zones
        description: Au-dessus des topics d'état des zones, en v4_legacy.
      gateway_name:
        name: Nom de la passerelle
        description: Tel qu'il figure dans les topics. Par défaut, evoGateway.
      discovery:
        name: Garder ses entités
        description: Conserve les entités d'evoGateway, avec leur historique.
      id_prefix:
        name: Préfixe des identifiants
        description: Le début de leurs identifiants uniques. Par défaut, evo_gateway.
  time_source:
    name: Source de l’heure
    description: L’identifiant d’un port MK8900, dont l’horloge remplace alors celle de l’hôte.
  time_zone:
    name: Fuseau horaire
    description: Comme Europe/Paris. Par défaut, celui de Home Assistant.
  location:
    name: Emplacement
    description: Permet à une pièce sans capteur de lumière de savoir quand le soleil est couché.
    fields:
      latitude:
        name: Latitude
        description: Degrés nord.
      longitude:
        name: Longitude
        description: Degrés est.
network:
  8100/tcp: Port direct de la page web. Il exige le mot de passe défini sous Page web.
