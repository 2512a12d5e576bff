"""The Python peers on a file of frames. Usage: peers.py JOB FILE [URL]. It prints the frames a second."""

import asyncio
import logging
import sys
import time
from contextlib import suppress
from pathlib import Path

CONTROLLER = "01:145038"
logging.disable(logging.CRITICAL)


def best_rate(count, work):
    def once():
        start = time.perf_counter()
        work()
        return count / (time.perf_counter() - start)

    return max(once() for _ in range(3))


def evohome(path):
    from ramses_rf.messages.base import Message
    from ramses_tx.exceptions import PacketPayloadInvalid
    from ramses_tx.packet import Packet

    lines = [line.split(" ", 1) for line in Path(path).read_text().splitlines()]

    def work():
        # ramses_rf refuses a few frames, such as the settings of a mixing valve. They count as read.
        for line in lines:
            with suppress(PacketPayloadInvalid):
                Message(Packet.from_file(*line).to_dto()).payload

    return best_rate(len(lines), work)


async def velbus(path, url):
    """Prints the rate of velbus-aio's parser, and of its whole receive path. It decodes only modules that it has scanned."""
    from velbusaio.command_registry import commandRegistry
    from velbusaio.controller import Velbus
    from velbusaio.raw_message import create

    bus = Velbus(url, cache_dir="cache")
    await bus.connect()
    await bus.start()
    rows = [(int(kind), bytearray.fromhex(digits)) for kind, digits in map(str.split, Path(path).read_text().splitlines())]

    def work():
        for kind, frame in rows:
            raw, _rest = create(frame)
            commandRegistry.get_command(raw.command, kind)().populate(raw.priority, raw.address, raw.rtr, raw.data_only)

    tasks, start = len(asyncio.all_tasks()), time.perf_counter()
    for _kind, frame in rows:
        bus.raw_backend._protocol.data_received(bytes(frame))
        await asyncio.sleep(0)
    while len(asyncio.all_tasks()) > tasks:
        await asyncio.sleep(0)
    whole = len(rows) / (time.perf_counter() - start)
    print(best_rate(len(rows), work), whole, flush=True)


async def replay(path):
    from ramses_rf import Gateway
    from ramses_rf.gateway import GatewayConfig
    from ramses_tx.config import EngineConfig

    gateway = Gateway(None, config=GatewayConfig(schema={"main_tcs": CONTROLLER, CONTROLLER: {}}, engine=EngineConfig(input_file=path)))
    start = time.perf_counter()
    await gateway.start()
    seconds = time.perf_counter() - start
    assert gateway.tcs.zones, "it has not read the log"
    print(len(Path(path).read_text().splitlines()) / seconds, flush=True)
    await asyncio.sleep(60)


job, *arguments = sys.argv[1:]
if job == "evohome":
    print(evohome(*arguments), flush=True)
else:
    asyncio.run({"replay": replay, "velbus": velbus}[job](*arguments))
