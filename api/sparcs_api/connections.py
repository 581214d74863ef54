"""Accepts connections only while the process has files to spare. The others wait in the kernel.

Left to itself, asyncio accepts until the files run out. The ledger then cannot be opened, and each
further try is logged.
"""

import asyncio
import resource
import socket
import time
from collections.abc import Callable, Collection
from typing import Any
from weakref import WeakKeyDictionary

from sparcs_jobs.logs import Trouble

# For the ledger, the broker, uploads and the like.
_OTHER_FILES = 256
# How long a new connection may stay silent while others wait.
_GRACE_SECONDS = 15.0
_PAUSE = 0.02
_MOST_AT_ONCE = 64


def most_connections() -> int:
    files, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    files = 2**20 if files == resource.RLIM_INFINITY else files
    return max(files - _OTHER_FILES, files // 2)


def most_streams(wanted: int) -> int:
    """Streams hold their connections, so they must leave some for other requests."""
    return min(wanted, most_connections() * 2 // 3)


async def keep_accepting(
    listener: socket.socket, new_protocol: Callable[[], Any], connections: Collection[Any]
) -> None:
    """`connections` are uvicorn's protocols, which enter and leave it by themselves."""
    loop, most = asyncio.get_running_loop(), most_connections()
    accepted_at = WeakKeyDictionary[Any, float]()
    trouble = Trouble("accepting a connection")

    async def serve(client: socket.socket) -> None:
        try:
            _, protocol = await loop.connect_accepted_socket(new_protocol, client)
        except OSError:
            client.close()
        else:
            accepted_at[protocol] = time.monotonic()

    listener.setblocking(False)
    while True:
        clients = []
        if room := min(max(0, most - len(connections)), _MOST_AT_ONCE):
            with trouble:
                clients.append((await loop.sock_accept(listener))[0])
                while len(clients) < room and (client := _waiting_at(listener)):
                    clients.append(client)
        else:
            _make_room(accepted_at, connections)
        await (asyncio.gather(*map(serve, clients)) if clients else asyncio.sleep(_PAUSE))


def _waiting_at(listener: socket.socket) -> socket.socket | None:
    try:
        return listener.accept()[0]
    except BlockingIOError:
        return None


def _make_room(accepted_at: WeakKeyDictionary[Any, float], connections: Collection[Any]) -> None:
    """Close the idle connections, and have the others close after the answer under way."""
    for protocol, moment in list(accepted_at.items()):
        has_asked = getattr(protocol, "cycle", None) is not None
        if has_asked or time.monotonic() - moment > _GRACE_SECONDS:
            del accepted_at[protocol]
            if protocol in connections:
                protocol.shutdown()
