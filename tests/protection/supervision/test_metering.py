import numpy as np
import pytest

import central_protection
from central_protection.engine.engine import Engine
from tests.support.bench import Run, bay, feeder, station
from tests.support.needs import corpus
from tests.support.readouts import every_rate, readouts
from tests.support.signals import BALANCED, polar, stream, three, wave

METERING = {"type": "metering"}
VOLTS = three(12_700)


def metered(currents, volts, seconds=0.25, rate=4000, nominal=50, **shape):
    frames = stream(*(wave((seconds, phasors), rate=rate, **shape) for phasors in (currents, volts)), rate=rate)
    run = Run(feeder(METERING, rate=rate, frequency=nominal), frames)
    assert run.events == []
    return readouts(run.engine)


def energies(engine):
    shown = readouts(engine)
    names = ("active_energy_joules_total", "reactive_energy_var_seconds_total")
    return np.array([shown[name, direction] for name in names for direction in ("forward", "reverse")])


@every_rate
@pytest.mark.parametrize("share", [0.94, 0.977, 1, 1.031, 1.06])
def test_accuracy_over_the_band(rate, nominal, share):
    sequences = {"current": [polar(20, 10), polar(300, share * 3000), polar(45, 70)], "voltage": [100, 12_700, 250j]}
    phasors = {noun: zero + one * BALANCED + two * BALANCED.conj() for noun, (zero, one, two) in sequences.items()}
    shape = {"frequency": share * nominal, "harmonics": {2: 0.02, 3: 0.04, 5: 0.05, 13: 0.02}}
    shown = metered(*phasors.values(), rate=rate, nominal=nominal, **shape)
    for noun, unit in (("current", "amperes"), ("voltage", "volts")):
        for phase, phasor in zip("ABC", phasors[noun], strict=True):
            assert shown[f"fundamental_{noun}_{unit}", phase] == pytest.approx(abs(phasor), rel=1e-4)
            assert shown[f"{noun}_distortion_ratio", phase] == pytest.approx(0.07, abs=1e-4)
        for sequence, phasor in zip(("zero", "positive", "negative"), sequences[noun], strict=True):
            assert shown[f"sequence_{noun}_{unit}", sequence] == pytest.approx(abs(phasor), rel=1e-3)
    power = phasors["voltage"] @ phasors["current"].conj()
    assert abs(shown["active_power_watts"] + 1j * shown["reactive_power_vars"] - power) < 1e-4 * abs(power)
    assert shown["apparent_power_volt_amperes"] == pytest.approx(abs(power), rel=1e-4)
    assert shown["power_factor_ratio"] == pytest.approx(power.real / abs(power), abs=1e-4)
    assert shown["frequency_hertz"] == pytest.approx(share * nominal, abs=0.002)


@pytest.mark.parametrize("hertz", [47, 50, 53])
@pytest.mark.parametrize("volts", [VOLTS, 0 * VOLTS])
def test_a_clean_balanced_set_shows_no_unbalance_or_distortion(hertz, volts):
    shown = metered(three(300), volts, frequency=hertz)
    assert shown["sequence_current_amperes", "negative"] < 300e-5
    assert shown["current_distortion_ratio", "A"] < 5e-4


def test_reverse_rotation_and_a_bay_without_voltage():
    bays = {"feeder": {"stream": "MU01", "rated_current": 400, "functions": {"meter": METERING}}}
    shown = readouts(Run(station(bays, rotation="ACB"), stream(wave((0.2, three(300).conj()), frequency=48))).engine)
    assert shown["sequence_current_amperes", "positive"] == pytest.approx(300, rel=1e-4)
    assert not [name for name in shown if "volt" in str(name) or "power" in str(name) or "energy" in str(name)]


def test_voltage_from_another_stream():
    bays = {"feeder": bay(voltage_stream="MU02", functions={"meter": METERING})}
    currents, volts = wave((0.3, three(300, -30))), wave((0.3, VOLTS))
    run = Run(station(bays), stream(currents), stream(0 * volts, volts, sv_id="MU02").later(0.0006))
    assert readouts(run.engine)["reactive_power_vars"] == pytest.approx(3 * 12_700 * 300 / 2, rel=1e-4)


def test_a_dead_line_shows_zero_and_no_ratios():
    shown = metered(0 * VOLTS, 0 * VOLTS)
    assert set(shown.values()) == {0}
    assert not [name for name in shown if "ratio" in str(name) or "frequency" in str(name)]


@pytest.mark.parametrize("hertz", [47, 50, 53])
def test_energy_is_counted_by_direction_and_outlasts_a_restart(hertz):
    states = (0.1, three(0)), (10, three(300, -30)), (0.2, three(0)), (5, three(200, 120)), (0.2, three(0))
    currents = wave(*states, frequency=hertz)
    engine = Run(feeder(METERING), stream(currents, wave((15.5, VOLTS), frequency=hertz))).engine
    forward, reverse = 3 * 12_700 * polar(300, 30) * 10, 3 * 12_700 * polar(200, 60) * 5
    assert energies(engine)[:2] == pytest.approx([forward.real, reverse.real], rel=2e-4)
    # Reactive energy places the start and the end of a load only each to within 1 / (2 pi) of a block.
    seconds = energies(engine)[2:] / [forward.imag / 10, reverse.imag / 5]
    assert seconds == pytest.approx([10, 5], abs=4 / hertz / np.pi)
    restarted = Engine(feeder(METERING))
    restarted.restore(engine.save(), 3600)
    assert list(energies(restarted)) == list(energies(engine))


def test_energy_from_a_test_is_not_counted_in_service():
    def second_of_load(start):
        return stream(wave((1, three(300))), wave((1, VOLTS))).later(start)

    run = Run(feeder(METERING), second_of_load(0))
    for start, mode in ((1, "test"), (2, "on")):
        run.engine.reload(feeder(METERING, mode=mode))
        run.play(second_of_load(start))
    assert energies(run.engine)[0] == pytest.approx(2 * 3 * 12_700 * 300, rel=0.1)


def test_bad_data_is_neither_shown_nor_counted():
    currents, volts, quality = wave((1, three(300))), wave((1, VOLTS)), np.zeros((4000, 8), int)
    currents[2000:], quality[2000:] = 100 * currents[2000:], 1
    engine = Run(feeder(METERING), stream(currents, volts, quality=quality)).engine
    assert len(readouts(engine)) == 4
    assert 0.35 < energies(engine)[0] / (3 * 12_700 * 300) < 0.5


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "nominal", "amperes", "volts"),
    [
        ("ge_850_steady_load", 50, 50, 600),
        ("meter_60hz_switching_transient", 60, 200, 600),
        ("transformer_opening_float32", 60, 1000, 230_000),
    ],
)
def test_healthy_records_start_no_feeder_function(name, nominal, amperes, volts):
    functions = {
        "thermal": {"type": "thermal_overload", "heating_time_constant": "10 min"},
        "under": {"type": "underfrequency", "pickup": nominal - 0.5, "delay": 0},
        "over": {"type": "overfrequency", "pickup": nominal + 0.5, "delay": 0},
        "rate": {"type": "frequency_rate_of_change", "pickup": 0.5, "delay": 0},
        "meter": METERING,
    }
    bays = {"feeder": bay(rated_current=amperes, rated_voltage=volts, functions=functions)}
    channels = {"feeder": [1, 2, 3, 6, 7, 8]} if "transformer" in name else {}
    events = list(central_protection.replay(station(bays, nominal), corpus(f"comtrade/{name}.cfg"), channels))
    assert [event for event in events if event.event in ("start", "trip")] == []
    assert [event for event in events if event.event == "blocked" and event.t < 0.9] == []
