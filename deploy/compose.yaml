# docker compose -f deploy/compose.yaml up -d --build
services:
  hearthgate:
    build: ..
    restart: unless-stopped
    init: true
    stop_grace_period: 40s
    environment:
      # The zone that the controller's clock is set to.
      TZ: Europe/London
    ports:
      - 8099:8099
    volumes:
      - ../data:/data
      # With `devices`, the container would not start while the stick is unplugged, nor see it come back.
      - /dev:/dev:ro
    device_cgroup_rules:
      - c 188:* rmw # ttyUSB
      - c 166:* rmw # ttyACM
