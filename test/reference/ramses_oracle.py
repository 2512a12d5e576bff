"""Answers each line of JSON on the input with what ramses_rf makes of it: a frame's payload, or a command's frame."""

import json
import logging
import sys
from datetime import datetime

from ramses_rf.address import Address
from ramses_rf.commands.builders import build_dto
from ramses_rf.commands.core import Command
from ramses_rf.enums import Action
from ramses_rf.messages.base import Message
from ramses_tx.packet import Packet


def decode(line):
    return Message(Packet.from_port(datetime(2026, 1, 15, 20), line).to_dto()).payload


def build(action, src, dst, data):
    return str(build_dto(Command(Address(src), Address(dst), Action(action), data)))


logging.disable()
for request in map(json.loads, sys.stdin):
    try:
        answer = {"result": decode(**request) if "line" in request else build(**request)}
    except Exception as error:  # ramses_rf refuses bad input with many kinds of exception.
        answer = {"error": f"{type(error).__name__}: {error}"}
    print(json.dumps(answer, default=str))
