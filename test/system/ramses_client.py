"""ramses_rf as the client of a stick: it discovers the zones, sets a setpoint, and prints what it then knows."""

import asyncio
import json
import sys

from ramses_rf import Command, Gateway
from ramses_rf.gateway import GatewayConfig


async def describe(zone):
    schema = await zone.schema()
    return {
        "name": await zone.name(),
        "sensor": schema["sensor"],
        "actuators": schema["actuators"],
        "temperature": await zone.temperature(),
        "setpoint": await zone.setpoint(),
    }


async def zones_when(gateway, is_ready):
    while True:
        zones = {zone.idx: await describe(zone) for zone in (gateway.tcs.zones if gateway.tcs else [])}
        if is_ready(zones):
            return zones
        await asyncio.sleep(0.5)


async def main(port, controller):
    schema = {"main_tcs": controller, controller: {}}
    gateway = Gateway(port, config=GatewayConfig(schema=schema, database_path=None))
    await gateway.start()

    # This release does not start its own discovery of a controller, so it is told what to ask.
    async def ask(code, payload):
        await gateway.async_send_cmd(Command.from_attrs("RQ", controller, code, payload), wait_for_reply=True)

    await ask("0005", "0008")
    for index in await zones_when(gateway, bool):
        for code, rest in [("0004", "00"), ("000C", "04"), ("000C", "08"), ("2349", ""), ("30C9", "")]:
            await ask(code, index + rest)
    await zones_when(gateway, lambda zones: all(all(zone.values()) for zone in zones.values()))
    await gateway.tcs.zone_by_idx["01"].set_setpoint(23.5)
    print(json.dumps(await zones_when(gateway, lambda zones: zones["01"]["setpoint"] == 23.5)))
    await gateway.stop()


asyncio.run(asyncio.wait_for(main(sys.argv[1], sys.argv[2]), 90))
