"""Starts a headless Home Assistant on loopback, and prints an access token once it runs.

Usage: launch.py FOLDER HTTP_PORT BROKER_PORT MORE_CONFIG, where MORE_CONFIG is JSON by component.
Its warnings go to stderr, one on each line.
"""

import asyncio
import json
import logging
import signal
import socket
import sys
from pathlib import Path

LOOPBACK = "127.0.0.1"
logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(name)s %(message)r")
# These two loggers warn about optional libraries that only make Home Assistant faster.
logging.getLogger("aiohttp_fast_zlib").disabled = True
logging.getLogger("homeassistant.components.camera.img_util").disabled = True


def stay_on_loopback(event, args):
    if event in ("socket.bind", "socket.connect", "socket.sendto", "socket.sendmsg") and isinstance(args[1], tuple):
        host = args[1][0]
    elif event == "socket.getaddrinfo":
        host = args[0]
    else:
        return
    if host not in (LOOPBACK, "localhost", "::1"):
        logging.getLogger("loopback").error("refused %s for %s", event, host)
        raise PermissionError(f"{host} is not loopback")


sys.addaudithook(stay_on_loopback)

# paho-mqtt would bind the local end of its connection to every interface.
create_connection = socket.create_connection
socket.create_connection = lambda *args, **options: create_connection(*args, **{**options, "source_address": None})

from homeassistant import auth, bootstrap, config_entries, const, core, core_config, loader
from homeassistant.components.network import util as network_util
from homeassistant.helpers.recorder import async_initialize_recorder
from homeassistant.setup import async_setup_component

# Home Assistant would learn its own address by connecting a socket towards the internet.
network_util.async_get_source_ip = lambda _target: LOOPBACK

IS_2025 = const.MAJOR_VERSION == 2025
COMPONENTS = ["http", "auth", "api", "websocket_api", "config", "device_automation", "repairs", "intent", "conversation", "mqtt", "alexa", "google_assistant"]
PLATFORMS = ["binary_sensor", "button", "climate", "cover", "event", "fan", "light", "lock", "number", "select", "sensor", "siren", "switch", "text", "update", "valve", "water_heater"]


async def access_token(hass):
    user = await hass.auth.async_create_user("Tester", group_ids=[auth.const.GROUP_ID_ADMIN])
    return hass.auth.async_create_access_token(await hass.auth.async_create_refresh_token(user, f"http://{LOOPBACK}/"))


async def add_broker(hass, port):
    flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
    answers = {"broker": LOOPBACK, "port": port}
    if not IS_2025:
        answers["other_settings"] = {"set_client_cert": False, "set_ca_cert": "off"}
    result = await hass.config_entries.flow.async_configure(flow["flow_id"], answers)
    assert result["result"].state is config_entries.ConfigEntryState.LOADED, result


def http_config(folder, port):
    """Since 2026, an `http` key is a trial. After five minutes Home Assistant would listen on every interface."""
    settings = {"server_host": [LOOPBACK], "server_port": port}
    if IS_2025:
        return {"http": settings}
    storage = Path(folder, ".storage")
    storage.mkdir(exist_ok=True)
    (storage / "http").write_text(json.dumps({"version": 1, "key": "http", "data": settings}))
    return {}


async def main(folder, http_port, broker_port, more_config):
    config = {
        **more_config,
        **http_config(folder, http_port),
        "alexa": {"smart_home": {}},
        "google_assistant": {"project_id": "hearthgate", "report_state": False},
    }
    # Platforms that discovery loads side by side race for a lock of Home Assistant's, which it then warns about.
    # Naming them here has them loaded beforehand.
    Path(folder, "configuration.yaml").write_text(json.dumps({"mqtt": {platform: [] for platform in PLATFORMS}}))
    hass = core.HomeAssistant(folder)
    loader.async_setup(hass)
    hass.config.skip_pip = True
    hass.config_entries = config_entries.ConfigEntries(hass, config)
    await bootstrap.async_load_base_functionality(hass)
    await core_config.async_process_ha_core_config(hass, {"unit_system": "metric", "language": "en", "time_zone": "UTC"})
    if "recorder" in more_config:
        # It must listen to the entity registry before any other component does.
        async_initialize_recorder(hass)
        assert await async_setup_component(hass, "recorder", config)
    for component in ["homeassistant", *COMPONENTS, *more_config]:
        assert await async_setup_component(hass, component, config), component
    await hass.async_start()
    if not hass.config_entries.async_entries("mqtt"):
        await add_broker(hass, broker_port)

    stopping = asyncio.Event()
    hass.loop.add_signal_handler(signal.SIGTERM, stopping.set)
    print("token", await access_token(hass), flush=True)
    await stopping.wait()
    await hass.async_stop()


asyncio.run(main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), json.loads(sys.argv[4])))
