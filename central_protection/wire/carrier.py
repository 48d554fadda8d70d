"""Asks the kernel how often a link has lost its carrier, which catches a flap too brief to be seen."""

import socket
import struct
from contextlib import suppress

# From linux/netlink.h, linux/rtnetlink.h and linux/if_link.h.
_REQUEST, _ERROR, _GET_LINK, _CARRIER_DOWN_COUNT = 1, 2, 18, 48
_MESSAGE, _ATTRIBUTE = struct.Struct("IHH8x4xi8x"), struct.Struct("HH")


def carrier_losses(interface_index: int) -> int:
    """Since the interface was made; 0 if the kernel does not say."""
    with suppress(OSError), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE) as kernel:
        kernel.send(_MESSAGE.pack(_MESSAGE.size, _GET_LINK, _REQUEST, interface_index))
        reply, at = kernel.recv(1 << 16, socket.MSG_DONTWAIT), _MESSAGE.size
        while _MESSAGE.unpack_from(reply)[1] != _ERROR and at + _ATTRIBUTE.size <= len(reply):
            length, kind = _ATTRIBUTE.unpack_from(reply, at)
            if kind == _CARRIER_DOWN_COUNT:
                return int(struct.unpack_from("I", reply, at + _ATTRIBUTE.size)[0])
            at += max(length + 3 & ~3, _ATTRIBUTE.size)
    return 0
