"""Opens the interfaces that a test tool is given."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from central_protection.cli.output import warn
from central_protection.inputs.errors import InputError
from central_protection.wire import ethernet
from central_protection.wire.presence import daemons_on
from central_protection.wire.sockets import Connection, connect


@contextmanager
def connected(names: Sequence[str], ether_types: Collection[int], slots: int = 4096) -> Iterator[list[Connection]]:
    """Unlike the daemon, a tool does not wait for a link that is down."""
    if len(names) > 2:
        raise InputError("--interface", "it is given more than twice", "name one LAN, or the two of PRP")
    with ExitStack() as stack:
        connections = [stack.enter_context(closing(connect(name, ether_types, slots=slots))) for name in names]
        for name, connection in zip(names, connections, strict=True):
            if not connection.is_up():
                raise InputError(f"interface {name}", "it is down", f"check the cable, or run `ip link set {name} up`")
            if ethernet.SV not in ether_types and daemons_on(name):  # it is going to send them
                remedy = "send from another host, or into the other end of a veth pair"
                warn(f"a daemon is using {name} too, and neither hears what the other sends from there; {remedy}")
        yield connections
