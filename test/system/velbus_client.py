"""velbus-aio as the client of a bus: it scans, switches some outputs, and prints what it then knows."""

import asyncio
import json
import sys

from velbusaio.controller import Velbus


async def main(url, cache):
    bus = Velbus(url, cache_dir=cache)
    await bus.connect()
    await bus.start()
    modules = bus.get_modules()
    relay, dimmer, blind = (modules[address].get_channels()[2] for address in (0x0B, 0x0C, 0x0D))
    await relay.turn_on()
    await dimmer.set_dimmer_state(35)
    await blind.set_position(70)
    await bus.get_all_climate()[0].set_temp(22.5)
    while (relay.is_on(), dimmer.get_dimmer_state(), blind.get_position()) != (True, 35, 70):
        await asyncio.sleep(0.2)
    found = {
        address: {
            "model": module.get_type_name(),
            "name": module.get_name(),
            "names": [channel.get_name() for channel in module.get_channels().values()],
        }
        for address, module in modules.items()
    }
    print(json.dumps(found))
    await bus.stop()


asyncio.run(asyncio.wait_for(main(sys.argv[1], sys.argv[2]), 180))
