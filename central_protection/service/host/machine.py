"""The checks' one way to the host, so that a made-up one can stand in."""

import math
import os
import re
import shutil
import socket
import subprocess
from enum import IntEnum
from pathlib import Path

from central_protection.service.clock.kernel import LONGEST_POLL, read_kernel_clock
from central_protection.wire.link_state import is_promiscuous


class Capability(IntEnum):
    NET_RAW = 13
    IPC_LOCK = 14
    SYS_NICE = 23


class Machine:
    def __init__(self, root: Path = Path("/")) -> None:
        self._root = root

    def read(self, path: str) -> str:
        """Empty if the kernel has no such file, or hides it."""
        try:
            return os.fsdecode((self._root / path.lstrip("/")).read_bytes()).strip()
        except OSError:
            return ""

    def number(self, path: str) -> int | None:
        text = self.read(path)
        return int(text) if re.fullmatch(r"-?\d+", text) else None

    def cpus(self, path: str) -> set[int]:
        """From a list such as `0-3,8`."""
        spans = re.findall(r"(\d+)(?:-(\d+))?", self.read(path))
        return {cpu for first, last in spans for cpu in range(int(first), int(last or first) + 1)}

    def has(self, capability: Capability) -> bool | None:
        mask = re.search(r"^CapEff:\s*([0-9a-f]+)$", self.read("/proc/self/status"), re.MULTILINE)
        if not mask:
            return None
        # A user namespace's capabilities reach its own interfaces, but not the scheduler or memory.
        confined = self.read("/proc/self/uid_map").split() not in ([], ["0", "0", "4294967295"])
        return bool(int(mask[1], 16) >> capability & 1) and (capability == Capability.NET_RAW or not confined)

    def limit(self, name: str) -> float:
        """The soft one, by its name in /proc/self/limits."""
        soft = re.search(rf"^{name}\s+(\d+|unlimited)", self.read("/proc/self/limits"), re.MULTILINE)
        return 0 if not soft else math.inf if soft[1] == "unlimited" else int(soft[1])

    def interfaces(self) -> list[str]:
        # Unlike /sys/class/net, this follows the process into a network namespace.
        return re.findall(r"^\s*([^\s:]+):", self.read("/proc/net/dev"), re.MULTILINE)

    def clock_is_synchronised(self) -> bool | None:
        return None if (clock := read_kernel_clock()) is None else clock.was_steered_within(LONGEST_POLL)

    def is_promiscuous(self, interface: str) -> bool:
        try:
            return is_promiscuous(socket.if_nametoindex(interface))
        except OSError:
            return False

    def ethtool(self, *arguments: str) -> str | None:
        """What it prints, which is nothing if the driver does not say; None if it is not installed."""
        program = shutil.which("ethtool") or shutil.which("ethtool", path="/usr/sbin:/sbin")
        if not program:
            return None
        try:
            return os.fsdecode(subprocess.run([program, *arguments], capture_output=True, timeout=5).stdout)
        except (OSError, subprocess.TimeoutExpired):
            return ""
