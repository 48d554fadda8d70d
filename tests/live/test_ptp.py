"""The clock's supervision against a real ptp4l. It may not set the machine's clock from its user namespace."""

import socket
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from central_protection.inputs.errors import InputError
from central_protection.service.clock.kernel import KernelClock
from central_protection.service.clock.ptp4l import SLAVE, Ptp4l
from central_protection.service.clock.quality import Lock, PtpLock
from central_protection.station.service_settings import PtpSettings
from tests.support.daemon import high_set_bay, live_station
from tests.support.needs import program
from tests.support.network import wait_until
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.live

DOMAIN, GRANDMASTER = 7, 0x0A0B0CFFFE000001
STEERED = KernelClock(claims_lock=True, most_error=0.0)


@pytest.fixture
def clocks(network):
    """The grandmaster's process, and the socket of the ptp4l that follows it."""
    quick = "--logAnnounceInterval=-2 --logSyncInterval=-3 --logMinPdelayReqInterval=-3 --tx_timestamp_timeout=500"
    common = [program("ptp4l"), "-2", "-P", "-S", "-q", f"--domainNumber={DOMAIN}", *quick.split()]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with TemporaryDirectory() as folder:  # a socket's path must be short
        own = ["--clockIdentity=0a0b0c.fffe.000001", "--clockClass=6", "--clockAccuracy=0x21", "--free_running=1"]
        grandmaster = network.start(*common, "-i", "field1", f"--uds_address={folder}/master", *own, **quiet)
        servo = ["--pi_proportional_const=0.7", "--pi_integral_const=0.3", "--first_step_threshold=0"]
        network.start(*common, "-i", "relay1", "-s", f"--uds_address={folder}/slave", *servo, **quiet)
        wait_until(Path(folder, "slave").exists, "ptp4l's socket")
        yield grandmaster, f"{folder}/slave"


def test_the_lock_is_found_held_over_and_lost(network, clocks):
    (grandmaster, path), ptp4l = clocks, Ptp4l(network.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    settings, lock = PtpSettings(max_offset="0.5 s", holdover="1 s"), PtpLock()

    def quality_is(state):
        try:
            status = ptp4l.status(path, DOMAIN)
        except InputError as error:  # a busy machine may hold an answer up
            status = str(error)
        quality = lock.follow(time.monotonic(), settings, status, STEERED)
        return quality.lock == state and not isinstance(status, str) and (status, quality)

    status, quality = wait_until(lambda: quality_is(Lock.LOCKED), "the lock")
    assert (status.port_state, status.grandmaster, status.accuracy) == (SLAVE, GRANDMASTER, 100e-9)
    assert quality.goose_octet & 0x20 == 0
    with pytest.raises(InputError, match="does not answer in domain 0"):
        ptp4l.status(path, 0)
    grandmaster.kill()
    _, quality = wait_until(lambda: quality_is(Lock.UNSYNCHRONISED), "the end of the holdover")
    assert quality.goose_octet & 0x20 and "grandmaster" in quality.cause


def test_a_stream_that_names_another_grandmaster_raises_an_alarm(network, clocks, start_daemon):
    daemon = start_daemon(live_station({"feeder": high_set_bay()}, ptp={"socket": clocks[1], "domain": DOMAIN}))

    def alarms_after(identity):
        network.play(stream(wave((1.5, three(300))), grandmaster=identity))
        return daemon.of("alarm", "service", "other_grandmaster")

    assert alarms_after(GRANDMASTER) == alarms_after(GRANDMASTER) == []
    [alarm, *_] = wait_until(lambda: alarms_after(0xF00D << 48), "the alarm")
    assert all(word in alarm["detail"] for word in ("MU01", "F00D000000000000", f"{GRANDMASTER:016X}"))
