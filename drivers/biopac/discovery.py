"""Finds copies of AcqKnowledge that have auto-discovery switched on."""

import os
import re
import socket
import time

from drivers.biopac.settings import MAX_PORT
from drivers.device import Found
from drivers.errors import InputError

ADDRESS_VARIABLE = "RHOMAX_DISCOVERY_ADDRESS"
BROADCAST = "255.255.255.255"
DISCOVERY_PORT = 15012
QUESTION = b"AcqP Client"
_REPLY = re.compile(rb"AcqP Server Port\s*:\s*([0-9]{1,5})(?![0-9])")


def parse_destination(address: str | None) -> tuple[str, int]:
    """Where to ask: ``HOST`` or ``HOST:PORT`` as given, or from the environment, or the local network."""
    address = address or os.environ.get(ADDRESS_VARIABLE) or BROADCAST
    match = re.fullmatch(r"([^:]+)(?::([0-9]{1,5}))?", address)
    if not match or int(match[2] or 0) > MAX_PORT:
        raise InputError(f"Cannot search at {address!r}. Set {ADDRESS_VARIABLE} to HOST or HOST:PORT.")
    return match[1], int(match[2] or DISCOVERY_PORT)


def discover(address: str | None = None, wait_s: float = 0.5) -> list[Found]:
    """Ask once, and return those that answer within `wait_s`."""
    destination = parse_destination(address)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as asker:
        asker.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        try:
            asker.sendto(QUESTION, destination)
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"Cannot search for AcqKnowledge at {destination[0]}: {error}. "
                "Check the network, or give its computer with --host."
            ) from error
        servers = _collect(asker, time.monotonic() + wait_s)
    return [
        Found(f"AcqKnowledge at {host}:{port}", {"host": host, "port": port})
        for host, port in sorted(servers)
    ]


def _collect(asker: socket.socket, deadline: float) -> set[tuple[str, int]]:
    servers = set()
    while (left_s := deadline - time.monotonic()) > 0:
        asker.settimeout(left_s)
        try:
            reply, (host, _) = asker.recvfrom(1024)
        except OSError:  # Time is up; on Windows also a closed port or an oversized reply.
            continue
        if (match := _REPLY.search(reply)) and 0 < int(match[1]) <= MAX_PORT:
            servers.add((host, int(match[1])))
    return servers
