"""Each kind of plant against a formula."""

import numpy as np
import pytest
from scipy.optimize import brentq

from central_protection.testset.network import Circuit, simulate
from tests.support.signals import BALANCED, polar

OMEGA = 100 * np.pi
STIFF = 0.001j


def rms(samples, order=1):
    """Phasors of the last cycle, against a sine."""
    return 1j * np.exp(-2j * np.pi * order * np.arange(len(samples))[-80:] / 80) @ samples[-80:] / 40 / 2**0.5


def sequences(phasors):
    return phasors @ BALANCED.conj() / 3, phasors @ BALANCED / 3


def fed(voltage, z1, buses=None, breaker=None, source=None, point=None, **keys):
    """A source, and a measured breaker from it to the bus `a`."""
    return Circuit(
        buses={"grid": voltage, "a": voltage, **(buses or {})},
        sources={"grid": {"bus": "grid", "z1": z1, **(source or {})}},
        breakers={"cb": {"between": ["grid", "a"], **(breaker or {})}, **keys.pop("breakers", {})},
        points={"MU": {"breaker": "cb", "voltage": "a", **(point or {})}, **keys.pop("points", {})},
        **keys,
    )


def closing(time=0.02, breaker="cb"):
    return [{"action": "close", "time": time, "breaker": breaker}]


def transformer(group="YNd11", z1=STIFF, unit=None, **keys):
    unit = {"between": ["a", "lv"], "rating": "40 MVA", "vector_group": group, "impedance": 0.12, **(unit or {})}
    return fed(110e3, z1, {"lv": 22e3}, transformers={"t": unit}, points={"LV": {"voltage": "lv"}}, **keys)


RATED, BASE = 40e6 / 110e3 / 3**0.5, 110e3**2 / 40e6


@pytest.mark.parametrize("group", ["YNd11", "YNd1", "YNd5", "Dyn5", "Dyn11", "Yd7", "YNyn0", "Yy6", "Dd0", "Dd2"])
def test_vector_group_turns_the_voltage_by_its_clock_number(group):
    seen = simulate(transformer(group, unit={"tap": 0.1}), 0.02)["LV"]
    clock = int(group.lstrip("YNDynd"))
    assert rms(seen.voltages) == pytest.approx(polar(20e3 / 3**0.5, -30 * clock) * BALANCED, rel=1e-3)


@pytest.mark.parametrize(("phases", "shares"), [("ABC", [1, 1, 1]), ("BC", [0.5, 0.5, 1])])
def test_through_fault_is_limited_by_the_leakage(phases, shares):
    circuit = transformer(unit={"x_over_r": 5}, faults=[{"at": "lv", "phases": phases, "time": 0.01}])
    currents = abs(rms(simulate(circuit, 0.2)["MU"].currents))
    assert sorted(currents) == pytest.approx(np.multiply(shares, RATED / 0.12), rel=2e-3)


@pytest.mark.parametrize("share", [0.1, 0.5, 1])
def test_earth_fault_in_a_resistance_earthed_winding_goes_with_the_square_of_its_share(share):
    fault = {"at": "t", "winding": "lv", "position": share, "phases": "AG", "time": 0.01}
    circuit = transformer("Dyn11", unit={"lv_earthing": 40 + 0j}, faults=[fault], point={"neutral": "t"})
    waveforms = simulate(circuit, 0.1)
    amperes, channels = share * 22e3 / 3**0.5 / 40, rms(waveforms["MU"].channels)
    assert abs(rms(waveforms.fault_currents[0])[0]) == pytest.approx(amperes, rel=0.005)
    assert abs(channels[3]) == pytest.approx(amperes, rel=0.005)
    unloaded = 0.001 * RATED * BALANCED
    assert abs(channels[:3] - unloaded).max() == pytest.approx(amperes * share * 0.2 / 3**0.5, rel=0.005)


@pytest.mark.parametrize("remanence", [0, 0.8])
def test_inrush_peaks_as_the_flux_beyond_the_knee(remanence):
    unit = {"x_over_r": 1e4, "core": {"knee": 1.15, "remanence": [remanence, 0, 0]}}
    circuit = transformer("YNyn0", unit=unit, breaker={"closed": False}, switching=closing())
    peak = simulate(circuit, 0.04)["MU"].currents[:, 0].max()
    assert peak == pytest.approx(2**0.5 * RATED * (2 + remanence - 1.15) / (0.2 + 0.06), rel=0.002)


def test_inrush_drives_a_transformer_beside_it_into_saturation_the_other_way():
    unit = {"rating": "40 MVA", "vector_group": "YNyn0", "impedance": 0.12, "core": {"remanence": [0.8, 0, 0]}}
    circuit = fed(
        110e3,
        6 + 20j,
        {"b": 110e3, "lv a": 22e3, "lv b": 22e3},
        transformers={bus: unit | {"between": [bus, f"lv {bus}"]} for bus in "ab"},
        breakers={"second": {"between": ["grid", "b"], "closed": False}},
        points={"second": {"breaker": "second"}},
        switching=closing(breaker="second"),
    )
    waveforms = simulate(circuit, 0.5)
    running, energised = waveforms["MU"].currents[:, 0], waveforms["second"].currents[:, 0]
    # The inrush's drop across the source's resistance moves the running core's flux to its knee.
    flux = 6 * np.cumsum(energised) / 4000 * OMEGA / (110e3 * (2 / 3) ** 0.5)
    assert np.argmax(running < -5) == pytest.approx(np.argmax(flux > 0.2), abs=80)
    assert running.min() < -0.3 * RATED
    assert running.max() < 0.01 * RATED


@pytest.mark.parametrize(
    ("earthing", "admittance"),
    [(None, 0), ({"resistance": 40}, 1 / 40), ({"reactance": 121, "resistance": 3175}, 1 / 121j + 1 / 3175)],
)
def test_earth_fault_current_follows_the_earthing(earthing, admittance):
    farads = 100 / (3**0.5 * 22e3 * OMEGA)
    circuit = fed(
        22e3,
        0.01 + 0.01j,
        {"end": 22e3},
        source={"earthed": False},
        point={"neutral": "core_balance"},
        lines={"cable": {"between": ["a", "end"], "z1": 0.01 + 0.01j, "c1": farads, "sections": 1}},
        earthing={"star": {"bus": "grid", **earthing}} if earthing else {},
        faults=[{"at": "end", "phases": "AG", "time": 0.01, "resistance": 20}],
    )
    waveforms, total = simulate(circuit, 1.5, step_rate=32_000), admittance + 3j * OMEGA * farads
    amperes = 22e3 / 3**0.5 / (20 + 1 / total)
    assert rms(waveforms.fault_currents[0])[0] == pytest.approx(amperes, rel=0.01)
    assert rms(waveforms["MU"].channels)[3] == pytest.approx(amperes * admittance / total, rel=0.01, abs=0.01)


def test_each_strike_ends_at_the_first_current_zero():
    fault = {"at": "a", "phases": "AG", "resistance": 100, "time": 0.025, "restrike": 0.06, "until": 0.2}
    waveforms = simulate(fed(22e3, STIFF, faults=[fault]), 0.3)
    assert waveforms.openings["fault 1 A"] == pytest.approx([0.03, 0.09, 0.15], abs=1e-4)


def test_an_arc_lengthens():
    fault = {"at": "a", "phases": "AG", "time": 0, "arc": {"voltage": 500, "elongation": 4}}
    assert abs(simulate(fed(22e3, 1 + 1j, faults=[fault]), 0.5)["MU"].voltages[-40:, 0]).max() == pytest.approx(
        1500, 0.02
    )


@pytest.mark.parametrize("detuning", [0.001, 0.07])
def test_bank_takes_its_power_and_rings_with_the_source(detuning):
    bank = {"bank": {"bus": "a", "power": "5 Mvar", "detuning": detuning}}
    circuit = fed(22e3, 0.08 + 1.61j, capacitor_banks=bank, breaker={"closed": False}, switching=closing(0.025))
    currents, ohms = simulate(circuit, 2.0)["MU"].currents, 22e3**2 / 5e6
    assert abs(rms(currents)) == pytest.approx([22e3 / 3**0.5 / (ohms - 1.61)] * 3, rel=1e-3)
    capacitor = ohms / (1 - detuning)
    spectrum = abs(np.fft.rfft(currents[100:4100, 0]))
    assert 80 + spectrum[80:].argmax() == pytest.approx(50 * (capacitor / (1.61 + detuning * capacitor)) ** 0.5, abs=1)


def test_opened_line_rings_with_its_reactor():
    line = {"between": ["a", "end"], "z1": 0.1 + 1j, "c1": "1 uF", "sections": 1}
    circuit = fed(
        220e3,
        1 + 10j,
        {"end": 220e3},
        lines={"line": line},
        reactors={"shunt": {"bus": "a", "power": 0.64 * OMEGA * 1e-6 * 220e3**2}},
        switching=[{"action": "open", "time": 0.02, "breaker": "cb"}],
    )
    volts = simulate(circuit, 1.05, step_rate=16_000)["MU"].voltages[200:, 0]
    assert abs(np.fft.rfft(volts)).argmax() == 40
    assert abs(volts[-100:]).max() / abs(volts[:100]).max() == pytest.approx(np.exp(-OMEGA / 600), rel=0.02)


@pytest.mark.parametrize("level", [None, 60e3])
def test_series_capacitor_cancels_reactance_until_its_varistor_conducts(level):
    capacitor = {"between": ["a", "b"], "reactance": 16} | ({"protective_level": level} if level else {})
    circuit = fed(
        220e3,
        8 + 40j,
        {"b": 220e3},
        series_capacitors={"c": capacitor},
        faults=[{"at": "b", "phases": "ABCG", "time": 0.01}],
    )
    seen = simulate(circuit, 0.4)["MU"]
    if level:
        assert level < abs(seen.voltages[80:]).max() < 1.05 * level
    else:
        assert rms(seen.currents)[0] == pytest.approx(220e3 / 3**0.5 / (8 + 24j), rel=1e-3)


def machine(angle, change):
    """500 MVA with H = 4 s behind 0.5 pu in all, so that at most 2 pu can flow."""
    rotor = {"bus": "a", "z1": 0.2 + 38.4j, "rating": 500e6, "angle": angle}
    return fed(220e3, 10j, machines={"g": rotor | {"power_steps": [{"time": 0.1, "change": change}]}})


def test_small_swing_has_the_natural_frequency():
    angles = simulate(machine(30, 0.02), 1.0).rotor_angles["g"]
    natural = (OMEGA * 2 * np.cos(np.radians(30.3)) / 8) ** 0.5
    assert angles[:2400].argmax() / 4000 - 0.1 == pytest.approx(np.pi / natural, rel=0.01)


@pytest.mark.parametrize("change", [0.4, 0.7, 0.75])
def test_large_swing_follows_the_equal_area_criterion(change):
    def surplus(angle):
        return (1 + change) * (angle - np.pi / 6) + 2 * (np.cos(angle) - np.cos(np.pi / 6))

    angles, critical = simulate(machine(30, change), 2.0).rotor_angles["g"], np.pi - np.arcsin((1 + change) / 2)
    if surplus(critical) > 0:
        assert angles.max() > 360
    else:
        assert angles.max() == pytest.approx(np.degrees(brentq(surplus, 0.6, critical)), abs=1.5)


def inverter(faults=(), **keys):
    return fed(220e3, 5 + 50j, inverters={"park": {"bus": "a", "rating": 100e6, **keys}}, faults=list(faults))


def test_inverter_gives_its_power_without_a_starting_transient():
    seen = simulate(inverter([{"at": "a", "phases": "AG", "resistance": 1e7, "time": 0}], output=0.8), 0.2)["MU"]
    assert -rms(seen.voltages) @ rms(seen.currents).conj() == pytest.approx(80e6, rel=1e-3)
    assert seen.currents[80:] == pytest.approx(seen.currents[:-80], abs=0.2)


@pytest.mark.parametrize("negative_gain", [0, 0.4])
def test_inverter_limits_its_current_and_supports_the_voltage(negative_gain):
    fault = {"at": "grid", "phases": "BC", "time": 0.02}
    seen, rated = simulate(inverter([fault], negative_gain=negative_gain), 0.4)["MU"], 100e6 / 220e3 / 3**0.5
    (i1, i2), (v1, v2) = sequences(-rms(seen.currents) / rated), sequences(rms(seen.voltages) * 3**0.5 / 220e3)
    assert abs(i1) + abs(i2) == pytest.approx(1.2, abs=0.01)
    assert -(i1 * abs(v1) / v1).imag == pytest.approx(2 * (0.9 - abs(v1)), abs=0.01)
    assert i2 == pytest.approx(1j * negative_gain * v2, abs=0.01)


def test_sharp_filter_passes_the_fundamental_late_and_stops_what_would_alias():
    circuit = fed(22e3, STIFF, source={"harmonics": {25: 0.1}}, point={"sharp_filter": 800})
    steady = simulate(circuit, 0.1)["MU"]
    assert rms(steady.voltages) / rms(steady.primary_voltages) == pytest.approx([polar(1, -45)] * 3, abs=0.003)
    assert abs(rms(steady.voltages, 25) / rms(steady.primary_voltages, 25)).max() < 0.005
    stepped = Circuit(**{**dict(circuit), "faults": [{"at": "a", "phases": "AG", "resistance": 1e7, "time": 0.0301}]})
    assert simulate(stepped, 0.1)["MU"].voltages == pytest.approx(steady.voltages, abs=1)


def test_blown_fuse_and_open_ct_take_only_their_phase():
    failures = [
        {"kind": "blown_fuse", "phases": "B", "time": 0.02, "until": 0.06},
        {"kind": "open_ct", "phases": "C", "time": 0.04},
    ]
    seen = simulate(fed(22e3, STIFF, loads={"l": {"bus": "a", "power": 5e6}}, point={"failures": failures}), 0.1)["MU"]
    currents, voltages = seen.primary_currents.copy(), seen.primary_voltages.copy()
    voltages[81:241, 1] = currents[161:, 2] = 0
    assert seen.channels == pytest.approx(np.c_[currents, currents.sum(axis=1), voltages, voltages.sum(axis=1)])
    assert rms(seen.primary_currents)[2] == pytest.approx(polar(5e6 / 22e3 / 3**0.5, 120 - 18.195), rel=1e-3)
