"""Asks linuxptp's ptp4l for its state, by IEEE 1588 management messages on its Unix socket."""

import socket
import struct
import time
from dataclasses import dataclass

from central_protection.inputs.errors import InputError

SLAVE = 9
PORT_STATES = ("", "initializing", "faulty", "disabled", "listening", "pre-master", "master", "passive", "uncalibrated")
_PORT, _PARENT, _TIME_PROPERTIES, _TIME_STATUS = 0x2004, 0x2002, 0x2003, 0xC000
_LEAST_SIZES = {_PORT: 11, _PARENT: 32, _TIME_PROPERTIES: 3, _TIME_STATUS: 16}
"""In the order of asking. Each port answers the first, and all have done so when the second is answered."""
_GET = struct.Struct("!BBHB15x10sHBB10s4xHHH")
_REPLY = struct.Struct("!B29xH14xBxH2xH")
_MANAGEMENT, _VERSION, _CONTROL, _NO_INTERVAL, _RESPONSE, _MANAGEMENT_TLV = 0x0D, 2, 4, 0x7F, 2, 1
_US, _EVERY_PORT = bytes(9) + b"\1", b"\xff" * 10
_KNOWS_UTC = 0x0C
"""The flags currentUtcOffsetValid and ptpTimescale."""
_PATIENCE = 0.5
_FIRST_ACCURACY = 0x20
_ACCURACIES = (25e-9, 1e-7, 25e-8, 1e-6, 25e-7, 1e-5, 25e-6, 1e-4, 25e-5, 1e-3, 25e-4, 0.01, 0.025, 0.1, 0.25, 1, 10)


@dataclass(frozen=True)
class PtpStatus:
    port_state: int
    """SLAVE if any port is in that state. All else stays as it was when the grandmaster falls silent."""
    offset: float
    """Seconds."""
    last_sync: int
    """Its time of arrival."""
    grandmaster: int
    accuracy: float | None
    """The grandmaster's, in seconds, if it states one."""
    knows_leap_seconds: bool


class Ptp4l:
    def __init__(self, unbound: socket.socket) -> None:
        """Takes a Unix datagram socket."""
        self._socket, self._sequence = unbound, 0
        unbound.bind("")  # to an abstract name, so that the answers need no folder that both may write to

    def status(self, path: str, domain: int) -> PtpStatus:
        """Raises InputError."""
        self._sequence = (self._sequence + 1) % 0x10000
        try:
            self._socket.settimeout(_PATIENCE)
            self._socket.connect(path)  # so that nobody else can answer
            for topic in _LEAST_SIZES:
                header = _MANAGEMENT, _VERSION, _GET.size, domain, _US, self._sequence, _CONTROL, _NO_INTERVAL
                self._socket.send(_GET.pack(*header, _EVERY_PORT, _MANAGEMENT_TLV, 2, topic))
            return _status_from(self._answers())
        except TimeoutError:
            raise InputError(path, f"ptp4l does not answer in domain {domain}", "check `ptp.domain`") from None
        except OSError as error:
            remedy = "give the daemon's user the right to write to it" if isinstance(error, PermissionError) else None
            cause = f"ptp4l cannot be asked: {error.strerror or error}"
            raise InputError(path, cause, remedy or "start it, or correct `ptp.socket`") from None

    def _answers(self) -> dict[int, bytes]:
        answers: dict[int, bytes] = {}
        deadline = time.monotonic() + _PATIENCE
        while len(answers) < len(_LEAST_SIZES):
            if time.monotonic() > deadline:
                raise TimeoutError
            topic, data = read_answer(self._socket.recv(1500), self._sequence)
            if data and not (topic == _PORT and topic in answers and answers[topic][10] == SLAVE):
                answers[topic] = data
        return answers


def read_answer(message: bytes, sequence: int) -> tuple[int, bytes]:
    """Its topic and its data, which are empty unless it is a whole answer to that round of questions."""
    if len(message) < _REPLY.size:
        return 0, b""
    kind, answered, action, tlv, topic = _REPLY.unpack_from(message)
    data = message[_REPLY.size :]
    is_answer = (kind & 15, answered, action & 15, tlv) == (_MANAGEMENT, sequence, _RESPONSE, _MANAGEMENT_TLV)
    return topic, data if is_answer and topic in _LEAST_SIZES and len(data) >= _LEAST_SIZES[topic] else b""


def _status_from(answers: dict[int, bytes]) -> PtpStatus:
    offset, last_sync = struct.unpack_from("!qq", answers[_TIME_STATUS])
    accuracy = answers[_PARENT][20] - _FIRST_ACCURACY
    return PtpStatus(
        port_state=answers[_PORT][10],
        offset=offset / 1e9,
        last_sync=last_sync,
        grandmaster=int.from_bytes(answers[_PARENT][24:32]),
        accuracy=_ACCURACIES[accuracy] if 0 <= accuracy < len(_ACCURACIES) else None,
        knows_leap_seconds=answers[_TIME_PROPERTIES][2] & _KNOWS_UTC == _KNOWS_UTC,
    )
