"""Captures a cable with Wireshark's tools, and reads it back with tshark."""

import subprocess

from tests.support.needs import missing, program
from tests.support.network import wait_until

_MARK = (b"\xff" * 6 + b"\2\0\0\0\0\x99" + b"\x88\xb5" + b"end of the capture").ljust(60, b"\0")


class Wiretap:
    """Records from now until the first question is asked of it."""

    def __init__(self, network, path, interface="field0"):
        self._tap, self.path = network.tap(interface), path
        with path.open("wb") as file:
            self._process = network.start(
                program("dumpcap"), "-q", "-B", 32, "-i", interface, "-w", "-", stdout=file, stderr=subprocess.PIPE
            )
        if not any(line.startswith("File:") for line in self._process.stderr):
            missing("dumpcap may not capture here")

    def finish(self):
        if self._process.poll() is None:
            # Frames reach the file in blocks; once the mark is there, so is all that came before.
            self._tap.send(_MARK)
            wait_until(lambda: _MARK in self.path.read_bytes(), "the end of the capture")
            self._process.terminate()
            self._process.wait()

    def rows(self, display_filter, *fields):
        """For each frame, the fields' texts; a repeated field's are joined by commas."""
        self.finish()
        command = [program("tshark"), "-n", "-r", self.path, "-o", "sv.decode_data_as_phsmeas:TRUE", "-T", "fields"]
        command += ["-Y", display_filter, *(f"-e{field}" for field in fields)]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
        return [dict(zip(fields, line.split("\t"), strict=True)) for line in lines]

    def complaints(self):
        return self.rows("_ws.expert or _ws.malformed", "frame.number", "_ws.expert.message")
