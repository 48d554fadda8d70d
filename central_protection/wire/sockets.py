"""Opens the sockets that frames come and go by."""

import ctypes
import errno
import fcntl
import mmap
import os
import socket
import struct
import sys
import threading
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from central_protection.inputs.errors import InputError
from central_protection.wire import ethernet
from central_protection.wire.link_state import carrier_losses
from central_protection.wire.port import SLOT_SIZE, Port

# From linux/if_packet.h, linux/sockios.h, linux/ethtool.h and asm-generic/socket.h; Python's socket module lacks them.
_SOL_PACKET, _RX_RING, _STATISTICS, _VERSION, _IGNORE_OUTGOING = 263, 5, 6, 10, 23
_ADD_MEMBERSHIP, _DROP_MEMBERSHIP = 1, 2
_MR_MULTICAST, _MR_PROMISC, _MR_ALLMULTI, _TPACKET_V2, _ALL_PROTOCOLS = 0, 1, 2, 1, 3
_SO_ATTACH_FILTER, _SO_TIMESTAMPNS, _SIOCGIFFLAGS, _IFF_UP = 26, 35, 0x8913, 1
_SIOCETHTOOL, _ETHTOOL_GLINK = 0x8946, 0x0A
_BLOCK_SIZE = 1 << 17
INHERITED = "fd:"
"""Names a socket that the parent process passed down, as in `fd:3`. No interface name has a colon."""


@dataclass
class Connection:
    """An open socket, and the `Port` that compiled code uses it through."""

    name: str
    socket: socket.socket
    port: Port
    address: int
    _arrived: int = 0
    _dropped: int = 0
    _counting: threading.Lock = field(default_factory=threading.Lock)
    _joining: threading.Lock = field(default_factory=threading.Lock)
    _groups: Collection[int] | None = ()
    _memberships: set[bytes] = field(default_factory=set)

    def admit(self, ether_types: Collection[int], groups: Collection[int] | None) -> None:
        """Changes what is received, as `connect` takes it, without losing a frame. Raises InputError."""
        if not self.port.has_ring:
            return
        try:
            _attach_filter(self.socket, ether_types)
            with self._joining:
                self._groups = groups
                if index := self._bound_index():
                    self._join(index)
        except OSError as error:
            raise InputError(f"interface {self.name}", f"cannot receive on it: {error.strerror}") from None

    def reattach(self) -> bool:
        """Moves the socket to the interface that now has the name. False while there is none."""
        if not self.port.has_ring:
            return True
        try:
            index = socket.if_nametoindex(self.name)
            if index != self._bound_index():
                with self._joining:
                    self._leave(self._memberships)
                    self._join(index)
                    self.socket.bind((self.name, _ALL_PROTOCOLS))
        except (OSError, ValueError):
            return False
        return True

    def _bound_index(self) -> int | None:
        try:
            return socket.if_nametoindex(self.socket.getsockname()[0])
        except OSError:
            return None

    def _join(self, index: int) -> None:
        groups = self._groups
        kinds = [(_MR_ALLMULTI, b"")] if groups is None else [(_MR_MULTICAST, group.to_bytes(6)) for group in groups]
        kinds.append((_MR_PROMISC, b""))  # else some drivers, such as Intel's igb, drop VLANs that the host is not in
        wanted = {struct.pack("iHH8s", index, kind, len(group), group) for kind, group in kinds}
        for request in wanted - self._memberships:
            self.socket.setsockopt(_SOL_PACKET, _ADD_MEMBERSHIP, request)
            self._memberships.add(request)
        self._leave(self._memberships - wanted)

    def _leave(self, requests: set[bytes]) -> None:
        for request in list(requests):
            with suppress(OSError):  # it went with its interface
                self.socket.setsockopt(_SOL_PACKET, _DROP_MEMBERSHIP, request)
            self._memberships.discard(request)

    def dropped_frames(self) -> int:
        """Frames that the kernel has discarded because the ring was full."""
        self._count()
        return self._dropped

    def arrived_frames(self) -> int:
        """Those that passed the filter: read, waiting or dropped."""
        self._count()
        return self._arrived if self.port.has_ring else self.port.received

    def _count(self) -> None:
        if self.port.has_ring:
            with self._counting:  # each reading clears the kernel's counts
                arrived, dropped = struct.unpack("II", self.socket.getsockopt(_SOL_PACKET, _STATISTICS, 8))
                self._arrived += arrived
                self._dropped += dropped

    def link_losses(self) -> int:
        index = self._bound_index() if self.port.has_ring else None
        return carrier_losses(index) if index else 0

    def is_up(self) -> bool:
        """False if the interface is switched off, has no carrier or has gone."""
        if not self.port.has_ring:
            return True
        try:
            # Asked of the socket: a new interface under the old name is not the one that it is bound to.
            name = os.fsencode(self.socket.getsockname()[0])
            reply = fcntl.ioctl(self.socket, _SIOCGIFFLAGS, struct.pack("16s24x", name))
        except OSError:
            return False
        return bool(struct.unpack_from("H", reply, 16)[0] & _IFF_UP) and self._has_carrier(name)

    def _has_carrier(self, name: bytes) -> bool:
        # The flag IFF_RUNNING would be simpler, but follows the carrier up to a second late.
        link = (ctypes.c_uint32 * 2)(_ETHTOOL_GLINK, 0)
        try:
            fcntl.ioctl(self.socket, _SIOCETHTOOL, struct.pack("16sP16x", name, ctypes.addressof(link)))
        except OSError:
            return True  # the driver does not say
        return bool(link[1])

    def close(self) -> None:
        self.socket.close()


def connect(
    name: str,
    ether_types: Collection[int],
    groups: Collection[int] | None = None,
    slots: int = 4096,
    *,
    may_be_absent: bool = False,
) -> Connection:
    """Opens an interface for frames of these types, sent to these multicast `groups` (None: to any).

    One that `may_be_absent` is left for `reattach` to find.
    Raises InputError, with the remedy, if the interface or the right to use it is missing.
    """
    if name.startswith(INHERITED):
        return adopt(_inherited(name), name)
    if not may_be_absent:
        _require_interface(name)
    try:
        # Protocol 0 receives nothing, so no frame slips in before the filter and the ring are set.
        packet = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    except OSError as error:
        if error.errno not in (errno.EPERM, errno.EACCES):
            raise InputError(f"interface {name}", f"no packet socket: {error.strerror}") from None
        python = Path(sys.executable).resolve()
        raise InputError(
            f"interface {name}",
            "opening it needs the capability CAP_NET_RAW",
            "run as root, give the service AmbientCapabilities=CAP_NET_RAW, "
            f"or run `sudo setcap cap_net_raw+ep {python}`",
        ) from None
    try:
        ring = _set_up(packet, ether_types, slots)
        if exists(name):
            packet.bind((name, _ALL_PROTOCOLS))
    except OSError as error:
        packet.close()
        if error.errno == errno.ENOPROTOOPT:
            raise InputError(f"interface {name}", "this kernel is too old", "use Linux 4.20 or later") from None
        raise InputError(f"interface {name}", f"cannot receive on it: {error.strerror}") from None
    port = Port(fd=packet.fileno(), has_ring=True, memory=np.frombuffer(ring, np.uint8))
    connection = Connection(name, packet, port, int.from_bytes(packet.getsockname()[4]) or ethernet.LOCAL_SOURCE)
    try:
        connection.admit(ether_types, groups)
    except InputError:
        packet.close()
        raise
    return connection


def adopt(end: socket.socket, name: str = "socket pair") -> Connection:
    """Uses one end of a `socket_pair` as an interface."""
    end.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    port = Port(fd=end.fileno(), memory=np.zeros(SLOT_SIZE, np.uint8))
    return Connection(name, end, port, ethernet.LOCAL_SOURCE)


def socket_pair() -> tuple[socket.socket, socket.socket]:
    """A cable that needs no privilege: each message is one Ethernet frame."""
    ends = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    for end in ends:
        end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 22)
    return ends


def _inherited(name: str) -> socket.socket:
    remedy = "pass one end of a Unix socket pair of type SOCK_SEQPACKET or SOCK_DGRAM"
    try:
        end = socket.socket(fileno=os.dup(int(name.removeprefix(INHERITED))))
    except (ValueError, OverflowError, OSError):
        raise InputError(f"interface {name}", "that is not an open socket", remedy) from None
    if end.family != socket.AF_UNIX or end.type == socket.SOCK_STREAM:
        end.close()
        raise InputError(f"interface {name}", "that socket does not carry whole frames", remedy)
    return end


def exists(name: str) -> bool:
    try:
        return name.startswith(INHERITED) or bool(socket.if_nametoindex(name))
    except (OSError, ValueError):
        return False


def _require_interface(name: str) -> None:
    if not exists(name):
        present = ", ".join(known for _, known in socket.if_nameindex())
        remedy = f"name one of this machine's ({present}) with --interface"
        raise InputError(f"interface {name}", "there is no such interface", remedy)


def _attach_filter(packet: socket.socket, ether_types: Collection[int]) -> None:
    program = _filter_program(ether_types)
    code = ctypes.create_string_buffer(program)
    packet.setsockopt(
        socket.SOL_SOCKET, _SO_ATTACH_FILTER, struct.pack("HP", len(program) // 8, ctypes.addressof(code))
    )


def _set_up(packet: socket.socket, ether_types: Collection[int], slots: int) -> mmap.mmap:
    _attach_filter(packet, ether_types)
    packet.setsockopt(_SOL_PACKET, _IGNORE_OUTGOING, 1)
    # Version 3 would hold frames back until a block fills or times out.
    packet.setsockopt(_SOL_PACKET, _VERSION, _TPACKET_V2)
    blocks = -(-slots * SLOT_SIZE // _BLOCK_SIZE)
    size = blocks * _BLOCK_SIZE
    packet.setsockopt(_SOL_PACKET, _RX_RING, struct.pack("4I", _BLOCK_SIZE, blocks, SLOT_SIZE, size // SLOT_SIZE))
    return mmap.mmap(packet.fileno(), size)


def _filter_program(ether_types: Collection[int]) -> bytes:
    """Classic BPF that passes these types, behind up to three VLAN or HSR tags."""
    load_half_at_x, load_x, add, a_to_x, x_to_a, jump_if_equal, jump, give = (
        0x48,
        0x01,
        0x04,
        0x07,
        0x87,
        0x15,
        0x05,
        0x06,
    )
    program = [(load_x, 0, 0, 12)]
    for _ in range(4):
        program.append((load_half_at_x, 0, 0, 0))
        for ether_type in ether_types:
            program += [(jump_if_equal, 0, 1, ether_type), (give, 0, 0, SLOT_SIZE)]
        program += [
            (jump_if_equal, 6, 0, ethernet.VLAN),
            (jump_if_equal, 5, 0, ethernet.SERVICE_VLAN),
            (jump_if_equal, 1, 0, ethernet.HSR),
            (give, 0, 0, 0),
            (x_to_a, 0, 0, 0),
            (add, 0, 0, 6),
            (jump, 0, 0, 2),
            (x_to_a, 0, 0, 0),
            (add, 0, 0, 4),
            (a_to_x, 0, 0, 0),
        ]
    program.append((give, 0, 0, 0))
    return b"".join(struct.pack("HBBI", *instruction) for instruction in program)
