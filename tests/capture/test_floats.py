"""Samples that are IEEE 754 numbers are named, and never taken for counts."""

import numpy as np
import pytest

from central_protection.records.pcap import writing_pcap
from tests.support.bench import Run, feeder
from tests.support.command import command
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.bounds
STAGE = {"type": "instantaneous_overcurrent", "pickup": 1000, "measurement": "predictive"}
STATION = feeder(STAGE)


def as_floats(values):
    return values.astype(np.float32).view(np.int32)


def counts_of(currents, voltages=0):
    counts = np.zeros((len(currents), 8), np.int64)
    counts[:, :3], counts[:, 4:7] = currents, voltages
    return counts


def story(run):
    return [(event.event, event.reason) if event.reason else event.event for event in run.events]


@pytest.mark.parametrize("amperes", [1e-3, 1, 200, 50_000])
@pytest.mark.parametrize("dead_for", [0, 0.1])
def test_floats_block_once_and_a_fault_trips_when_integers_come(amperes, dead_for):
    floats = as_floats(wave((dead_for, three(0)), (0.3 - dead_for, three(amperes))) + 0.0)
    integers = wave((0.2, three(500)), (0.02, three(5000))) * 1000
    run = Run(STATION, stream(None, counts=counts_of(np.r_[floats, integers])))
    cause = "floating_point"
    assert story(run) == [("alarm", cause), ("blocked", cause), "unblocked", ("alarm_cleared", cause), "start", "trip"]
    assert run.trip_time == pytest.approx(0.5005)


def test_minus_zero_is_no_current():
    assert Run(STATION, stream(None, counts=counts_of(as_floats(wave((0.2, three(1))) * 0.0)))).of("start") == []


def test_floats_that_no_function_reads_block_nothing():
    currents, voltages = wave((0.1, three(500)), (0.02, three(5000))) * 1000, as_floats(wave((0.12, three(12_700))))
    assert story(Run(STATION, stream(None, counts=counts_of(currents, voltages)))) == ["start", "trip"]


def test_one_corrupt_sample_on_a_dead_channel_blocks_nothing():
    counts = counts_of(wave((0.1, three(0)), (0.02, three(5000))) * 1000)
    counts[390, 0] = 1 << 30
    run = Run(STATION, stream(None, counts=counts))
    assert (story(run), run.trip_time) == (["start", "trip"], pytest.approx(0.1005, abs=0.001))


@pytest.mark.parametrize("angle", range(0, 180, 30))
def test_large_counts_of_a_fine_scale_are_used(angle):
    counts = counts_of(wave((0.1, three(800)), (0.02, three(1400)), angle=angle) * 1e6)
    run = Run(feeder(STAGE, stream={"current_scale": 1e-6}), stream(None, counts=counts))
    assert story(run) == ["start", "trip"]


def test_inspect_names_and_reads_them_and_init_leaves_them_out(tmp_path):
    counts = counts_of(as_floats(wave((0.1, three(200)))), wave((0.1, three(12_700))) * 100)
    with writing_pcap(path := tmp_path / "bus.pcap") as writer:
        for frame in stream(None, counts=counts, sv_id="LAB"):
            writer.write(frame)
    (found,) = command("inspect", path, "--json", "--csv", tmp_path / "bus.csv").json["streams"]
    assert (found["floating_point_channels"], found["frequency"]) == ([1, 2, 3], 50)
    assert found["rms"] == pytest.approx([200, 200, 200, 0, 12_700, 12_700, 12_700, 0], rel=1e-5)
    assert ["floating-point" in text for text in found["departures"]] == [True]
    exported = np.loadtxt(tmp_path / "bus.csv", delimiter=",", skiprows=1)
    assert exported[:, 1].max() == pytest.approx(200 * np.sqrt(2))
    draft = " ".join(command("init", path).out.replace("#", "").split())
    assert "Left out 'LAB' with APPID 0x4000: its samples are floating-point numbers" in draft
    assert "stream: LAB" not in draft
