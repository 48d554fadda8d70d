"""Two independent instances on one process bus."""

import signal

import pytest

from tests.support.daemon import PORT, Daemon, live_station, saved
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.live

FAULT_AT, DELAY = 0.3, 0.4


def station(number):
    timed = {"type": "overcurrent", "pickup": "1 kA", "delay": DELAY}
    goose = {"appid": number, "go_id": f"feeder-main-{number}"}
    bay = {"stream": "MU01", "rated_current": 400, "goose": goose, "functions": {"timed": timed}}
    return live_station({"feeder": bay}, ied_name=f"Main{number}")


@pytest.mark.parametrize(("victim", "survivor"), [(1, 2), (2, 1)])
def test_one_is_killed_during_a_fault_and_the_other_trips(network, wiretap, tmp_path, victim, survivor):
    mains = {n: Daemon(network, saved(tmp_path / f"main-{n}.yaml", station(n)), port=PORT + n) for n in (1, 2)}
    for main in mains.values():
        main.ready()
    frames = stream(wave((FAULT_AT, three(300)), (DELAY + 0.2, three(5000))))

    def killing_halfway():
        for index, frame in enumerate(frames):
            if index == round((FAULT_AT + DELAY / 2) * 4000):
                mains[victim].process.kill()
            yield frame

    network.play(killing_halfway())
    trip = mains[survivor].wait_for("trip")
    assert mains[victim].stop(signal.SIGKILL) == -signal.SIGKILL
    assert not mains[victim].of("trip")
    # On time: the delay, and at most the cycle that measuring takes.
    assert trip["t"] == pytest.approx(FAULT_AT + DELAY + 0.01, abs=0.011)

    rows = wiretap.rows("goose", "goose.goID", "goose.gocbRef", "goose.boolean", "goose.bit_string")
    assert len({row["goose.gocbRef"] for row in rows}) == 2
    good = {(row["goose.goID"], row["goose.boolean"]) for row in rows if row["goose.bit_string"] == "0000"}
    assert good == {("feeder-main-1", "0"), ("feeder-main-2", "0"), (f"feeder-main-{survivor}", "1")}
