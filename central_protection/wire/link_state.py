"""Asks the kernel for those counts of a link that only netlink gives."""

import socket
import struct
from contextlib import suppress

# From linux/netlink.h, linux/rtnetlink.h and linux/if_link.h.
_REQUEST, _ERROR, _GET_LINK, _PROMISCUITY, _CARRIER_DOWN_COUNT = 1, 2, 18, 30, 48
_MESSAGE, _ATTRIBUTE = struct.Struct("IHH8x4xi8x"), struct.Struct("HH")


def carrier_losses(interface_index: int) -> int:
    """Since the interface was made, so it catches a flap too brief to be seen. 0 if the kernel does not say."""
    return _count(interface_index, _CARRIER_DOWN_COUNT)


def is_promiscuous(interface_index: int) -> bool:
    """The interface's flags would not show it when a socket has asked for it."""
    return _count(interface_index, _PROMISCUITY) > 0


def _count(interface_index: int, wanted: int) -> int:
    with suppress(OSError), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as kernel:
        kernel.send(_MESSAGE.pack(_MESSAGE.size, _GET_LINK, _REQUEST, interface_index))
        reply, at = kernel.recv(1 << 16, socket.MSG_DONTWAIT), _MESSAGE.size
        while _MESSAGE.unpack_from(reply)[1] != _ERROR and at + _ATTRIBUTE.size <= len(reply):
            length, kind = _ATTRIBUTE.unpack_from(reply, at)
            if kind == wanted:
                return int(struct.unpack_from("I", reply, at + _ATTRIBUTE.size)[0])
            at += max(length + 3 & ~3, _ATTRIBUTE.size)
    return 0
