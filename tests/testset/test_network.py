import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from central_protection.testset.network import Network, simulate
from tests.support.lines import LINE_CAPACITANCE, LINE_Z0, LINE_Z1, double_line, single_line
from tests.support.needs import program
from tests.support.signals import polar

OMEGA, PEAK = 100 * np.pi, 230e3 * np.sqrt(2 / 3)


def fault(phases="AG", at=0.5, time=0.1, **keys):
    return {"phases": phases, "at": at, "time": time, **keys}


def relay(network, seconds=0.2, **keys):
    return simulate(network, seconds, **keys)["sending", 1]


def phasors(samples, order=1):
    """Peak values, over the last cycle."""
    return np.exp(-2j * np.pi * order * np.arange(len(samples))[-80:] / 80) @ samples[-80:] / 40


def test_reference_samples():
    seen = relay(single_line(faults=[fault()]))
    assert seen.voltages[420, 0] == pytest.approx(62_598, rel=1e-3)
    assert seen.currents[[420, 440], 0] == pytest.approx([1549.8, 2611.8], rel=1e-3)


@settings(deadline=None, max_examples=25)
@given(
    st.tuples(st.floats(0.1, 3), st.floats(0.1, 3)),
    st.floats(-30, 30),
    st.floats(0, 360),
    st.floats(0, 1),
    st.floats(0, 20),
    st.sampled_from([4000, 4800, 14400]),
)
def test_earth_fault_follows_the_closed_form(sir, lead, angle, at, resistance, rate):
    seen = relay(single_line(sir, lead, angle, faults=[fault(at=at, resistance=resistance)]), rate=rate)
    t = np.arange(1, rate // 10) / rate
    turning, emf = np.exp(1j * OMEGA * t), polar(PEAK, angle - 90)
    load = emf * (1 - polar(1, -lead)) / ((sum(sir) + 1) * LINE_Z1)
    bus, share = emf - sir[0] * LINE_Z1 * load, (sir[1] + 1 - at) / (sum(sir) + 1)
    loop = 1.6 * share * (sir[0] + at) * LINE_Z1 + resistance
    steady, decay = (bus - at * LINE_Z1 * load) / loop, OMEGA * loop.real / loop.imag
    offset = -steady.real * np.exp(-decay * t)
    drop = share * sir[0] * ((LINE_Z1 * steady * turning).real + (LINE_Z1.real - decay * LINE_Z1.imag / OMEGA) * offset)
    current = ((load + share * steady) * turning).real + share * offset
    assert abs(seen.currents[-len(t) :, 0] - current).max() < 0.003 * abs(current).max()
    assert abs(seen.voltages[-len(t) :, 0] - ((bus * turning).real - 1.6 * drop))[4:].max() < 0.003 * PEAK


@pytest.mark.parametrize(("phases", "per_unit"), [("BC", 0.75**0.5), ("ABC", 1), ("BG", 1 / 1.6), ("ABCG", 1)])
def test_fault_levels(phases, per_unit):
    currents = abs(phasors(relay(single_line(faults=[fault(phases)]), 0.4).currents))
    expected = [per_unit * PEAK / abs(1.5 * LINE_Z1) * (letter in phases) for letter in "ABC"]
    assert currents == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(("radial", "amperes"), [(False, 1413), (True, 1001)])
def test_double_circuit_load(radial, amperes):
    assert abs(phasors(relay(double_line(radial)).currents)) == pytest.approx([amperes] * 3, rel=0.005)


@pytest.mark.parametrize(
    ("phases", "circuit", "km", "angles"),
    [("AG", 1, 50, (-6.4, 160.5)), ("AB", 1, 100, (-18.3, 147.6)), ("ABC", 2, 150, (-170.2, -10.2))],
)
def test_double_circuit_gives_the_published_angles(phases, circuit, km, angles):
    ends = simulate(double_line(faults=[fault(phases, km / 200, circuit=circuit)]), 0.5)
    for end, sign, published in zip(("sending", "receiving"), (1, -1), angles, strict=True):
        volts = phasors(ends[end, 1].voltages)
        difference = sign * phasors(ends[end, 1].currents - ends[end, 2].currents)[0]
        assert abs(np.angle((volts[1] - volts[2]) / difference / polar(1, published), deg=True)) < 3.5


def test_bus_fault_loads_matched_circuits_alike_and_cross_country_fault_does_not():
    ends = simulate(double_line(line={"mismatch": 0}, faults=[fault("CAG", "receiving")]), 0.2)
    assert abs(ends["sending", 1].currents - ends["sending", 2].currents).max() < 0.01
    ends = simulate(double_line(faults=[fault("AG"), fault("BG", time=0.12, circuit=2)]), 0.2)
    for circuit, faulted in ((1, [True, False, False]), (2, [False, True, False])):
        lost = abs(phasors(ends["sending", circuit].currents + ends["receiving", circuit].currents))
        assert list(lost > 1) == faulted


def test_pole_opens_at_current_zero_and_recloses_after_the_fault_is_gone():
    switching = [
        {"action": action, "time": time, "end": end, "poles": "A"}
        for action, time in (("open", 0.143), ("close", 0.3))
        for end in ("sending", "receiving")
    ]
    ends = simulate(single_line(lead=10, faults=[fault(until=0.2)], switching=switching), 0.6)
    seen, unbroken = ends["sending", 1], relay(single_line(lead=10, faults=[fault()])).currents[:, 0]
    zero = 572 + np.flatnonzero(np.diff(np.sign(unbroken[572:])))[0]
    assert zero <= ends.openings["sending 1 A"][0] * 4000 <= zero + 1
    assert not seen.currents[zero + 1 : 1200, 0].any()
    assert abs(seen.currents[800:1200, 1]).max() > 100
    assert abs(seen.voltages[:, 0]).max() < 1.1 * PEAK
    assert seen.currents[-80:] == pytest.approx(seen.currents[:80], abs=0.1)


def test_dead_line_has_no_voltage_until_it_is_closed():
    orders = [("open", 0, "sending"), ("open", 0, "receiving"), ("close", 0.1, "sending")]
    switching = [dict(zip(("action", "time", "end"), order, strict=True)) for order in orders]
    seen = relay(single_line(switching=switching, instruments={"voltage_side": "line"}))
    assert abs(seen.voltages[:400]).max() < 1
    assert abs(phasors(seen.voltages)) == pytest.approx([PEAK] * 3, rel=1e-3)


@pytest.mark.parametrize("time_constant", [0, 4e-4])
def test_arc_is_a_square_wave_in_phase_with_its_current(time_constant):
    arc = {"voltage": 2000, "time_constant": time_constant}
    ends = simulate(single_line(faults=[fault(at=0, arc=arc)]), 0.4)
    volts, amperes = ends["sending", 1].voltages[-80:, 0], ends["sending", 1].currents[-80:, 0]
    burning = abs(amperes) > 0.7 * amperes.max()
    lagging = (phasors(amperes) * np.exp(2j * np.pi * np.arange(80) / 80) / (1 + 1j * OMEGA * time_constant)).real
    assert volts[burning] == pytest.approx(2000 * (amperes / abs(lagging))[burning], rel=0.03)
    assert abs(phasors(volts, 3)) == pytest.approx(4 * 2000 / (3 * np.pi), rel=0.1)


def test_arc_holds_no_current_below_its_voltage():
    seen = relay(single_line(faults=[fault("BC", arc={"voltage": 200e3})]))
    assert abs(seen.currents).max() < 0.1


@pytest.mark.parametrize("suppression", ["active", "passive"])
def test_cvt_is_true_in_the_steady_state_and_lingers_after_a_collapse(suppression):
    seen = relay(single_line(faults=[fault(at=0)], instruments={"cvt": {"suppression": suppression}}), 0.4)
    error = abs(seen.voltages - seen.primary_voltages)[:, 0] / PEAK
    assert error[:400].max() < 1e-3
    assert 0.1 < error[400:480].max() < 0.5
    assert error[-80:].max() < 1e-3


def test_filter_noise_and_harmonics():
    source = {"voltage": 230e3, "z1": LINE_Z1, "harmonics": {5: 0.1}}
    instruments = {"anti_alias": 250, "current_noise": 3}
    seen = relay(Network(sending={"source": source}, line={"z1": LINE_Z1}, instruments=instruments))
    assert phasors(seen.voltages, 5) / phasors(seen.primary_voltages, 5) == pytest.approx([-1j / 2**0.5] * 3, abs=1e-3)
    assert abs(phasors(seen.primary_voltages, 5)) == pytest.approx([0.1 * PEAK] * 3, rel=1e-3)
    assert seen.currents.std() == pytest.approx(3, rel=0.1)


def test_ct_saturates_as_in_the_reference_case():
    """110 kV, one loop, 75 km: 16.65 A true, of which a plain DFT shows 14.12 A after four cycles."""
    source = {"voltage": 110e3, "z1": 0.5 + 0.02j * OMEGA}
    network = Network(
        sending={"source": source},
        receiving={"source": source | {"angle": -10}},
        line={"z1": 150 * (0.12 + 0.0013j * OMEGA)},
        faults=[fault()],
        instruments={"ct": {"ratio": 100}, "remanence": [0.6, 0, 0]},
    )
    seen = relay(network, 0.18)
    amperes = [abs(phasors(currents)[0]) / 2**0.5 for currents in (seen.primary_currents, seen.currents)]
    assert amperes == pytest.approx([1665, 1412], rel=0.01)


def spice_netlist(sections, output):
    """Each series element is three phases of Z1 with a common return of (Z0 - Z1) / 3, as coupled coils."""
    lines = ["line"]

    def series(name, start, end, share):
        own, mutual = share * (2 * LINE_Z1 + LINE_Z0) / 3, share * (LINE_Z0 - LINE_Z1) / 3
        for phase, others in (("a", "bc"), ("b", "ca"), ("c", "ab")):
            tag, neighbours = name + phase, "+".join(f"i(V{name}{other})" for other in others)
            lines.extend([f"V{tag} {start}{phase} {tag}1 0", f"R{tag} {tag}1 {tag}2 {own.real}"])
            lines.append(f"B{tag} {tag}2 {tag}3 V={mutual.real}*({neighbours})")
            lines.append(f"L{tag} {tag}3 {end}{phase} {own.imag / OMEGA}")
            lines.append(f"K{tag} L{tag} L{name}{others[0]} {mutual.imag / own.imag}")

    for end, node, angle in (("s", 0, 60), ("r", sections, 50)):
        for index, phase in enumerate("abc"):
            rise = "(1-exp(-(time/0.04)^2))"
            lines.append(
                f"BE{end}{phase} e{end}{phase} 0 V={PEAK}*{rise}*sin({OMEGA}*time+{np.radians(angle - 120 * index)})"
            )
        series(end, f"e{end}", f"n{node}", 1)
    c1, c0 = LINE_CAPACITANCE.values()
    for node in range(sections + 1):
        share = (0.5 if node in (0, sections) else 1) / sections
        for phase, other in ("ab", "bc", "ca"):
            lines.append(f"CE{node}{phase} n{node}{phase} 0 {share * c0}")
            lines.append(f"CP{node}{phase} n{node}{phase} n{node}{other} {share * (c1 - c0) / 3}")
        if node:
            series(f"p{node}", f"n{node - 1}", f"n{node}", 1 / sections)
    lines += [f"BF n{sections // 2}a 0 I=v(n{sections // 2}a)*v(on)/10", "VON on 0 PWL(0 0 0.2 0 0.2000001 1)"]
    lines += [".control", "tran 250u 0.24 0 2.5u uic", "linearize", f"wrdata {output} i(Vsa) i(Vsb) v(n0a) v(n0b)"]
    return "\n".join([*lines, "quit", ".endc", ".end"])


def test_line_with_capacitance_agrees_with_ngspice(tmp_path):
    (tmp_path / "line.cir").write_text(spice_netlist(4, "out.txt"))
    subprocess.run([program("ngspice"), "-b", "line.cir"], cwd=tmp_path, check=True, capture_output=True, timeout=120)
    spice = np.loadtxt(tmp_path / "out.txt")[720:960, 1::2]
    network = single_line(lead=10, angle=60, line=LINE_CAPACITANCE, faults=[fault(time=0.2, resistance=10)])
    # The usual step shifts the ringing of the line at several kHz, which is most of the error in the voltages.
    for step_rate, limits in ((1e6, 0.005), (None, [0.005, 0.015, 0.05, 0.05])):
        seen = relay(network, 0.24, step_rate=step_rate)
        ours = np.c_[seen.currents[720:, :2], seen.voltages[720:, :2]]
        error = np.sqrt(np.mean((ours - spice) ** 2, axis=0)) / abs(spice).max(axis=0)
        assert np.all(error < limits), error


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"faults": [fault("A")]}, "not a kind of fault"),
        ({"faults": [fault(at="middle")]}, "not a place"),
        ({"faults": [fault(circuit=2)]}, "one circuit"),
        ({"faults": [fault(until=0.05)]}, "before it begins"),
        ({"line": {"z0_mutual": 2 * LINE_Z0}}, "below z0"),
        ({"line": {"z1": 0j}}, "too small"),
    ],
)
def test_impossible_networks_are_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        single_line(**keys)
