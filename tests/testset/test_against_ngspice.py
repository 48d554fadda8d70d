"""Transients of the plant, sample by sample against netlists that are written here from the same ratings."""

import subprocess

import numpy as np
import pytest

from central_protection.testset.network import Circuit, simulate
from tests.support.needs import program

OMEGA = 100 * np.pi
PHASES = (("a", "b", 0), ("b", "c", -120), ("c", "a", 120))


@pytest.fixture
def spice(tmp_path):
    def run(lines, shown, seconds, step):
        control = [f"tran 250u {seconds} 0 {step} uic", "linearize", f"wrdata out.txt {shown}", "quit"]
        (tmp_path / "in.cir").write_text("\n".join(["circuit", *lines, ".control", *control, ".endc", ".end"]))
        done = subprocess.run([program("ngspice"), "-b", "in.cir"], cwd=tmp_path, capture_output=True, timeout=120)
        assert done.returncode == 0 and b"aborted" not in done.stderr, done.stderr
        return np.loadtxt(tmp_path / "out.txt")[: round(seconds * 4000), 1::2]

    return run


def grid(voltage, z1, star="0", rise=None):
    """Feeds the nodes a, b and c through the ammeters Va, Vb and Vc. With `rise` it starts softly."""
    envelope = f"(1-exp(-(time/{rise})^2))" if rise else 1
    for phase, _, angle in PHASES:
        yield f"BE{phase} e{phase} {star} V={voltage * (2 / 3) ** 0.5}*{envelope}*sin({OMEGA}*time+{np.radians(angle)})"
        yield from series(f"s{phase}", f"e{phase}", f"m{phase}", z1)
        yield f"V{phase} m{phase} {phase} 0"


def series(name, start, end, ohms):
    yield from (f"R{name} {start} {name}x {ohms.real}", f"L{name} {name}x {end} {ohms.imag / OMEGA}")


def contact(name, start, end, time, ohms=0.001):
    yield f"V{name} {name}on 0 PWL(0 0 {time + 1e-7} 0 {time + 2e-7} 1)"
    yield f"B{name} {start} {end} I=v({start},{end})*(1e-9+v({name}on)/{ohms})"


def circuit(voltage, z1, buses=(), source=None, point=None, switched_on=False, **keys):
    return Circuit(
        buses={"grid": voltage, "bus": voltage, **dict(buses)},
        sources={"grid": {"bus": "grid", "z1": z1, **(source or {})}},
        breakers={"cb": {"between": ["grid", "bus"], "closed": not switched_on}, **keys.pop("breakers", {})},
        points={"MU": {"breaker": "cb", "voltage": "bus", **(point or {})}, **keys.pop("points", {})},
        switching=keys.pop("switching", [{"action": "close", "breaker": "cb", "time": 0}] * switched_on),
        **keys,
    )


def error(ours, theirs):
    """RMS, as a share of each column's peak; the worst column."""
    return float((np.sqrt(np.mean((ours - theirs) ** 2, axis=0)) / abs(theirs).max(axis=0)).max())


def test_inrush_of_a_star_delta_transformer(spice):
    remanence, volts = (0.8, -0.8, 0), 110e3 / 3**0.5
    base, peak_flux, leakage = 110e3**2 / 40e6, 2**0.5 * volts / OMEGA, 0.06 * (1 + 30j) / abs(1 + 30j)
    lines, ratio = list(grid(110e3, 1 + 10j)), 22e3 / volts
    for (phase, _, _), previous, flux in zip(PHASES, "cab", remanence, strict=True):
        core = f"k{phase}"
        lines += series(f"h{phase}", phase, core, leakage * base)
        lines += [f"RC{phase} {core} 0 {base / 0.001}", f"GF{phase} 0 f{phase} {core} 0 {1 / peak_flux}"]
        lines += [f"CF{phase} f{phase} 0 1 ic={flux}"]
        excess = f"(max(v(f{phase})-1.15,0)+min(v(f{phase})+1.15,0))"
        lines += [f"BM{phase} {core} 0 I={excess}*{2**0.5 * volts / base / 0.2}"]
        lines += [f"ED{phase} w{phase} d{previous} {core} 0 {ratio}", f"VD{phase} w{phase} u{phase} 0"]
        lines += [f"FD{phase} {core} 0 VD{phase} {ratio}", f"RD{phase} d{phase} 0 1e6"]
        lines += series(f"l{phase}", f"u{phase}", f"d{phase}", leakage * base * ratio**2)
    unit = {"between": ["bus", "lv"], "rating": 40e6, "vector_group": "YNd11", "impedance": 0.12}
    unit["core"] = {"knee": 1.15, "remanence": remanence}
    ours = simulate(circuit(110e3, 1 + 10j, {"lv": 22e3}, switched_on=True, transformers={"t": unit}), 0.1)["MU"]
    assert error(ours.currents, spice([*lines, ".options method=gear"], "i(Va) i(Vb) i(Vc)", 0.1, "10u")) < 0.002


@pytest.mark.parametrize(
    ("detuning", "step_rate", "limit"), [(0.07, None, 0.002), (0.001, 1e6, 0.002), (0.001, None, 0.06)]
)
def test_banks_back_to_back(spice, detuning, step_rate, limit):
    """The poles close together, so the star points stay at earth, where the netlist has them."""
    capacitor = 22e3**2 / 5e6 / (1 - detuning)
    reactor = capacitor * complex(detuning**0.5 / 20, detuning)
    lines = [*grid(22e3, 0.08 + 1.61j, rise=0.03), ".options method=gear"]
    for phase, _, _ in PHASES:
        lines += [*contact(f"cb{phase}", phase, f"j{phase}", 0.125), f"VB{phase} j{phase} t{phase} 0"]
        for bank, node in ((1, phase), (2, f"t{phase}")):
            lines += series(f"r{bank}{phase}", node, f"c{bank}{phase}", reactor)
            lines.append(f"C{bank}{phase} c{bank}{phase} 0 {1 / OMEGA / capacitor}")
    ours = circuit(
        22e3,
        0.08 + 1.61j,
        {"second": 22e3},
        capacitor_banks={bus: {"bus": bus, "power": 5e6, "detuning": detuning} for bus in ("bus", "second")},
        breakers={"second": {"between": ["bus", "second"], "closed": False}},
        points={"second": {"breaker": "second", "voltage": "bus"}},
        switching=[{"action": "close", "breaker": "second", "time": 0.125}],
    )
    seen, theirs = (
        simulate(ours, 0.145, step_rate=step_rate)["second"],
        spice(lines, "i(VBa) v(a)", 0.145, "2u" if step_rate else "10u"),
    )
    assert error(np.c_[seen.currents[:, 0], seen.voltages[:, 0]][500:], theirs[500:]) < limit


def test_earth_fault_in_a_resonant_earthed_network(spice):
    """The coil is at the source's star point here, and at an earthing transformer in the circuit."""
    farads, coil, resistor = 100 / (3**0.5 * 22e3 * OMEGA), 22e3 / 3**0.5 / 105, 22e3 / 3**0.5 / 4
    lines = [*grid(22e3, 0.5 + 1.61j, "n", 0.02), f"RN n 0 {resistor - 0.5 / 3}", f"LN n 0 {(coil - 1.61 / 3) / OMEGA}"]
    lines += [f"C{phase} {phase} 0 {farads}" for phase in "abc"] + [*contact("f", "a", "0", 0.085, 500)]
    ours = circuit(
        22e3,
        0.5 + 1.61j,
        {"end": 22e3},
        source={"earthed": False},
        earthing={"coil": {"bus": "bus", "reactance": coil, "resistance": resistor}},
        lines={"cable": {"between": ["bus", "end"], "z1": 0.001 + 0j, "c1": farads, "sections": 1}},
        faults=[{"at": "bus", "phases": "AG", "resistance": 500, "time": 0.085}],
    )
    assert error(simulate(ours, 0.2)["MU"].voltages[340:], spice(lines, "v(a) v(b) v(c)", 0.2, "10u")[340:]) < 0.002


def test_series_capacitor_with_its_varistor_and_a_shunt_reactor(spice):
    lines = list(grid(220e3, 3 + 40j))
    for phase, _, _ in PHASES:
        across = f"v({phase},t{phase})"
        lines += [
            f"C{phase} {phase} t{phase} {1 / OMEGA / 16}",
            *series(f"x{phase}", f"t{phase}", "0", 484 / 300 + 484j),
        ]
        lines.append(f"BV{phase} {phase} t{phase} I=(max({across}-60e3,0)+min({across}+60e3,0))/0.32")
    ours = circuit(
        220e3,
        3 + 40j,
        {"line": 220e3},
        switched_on=True,
        series_capacitors={"c": {"between": ["bus", "line"], "reactance": 16, "protective_level": 60e3}},
        reactors={"x": {"bus": "line", "power": 100e6}},
        faults=[{"at": "line", "phases": "AG", "resistance": 5, "time": 0.04}],
    )
    theirs = spice([*lines, *contact("f", "ta", "0", 0.04, 5), ".options method=gear"], "i(Va) i(Vb)", 0.12, "10u")
    assert error(simulate(ours, 0.12)["MU"].currents[:, :2], theirs) < 0.002


def test_cvt_with_an_active_suppressor_behind_a_butterworth_filter(spice):
    farads, burden, corner = 92e-9, 104e3, 2 * np.pi * 1200
    lines = [*grid(220e3, 4 + 40j, rise=0.03), *contact("f", "a", "0", 0.205, 2), "RB b 0 1e9", "RC c 0 1e9"]
    lines += ["EP p 0 a 0 1", f"CD p q {farads}", *series("t", "q", "r", complex(3300, 1 / OMEGA / farads))]
    lines += [f"RL r 0 {burden}", f"RS r s {0.75 * burden}", f"LS s 0 {burden / OMEGA}", f"CS s 0 {1 / OMEGA / burden}"]
    lines += [f"EF u 0 r 0 {1 + 3300 / burden}", f"RF u v {2**0.5}", f"LF v w {1 / corner}", f"CF w 0 {1 / corner}"]
    point = {"cvt": {"capacitance": farads, "burden": burden}, "anti_alias": 1200}
    ours = circuit(220e3, 4 + 40j, point=point, faults=[{"at": "bus", "phases": "AG", "resistance": 2, "time": 0.205}])
    seen, theirs = simulate(ours, 0.26, step_rate=64e3)["MU"], spice(lines, "v(w)", 0.26, "10u")
    assert error(seen.voltages[800:, :1], theirs[800:]) < 0.002
