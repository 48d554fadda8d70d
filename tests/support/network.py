"""A private network namespace with veth pairs. It needs no privilege where `unshare -rn` is allowed."""

import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

from tests.support.needs import missing, program

# Lives in the namespace and hands out sockets, which belong to it whoever holds them.
_KEEPER = """
import socket
parent = socket.socket(fileno=0)
parent.send(b"ready")
while request := parent.recv(64):
    with socket.socket(*map(int, request.split())) as made:
        socket.send_fds(parent, [b"socket"], [made.fileno()])
"""
PATIENCE = 60
"""Seconds after which a wait has failed. It bounds a hang, and says nothing of speed."""


def wait_until(condition, what, patience=PATIENCE):
    """The first true value of `condition()`. `what` describes it, or is a function that does."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return value


class Network(ExitStack):
    """Cable N joins `relayN` to `fieldN`. Leaving the `with` block ends all that was started in it."""

    def __init__(self, cables=1):
        super().__init__()
        self._asking = threading.Lock()
        unshare, self._nsenter, self._ip = map(program, ("unshare", "nsenter", "ip"))
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._keeper, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            with theirs:
                keeper = subprocess.Popen(
                    [unshare, "-rn", sys.executable, "-Sc", _KEEPER], stdin=theirs, stderr=subprocess.PIPE, text=True
                )
            self.enter_context(keeper)
            self.enter_context(self._keeper)
            if not self._keeper.recv(64):
                missing(f"this machine allows no network namespace: {keeper.stderr.read().strip()}")
            self._pid = keeper.pid
            self.ip("link set lo up")
            for number in range(cables):
                self.lay_cable(f"relay{number}", f"field{number}")
            on_failure.pop_all()

    def lay_cable(self, *ends):
        made = self.run(self._ip, "link", "add", ends[0], "type", "veth", "peer", "name", ends[1])
        if made.returncode:
            missing(f"this machine cannot make a veth pair: {made.stderr.strip()}")
        for end in ends:
            self.run(self._ip, "link", "set", end, "addrgenmode", "none")  # no IPv6 chatter, if there is IPv6
            self.ip(f"link set {end} up")
        wait_until(lambda: all("state UP" in self.ip(f"link show {end}") for end in ends), "the carrier")

    def _inside(self, command):
        return [self._nsenter, f"--target={self._pid}", "--user", "--net", "--preserve-credentials", *map(str, command)]

    def run(self, *command, timeout=3 * PATIENCE):
        return subprocess.run(self._inside(command), capture_output=True, text=True, timeout=timeout)

    def start(self, *command, **options):
        process = subprocess.Popen(self._inside(command), text=True, **options)
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def ip(self, arguments):
        done = self.run(self._ip, *arguments.split())
        assert done.returncode == 0, done.stderr
        return done.stdout

    def socket(self, family=socket.AF_INET, kind=socket.SOCK_STREAM):
        with self._asking:
            self._keeper.send(b"%d %d" % (family, kind))
            made = socket.socket(fileno=socket.recv_fds(self._keeper, 64, 1)[1][0])
        made.settimeout(PATIENCE)
        return self.enter_context(made)

    def tap(self, interface="field0", ether_type=0):
        """A packet socket. It receives only `ether_type`, with any VLAN tag removed."""
        tap = self.socket(socket.AF_PACKET, socket.SOCK_RAW)
        tap.bind((interface, ether_type))
        return tap

    def play(self, frames, interfaces=("field0",)):
        """Sends `(nanoseconds, frame)` pairs at their own pace."""
        taps, offset = [self.tap(name) for name in interfaces], None
        for due, frame in frames:
            offset = time.monotonic_ns() - due if offset is None else offset
            if (early := due + offset - time.monotonic_ns()) > 0:
                time.sleep(early / 1e9)
            for tap in taps:
                tap.send(frame)
