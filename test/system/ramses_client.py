"""ramses_rf as the client of a stick: it polls the zones, sets a setpoint, and prints what it then knows."""

import asyncio
import json
import sys

from ramses_rf import Gateway
from ramses_rf.config import GatewayConfig
from ramses_rf.pipeline import polling

# ramses_rf would wait up to two minutes before its first polls.
polling.INTERVAL_STARTUP_POLL = polling.INTERVAL_STARTUP_2E04 = 0


async def describe(zone):
    schema = await zone.schema()
    return {
        "name": await zone.name(),
        "sensor": schema["sensor"],
        "actuators": schema["actuators"],
        "temperature": await zone.temperature(),
        "setpoint": await zone.setpoint(),
        "mode": (await zone.mode() or {}).get("mode"),
    }


async def zones_when(gateway, is_ready):
    while True:
        zones = {zone.index: await describe(zone) for zone in (gateway.tcs.zones if gateway.tcs else [])}
        if is_ready(zones):
            return zones
        await asyncio.sleep(0.5)


async def main(port, controller):
    schema = {"main_tcs": controller, controller: {}}
    gateway = Gateway(port, config=GatewayConfig(schema=schema, database_path=None))
    await gateway.start(start_discovery=False)

    # ramses_rf never asks a controller which zones it has, or for their actuators. It asks for the rest by itself.
    async def ask(code, payload):
        await gateway.async_send_raw_command(gateway.create_cmd("RQ", controller, code, payload))

    await ask("0005", "0008")
    for index in await zones_when(gateway, bool):
        await ask("000C", f"{index}08")
    gateway.polling_manager.start()
    await zones_when(gateway, lambda zones: all(all(zone.values()) for zone in zones.values()))
    await gateway.tcs.zone_by_index["01"].set_setpoint(23.5)
    # ramses_rf shows its own write as the setpoint at once. Only the mode proves that the controller took it.
    await ask("2349", "0100")
    print(json.dumps(await zones_when(gateway, lambda zones: zones["01"]["mode"] == "advanced_override")))
    await gateway.stop()


asyncio.run(asyncio.wait_for(main(sys.argv[1], sys.argv[2]), 90))
