"""Faults of the host, the network and the merging units, against one daemon. See docs/evidence/endurance.md.

After each, `case` checks that nothing else tripped, that protection came back unaided, and that real faults trip.
"""

import signal
import threading
from contextlib import contextmanager
from datetime import datetime
from itertools import cycle

import pytest

from central_protection.records.record_folder import RecordFolder
from tests.support.daemon import Daemon, high_set_bay, live_station, saved, total
from tests.support.goose import SUBSCRIPTIONS, states, wired
from tests.support.network import Network
from tests.support.signals import stream, three, wave
from tests.support.stepped_clock import SteppedClock
from tests.support.through_load import BAYS, BUS_FAULT, FEEDER_FAULT, LOAD, STATION, Switchyard, Unit

pytestmark = pytest.mark.live

RING_SECONDS = 16_384 / 8000
[(_, FOREIGN)] = stream(wave((1 / 4000, three(50_000))), sv_id="other")
[(_, OURS)] = stream(wave((1 / 4000, three(50_000))), sv_id="feeder")
ZONE, HIGH_SET = ("busbar_differential", BAYS), ("high-set", ("feeder",))


class Rig:
    def __init__(self, network, folder):
        self.network, self.clock = network, SteppedClock(folder)
        self.daemon = Daemon(network, saved(folder / "station.yaml", STATION), env=self.clock.environment).ready()
        self.yard = Switchyard(network, self.clock)

    def begin(self):
        self.yard.flow, self.yard.units = LOAD, dict.fromkeys(BAYS, Unit())
        self._before = self.recover()
        self._first_event, self._first_trip = len(self.daemon.events), len(self.yard.tripped)

    def events(self, kind, **fields):
        wanted = (fields | {"event": kind}).items()
        return [event for event in self.daemon.events[self._first_event :] if wanted <= event.items()]

    def wait_for(self, kind, **fields):
        return self.daemon.wait_until(lambda: self.events(kind, **fields), f"{kind} {fields}")[-1]

    def rise(self, name, **labels):
        return self.daemon.metric(name, **labels) - total(self._before, name, **labels)

    def recover(self):
        def at_rest():
            samples = self.daemon.samples()
            busy = sum(total(samples, name) for name in ("function_blocked", "function_started", "bay_tripping"))
            return not busy and total(samples, "bay_protected") == 2 and samples

        self.yard.run_for(0.02)
        return self.daemon.wait_until(at_rest, "protection to be at rest")

    def shoot(self, flow, function, bays):
        """A fault that lasts until its trip is on the wire."""
        trips, began = len(self.events("trip")), self.clock.time_ns()
        self.yard.flow = flow
        self.daemon.wait_until(lambda: self.yard.flow == LOAD and self.events("trip")[trips:], "a trip")
        [trip] = self.events("trip")[trips:]
        assert (trip["function"], tuple(trip["bays"])) == (function, bays)
        assert began - 10**6 <= datetime.fromisoformat(trip["time"]).timestamp() * 1e9 <= self.clock.time_ns()
        self.recover()

    def expect(self, *trips):
        """These and no others since `begin`, in the log and on the wire."""
        self.recover()
        self.daemon.wait_until(lambda: len(self.events("trip")) == self.rise("trips_total"), "the events")
        assert [trip["function"] for trip in self.events("trip")] == [function for function, _ in trips]
        assert self.yard.tripped[self._first_trip :] == [bay for _, bays in trips for bay in bays]

    @contextmanager
    def case(self, *trips):
        self.begin()
        yield
        self.expect(*trips)
        self.shoot(BUS_FAULT, *ZONE)
        self.shoot(FEEDER_FAULT, *HIGH_SET)
        self.expect(*trips, ZONE, HIGH_SET)

    @contextmanager
    def stopped(self):
        self.daemon.process.send_signal(signal.SIGSTOP)
        try:
            self.yard.run_for(0.01)
            yield
        finally:
            self.daemon.process.send_signal(signal.SIGCONT)

    def wait_for_alarm(self, source, reason, counter):
        """It may stand from an earlier case."""
        self.daemon.wait_until(lambda: self.rise(counter), counter)
        self.daemon.wait_for_metric("service_alarm", 1, source=source, reason=reason)
        self.daemon.wait_for("alarm", source, reason)

    def disturbed(self):
        return self.rise("sv_lost_samples_total") or self.rise("sv_restarts_total") or self.events("blocked")


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with Network() as network:
        yield Rig(network, tmp_path_factory.mktemp("faults"))


def test_a_flood_of_foreign_and_malformed_frames(rig):
    tap, over = rig.network.tap(), threading.Event()
    broken = [OURS[:length] for length in range(14, len(OURS))]

    def flood():
        for frame in cycle(broken):
            if over.is_set():
                return
            tap.send(frame)
            tap.send(FOREIGN)

    with rig.case(HIGH_SET):
        threading.Thread(target=flood).start()
        try:
            rig.wait_for("alarm", source="relay0", reason="flood")
            rig.wait_for("alarm", source="service", reason="malformed_frames")
            rig.shoot(FEEDER_FAULT, *HIGH_SET)
        finally:
            over.set()
        assert rig.rise("sv_foreign_frames_total") > 0 < rig.rise("sv_malformed_frames_total")


def test_a_stop_of_a_second_loses_nothing(rig):
    with rig.case():
        with rig.stopped():
            rig.yard.run_for(1)
        rig.wait_for_alarm("service", "stalled", "loop_stalls_total")
        assert not rig.disturbed()


def test_a_fault_that_came_and_went_in_a_stop_is_told_and_recorded_but_not_tripped(rig):
    records = RecordFolder(rig.daemon.data / "records")
    with rig.case():
        with rig.stopped():
            rig.yard.flow = FEEDER_FAULT
            rig.yard.run_for(0.05)
            rig.yard.flow = LOAD
            rig.yard.run_for(0.2)
        rig.wait_for("blocked", function="high-set", reason="stalled")
        rig.wait_for("unblocked", function="high-set")
        rig.daemon.wait_until(lambda: any(one.title.endswith("blocked") for one in records.listing()), "its record")


def test_a_fault_that_outlasts_a_stop_trips_its_breaker_and_is_no_breaker_failure(rig):
    with rig.case(HIGH_SET):
        with rig.stopped():
            rig.yard.flow = FEEDER_FAULT
            rig.yard.run_for(0.45)
        rig.wait_for("trip")


def test_a_trip_input_that_came_and_went_in_a_stop_is_passed_on_once(network, start_daemon):
    bay = high_set_bay() | {"inputs": {"trip": wired()}}
    daemon = start_daemon(live_station({"feeder": bay}, subscriptions=SUBSCRIPTIONS))
    daemon.process.send_signal(signal.SIGSTOP)
    network.play(states((0, [False]), (0.1, [True]), (0.12, [False]), (0.2, [False])))
    daemon.process.send_signal(signal.SIGCONT)
    daemon.wait_for("trip")
    daemon.wait_for_metric("bay_tripping", 0)
    assert daemon.stop() == 0
    assert [event["reason"] for event in daemon.of("blocked") if event["function"] == "external_trip"] == ["stalled"]
    assert [trip["function"] for trip in daemon.of("trip")] == ["external_trip"]


def test_a_stop_longer_than_the_ring_holds(rig):
    """The ring ends in a fault that is over, and the gap is a whole turn of smpCnt, so the counter runs on."""
    with rig.case():
        with rig.stopped():
            rig.yard.run_for(RING_SECONDS - 0.3)
            rig.yard.flow = FEEDER_FAULT
            rig.yard.run_for(0.5)
            rig.yard.flow = LOAD
            rig.yard.run_for(0.79)
        rig.wait_for_alarm("relay0", "ring_overflow", "interface_dropped_frames_total")
        rig.wait_for("blocked", function="high-set", reason="stalled")
        rig.wait_for("alarm", source="feeder", reason="silent")


def test_a_burst_that_overflows_the_ring(rig):
    tap = rig.network.tap()
    with rig.case():
        with rig.stopped():
            for _ in range(17_000):
                tap.send(FOREIGN)
            rig.yard.run_for(0.01)
        rig.wait_for_alarm("relay0", "ring_overflow", "interface_dropped_frames_total")
        rig.wait_for("blocked", source="bus")
        assert 17_000 - rig.rise("interface_dropped_frames_total") <= rig.rise("sv_foreign_frames_total") <= 16_384


def test_a_step_of_the_wall_clock_changes_only_time_stamps(rig):
    for seconds in (3600, -3600):
        with rig.case():
            rig.clock.step(seconds)
            assert f"{seconds:+}.000 s" in rig.wait_for("alarm", reason="clock_stepped")["detail"]
            assert rig.rise("clock_steps_total") == 1
            assert not rig.disturbed()


@pytest.mark.parametrize("seconds", [0.45, -0.45])
def test_a_step_during_a_stop_is_no_silence(rig, seconds):
    """The ring then holds stamps from both sides of the step."""
    with rig.case():
        with rig.stopped():
            rig.yard.run_for(0.1)
            rig.clock.step(seconds)
            rig.yard.run_for(0.5)
        rig.wait_for("alarm", reason="clock_stepped")
        assert not rig.disturbed()


@pytest.mark.parametrize("end", ["relay0", "field0"])
def test_link_flaps(rig, end):
    with rig.case():
        for _ in range(3):
            rig.network.ip(f"link set {end} down")
            rig.yard.run_for(0.005)
            rig.network.ip(f"link set {end} up")
            rig.yard.run_for(0.03)
        rig.wait_for("alarm", source="relay0", reason="interface_down")
        rig.wait_for("blocked", source="bus")
        rig.network.ip(f"link set {end} down")
        assert rig.daemon.metric("interface_up") == 0
        rig.network.ip(f"link set {end} up")
        rig.daemon.wait_for_metric("service_alarm", 0, reason="interface_down")
        assert (rig.daemon.metric("interface_up"), rig.rise("interface_link_losses_total")) == (1, 4)


def test_a_merging_unit_restarts_unsynchronised_and_then_locks(rig):
    with rig.case():
        rig.yard.change("incomer", sends=False)
        rig.wait_for("alarm", source="incomer", reason="silent")
        rig.yard.change("incomer", sends=True, smp_synch=0, lead=1020)
        rig.wait_for("alarm_cleared", source="incomer", reason="silent")
        rig.wait_for("blocked", source="bus", stream="incomer", reason="not_synchronised")
        rig.yard.change("incomer", smp_synch=2, lead=0)
        rig.wait_for("alarm", source="incomer", reason="restarted")
        assert not rig.events("blocked", source="feeder", stream="incomer")


@pytest.mark.parametrize("drift", [0, 3, -3])
def test_sync_is_lost_and_regained_with_a_jump_of_the_counter(rig, drift):
    with rig.case():
        rig.yard.change("feeder", smp_synch=0)
        rig.wait_for("blocked", source="bus", stream="feeder", reason="not_synchronised")
        rig.yard.change("feeder", lead=drift)
        rig.yard.run_for(0.15)
        rig.yard.change("feeder", smp_synch=2, lead=0)
        rig.wait_for("unblocked", source="bus")
        assert rig.rise("sv_restarts_total", stream="feeder") >= abs(drift) / 3


def test_both_counters_jump_one_after_the_other_as_their_clock_is_set(rig):
    with rig.case():
        for bay in BAYS:
            rig.yard.change(bay, lead=1020)
            rig.wait_for("alarm", source=bay, reason="restarted")
            rig.yard.run_for(0.1)


def test_every_alarm_clears_by_itself(rig):
    rig.begin()
    rig.daemon.wait_until(lambda: not rig.daemon.metric("service_alarm"), "the alarms to clear")
    rig.daemon.wait_until(lambda: "_stream_alarm{" not in rig.daemon.get("/metrics")[1], "the streams' alarms to clear")


def test_a_slip_that_no_unit_admits_does_trip_this_zone(rig):
    """So the cases above have something to show."""
    rig.begin()
    rig.yard.change("feeder", lead=2)
    assert rig.wait_for("trip")["source"] == "bus"
