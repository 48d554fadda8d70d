"""Lets other processes see which interfaces a daemon is using.

It binds a name among the abstract Unix sockets. Like the interfaces, those belong to the network namespace, and the
name goes with the process. Nothing is ever sent to it.
"""

import os
import socket
from contextlib import ExitStack, suppress
from pathlib import Path


def announce(interface: str, ied_name: str, stack: ExitStack) -> None:
    """Until the stack is closed."""
    with suppress(OSError):
        marker = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
        marker.bind(b"\0" + _prefix(interface) + f"{ied_name}/{os.getpid()}".encode())


def daemons_on(interface: str) -> list[str]:
    """Their IED names."""
    try:
        lines = Path("/proc/net/unix").read_bytes().split(b"\n")
    except OSError:
        return []
    found = (line.partition(b" @" + _prefix(interface))[2] for line in lines)
    return [os.fsdecode(name.partition(b"/")[0]) for name in found if name]


def _prefix(interface: str) -> bytes:
    return b"central-protection/" + os.fsencode(interface) + b"/"
