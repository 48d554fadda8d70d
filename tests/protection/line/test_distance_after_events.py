"""Distance protection in swings, with poles open, at a second fault, and with unusual infeeds."""

import numpy as np
import pytest

from central_protection.testset.network import Circuit, protect, simulate
from tests.protection.line.test_distance import START, VOLTS, ZONES, fault, inject, relay, shoot, slipping, switched
from tests.studies.distance import conduct
from tests.studies.distance_cases import blown_fuses
from tests.support.bench import Run, station
from tests.support.lines import LINE_CAPACITANCE, LINE_Z0, LINE_Z1, distance, frames_of, single_line
from tests.support.signals import BALANCED, polar, stream, three, wave

FORWARD = ZONES[:3]
ON_THE_LINE = {"voltage_side": "line"}


def circuit(*faults, source=0.5, **sections):
    """The line between two grids, with a line ahead of it and a breaker in that. The relay is at `bus`."""
    keys = {
        "buses": dict.fromkeys(["bus", "near", "far", "remote", "next", "beyond"], 230e3),
        "sources": {"behind": {"bus": "bus", "z1": source * LINE_Z1}, "ahead": {"bus": "beyond", "z1": 0.2 * LINE_Z1}},
        "breakers": {
            "line": {"between": ["bus", "near"]},
            "remote": {"between": ["remote", "far"]},
            "next": {"between": ["remote", "next"]},
        },
        "lines": {
            "own": {"between": ["near", "far"], "z1": LINE_Z1, "z0": LINE_Z0},
            "next": {"between": ["next", "beyond"], "z1": 0.2 * LINE_Z1, "z0": 0.2 * LINE_Z0},
        },
        "points": {"MU01": {"breaker": "line", "voltage": "bus", "anti_alias": 1200, "current_noise": 0.5}},
        "faults": list(faults),
    }
    for section, items in sections.items():
        keys[section] = items if isinstance(items, list) else keys.get(section, {}) | items
    for section in ("sources", "lines", "breakers"):
        keys[section] = {name: item for name, item in keys[section].items() if item}
    return Circuit(**keys)


def own(phases, position, time, **keys):
    return {"phases": phases, "at": "own", "position": position, "time": time, **keys}


def order(action, breaker, time, poles="ABC"):
    return {"action": action, "breaker": breaker, "time": time, "poles": poles}


def played(protection, plant, seconds):
    seen = simulate(plant, seconds, step_rate=16_000)["MU01"]
    return Run(protection, stream(seen.currents, seen.voltages))


def machine(clearing, *faults, phases="ABC", **sections):
    """It swings after a fault on the remote bus that lasts for `clearing`."""
    generator = {"bus": "bus", "z1": 0.5 * LINE_Z1, "rating": 600e6, "inertia": 3, "angle": 40}
    cleared = {"phases": phases, "at": "remote", "time": START, "until": START + clearing}
    return circuit(cleared, *faults, sources={"behind": None}, machines={"generator": generator}, **sections)


def swinging(degrees, seconds, centre=0.5):
    """Two equal sources, three lines apart, whose angle is `degrees(t)`."""
    t = np.arange(round(seconds * 4000))[:, None] / 4000
    half, turning = np.radians(degrees(t)) / 2, 2**0.5 * VOLTS * BALANCED * np.exp(100j * np.pi * t)
    currents = 2j * np.sin(half) * turning / (3 * LINE_Z1)
    return stream(currents.real.copy(), (np.cos(half) * turning + centre * LINE_Z1 * currents).real.copy())


def turning_round(apex, hertz):
    return lambda t: 20 + (apex - 20) * np.sin(np.pi * hertz * np.maximum(t - 0.2, 0)) ** 2


@pytest.mark.parametrize("shape", ["quadrilateral", "mho"])
@pytest.mark.parametrize("hertz", [0.2, 0.7, 1.5])
def test_a_stable_swing_rests_in_zone_1_and_does_not_trip(shape, hertz):
    frames = swinging(turning_round(154, hertz), 0.2 + 1 / hertz, 0.4)
    run = Run(relay(shape=shape), frames)
    assert (run.trips, run.reasons()) == ([], ["power_swing"])
    assert Run(relay(shape=shape, swing_blocking=False), frames).trips


@pytest.mark.parametrize("lost", [4, 200, 600])
def test_a_gap_at_the_apex_does_not_release_the_zones(lost):
    frames = swinging(turning_round(140, 0.5), 2.2)
    assert not Run(relay(), frames.without(np.arange(4400, 4400 + lost))).trips


@pytest.mark.parametrize(
    ("function", "first", "second", "zones"),
    [(True, None, False, [2]), (False, True, None, [2]), (False, True, True, [])],
)
def test_swing_blocking_by_zone(function, first, second, zones):
    settings = [
        zone | ({} if own is None else {"swing_blocking": own})
        for zone, own in zip(ZONES, (first, second), strict=False)
    ]
    run = Run(relay(settings, swing_blocking=function), swinging(turning_round(140, 0.5), 2.2))
    assert [trip.extra["zone"] for trip in run.trips] == zones


@pytest.mark.parametrize(("clearing", "slips"), [(0.255, False), (0.32, True)])
def test_a_machine_that_a_cleared_fault_has_disturbed(clearing, slips):
    waveforms = simulate(machine(clearing), 1.5)
    frames = stream(waveforms["MU01"].currents, waveforms["MU01"].voltages)
    widest = np.max(waveforms.rotor_angles["generator"])
    assert widest > 360 if slips else 90 < widest < 150
    zones = [ZONES[0], {"reach": 1.2, "delay": 0.4}]
    assert Run(relay(zones, swing_blocking=False), frames).trips
    assert not Run(relay(zones), frames).trips
    assert bool(Run(relay(zones, out_of_step={}), frames).trips) == slips


@pytest.mark.parametrize("slip", [0.3, -1, 3])
@pytest.mark.parametrize("breaker", ["line", "remote", "next"])
@pytest.mark.parametrize("vt", ["bus", "near"])
def test_a_slip_with_a_pole_open(slip, breaker, vt):
    sources = {"behind": {"bus": "bus", "z1": 0.5 * LINE_Z1, "frequency": 50 + slip, "angle": 10}}
    loads = {"earth": {"bus": "remote", "z1": 4000 + 0j, "z0": LINE_Z1, "earthed": True}}
    points = {"MU01": {"breaker": "line", "voltage": vt}}
    plant = circuit(sources=sources, loads=loads, points=points, switching=[order("open", breaker, START, "A")])
    assert not played(relay(FORWARD), plant, 0.2 + 0.8 / abs(slip)).trips


@pytest.mark.parametrize("kind", ["AG", "BC", "BCG", "ABC"])
@pytest.mark.parametrize("time", [0.3, 0.38, 0.7])
@pytest.mark.parametrize("at", [0.02, 0.6])
def test_a_fault_in_a_slip_trips_in_its_phases(kind, time, at):
    trip = Run(relay(ZONES[:1]), slipping(1, fault(kind, at, time, resistance=0.5), seconds=time + 0.12)).trips[0]
    assert (trip.phases, time < trip.t < time + 0.1) == (kind.removesuffix("G"), True)


def test_a_three_phase_arc_that_lengthens_in_a_slip():
    arcing = fault("ABC", 0.3, 0.35, arc={"voltage": 4000, "elongation": 5})
    assert 0.35 < Run(relay(ZONES[:1]), slipping(1, arcing, seconds=0.5)).trip_time < 0.45


def test_the_block_ends_for_an_impedance_that_moves_about_in_a_zone():
    run = Run(relay(ZONES[:1]), swinging(lambda t: np.clip(240 * (t - 0.2), 0, 143) + 8 * np.sin(6 * t), 5))
    assert 0.2 + 2 < run.trip_time < 5


@pytest.mark.parametrize("slip", [0.3, 3])
def test_slips_do_not_add_up_to_the_end_of_the_block(slip):
    assert not Run(relay(FORWARD), swinging(lambda t: 360 * slip * np.maximum(t - 0.2, 0), 20)).trips


@pytest.mark.parametrize("slip", [0.3, 0.45])
@pytest.mark.parametrize("degrees", [150, 165, 180])
def test_a_fault_beyond_the_line_is_cleared_while_a_slow_slip_passes_through_it(slip, degrees):
    sources = {
        "behind": {"bus": "bus", "z1": 0.5 * LINE_Z1, "frequency": 50 + slip, "angle": degrees - 360 * slip * 0.6}
    }
    beyond = {"phases": "ABC", "at": "remote", "time": 0.5, "until": 0.6}
    assert not played(relay(ZONES[:1]), circuit(beyond, sources=sources), 1).trips


def test_the_block_ends_for_an_impedance_that_stays():
    run = Run(relay(ZONES[:1]), swinging(lambda t: np.clip(240 * (t - 0.2), 0, 120), 3))
    assert run.trip_time == pytest.approx(0.7 + 2, abs=0.05)


@pytest.mark.parametrize(("slips", "hertz"), [(1, 1), (1, -4), (2, 2)])
def test_out_of_step_trips_on_the_way_out(slips, hertz):
    frames = swinging(lambda t: 360 * hertz * np.maximum(t - 0.2, 0), 0.25 + slips / abs(hertz))
    (trip,) = Run(relay(out_of_step={"slips": slips}, single_pole=True), frames).trips
    assert (trip.phases, trip.extra["out_of_step"]) == ("ABC", True)
    assert 240 < 360 * (abs(hertz) * (trip.t - 0.2) - slips + 1) < 275


@pytest.mark.parametrize(("centre", "reach", "trips"), [(1.2, 1, 0), (1.2, 1.4, 1), (-0.2, 1, 0)])
def test_out_of_step_only_within_its_reach(centre, reach, trips):
    frames = swinging(lambda t: 360 * np.maximum(t - 0.2, 0), 1.3, centre)
    assert len(Run(relay(out_of_step={"reach": reach}), frames).trips) == trips


@pytest.mark.parametrize(("behind", "ahead"), [("AG", "BG"), ("AG", "CG"), ("BC", "AG")])
@pytest.mark.parametrize("resistance", [0, 8])
@pytest.mark.parametrize("later", [0, 0.06])
def test_a_fault_behind_does_not_hide_one_ahead(behind, ahead, resistance, later):
    faults = fault(behind, "sending", resistance=1), fault(ahead, 0.3, START + later, resistance=resistance)
    trip = shoot(relay(), *faults, sir=(0.4, 0.5), lead=10).trips[0]
    assert (trip.phases, trip.extra["zone"]) == (ahead[0], 1)
    assert trip.t < START + later + 0.08


@pytest.mark.parametrize("kind", ["AG", "BC", "BCG", "ABC"])
@pytest.mark.parametrize("place", [own("", 0.4, 0.3), {"at": "bus", "time": 0.3}, {"at": "remote", "time": 0.3}])
def test_faults_fed_by_inverters(kind, place):
    plant = circuit(
        place | {"phases": kind, "resistance": 0.3},
        sources={"behind": None},
        inverters={"park": {"bus": "bus", "rating": 300e6, "output": 0.8}},
        earthing={"transformer": {"bus": "bus", "reactance": 20}},
    )
    trips = played(relay(ZONES[:1]), plant, 0.42).trips
    assert [0.3 < trip.t < 0.38 for trip in trips[:1]] == [True] * (place["at"] == "own")


def test_a_star_point_off_earth_does_not_delay_a_three_phase_fault():
    seen = simulate(single_line(faults=[fault("ABC", 0.3)]), 0.2)["sending", 1]
    shift = wave((START, three(0)), (0.06, np.full(3, 0.15 * VOLTS)))
    assert Run(relay(), stream(seen.currents, seen.voltages + shift)).trip_time < START + 0.01


@pytest.mark.parametrize("degrees", [-100, -60, 45, 70])
def test_an_earth_fault_trips_however_far_its_sequences_are_apart(degrees):
    currents = polar(700, -80) * (1 + BALANCED + polar(1, degrees) * BALANCED.conj())
    voltages = three(VOLTS)
    voltages[0] = 0.5 * (LINE_Z1 * currents[0] + (LINE_Z0 - LINE_Z1) / 3 * currents.sum())
    waves = wave((START, three(0)), (0.1, currents), x_over_r=5.7), wave((START, three(VOLTS)), (0.1, voltages))
    trip = Run(relay(), stream(*waves)).trips[0]
    assert (trip.phases, trip.t < START + 0.06) == ("A", True)


@pytest.mark.parametrize("angle", [0, 45, 90, 135])
@pytest.mark.parametrize(("at", "trips"), [(0.5, True), ("receiving", False)])
def test_a_cvt_on_a_short_line(angle, at, trips):
    run = shoot(relay(ZONES[:1]), fault("ABC", at), sir=(5, 5), angle=angle, instruments={"cvt": {}})
    assert run.trip_time < START + 0.06 if trips else not run.trips


@pytest.mark.parametrize(
    ("kind", "at", "zones"),
    [("AG", 0.02, [1]), ("BC", 0.1, [1]), ("ABC", 0.3, [1]), ("ABC", "sending", []), ("BCG", "sending", [])],
)
def test_clipped_currents(kind, at, zones):
    currents = simulate(single_line((0.1, 0.1), faults=[fault(kind, at)]), 0.3)["sending", 1]
    peak = 0.7 * abs(currents.currents[-80:]).max()
    quality = np.zeros((len(currents.currents), 8), int)
    quality[:, :3] = 0b1011 * (abs(currents.currents) > peak)  # questionable, and out of range
    run = Run(relay(ZONES[:1]), stream(currents.currents.clip(-peak, peak), currents.voltages, quality=quality))
    assert [trip.extra["zone"] for trip in run.trips if trip.t < START + 0.04] == zones == [1] * len(run.trips)
    assert "out_of_range" not in run.reasons("blocked")


@pytest.mark.parametrize("reactor", [False, True], ids=["trapped charge", "ringing"])
@pytest.mark.parametrize("lost", [0, 480])
@pytest.mark.parametrize("faulted", [False, True])
def test_closing_a_line_that_still_has_voltage(reactor, lost, faulted):
    plant = circuit(
        *[own("AG", 0.95, 0.45)] * faulted,
        lines={"own": {"between": ["near", "far"], "z1": LINE_Z1, "z0": LINE_Z0, "sections": 2, **LINE_CAPACITANCE}},
        reactors={"shunt": {"bus": "far", "power": 10e6}} if reactor else {},
        points={"MU01": {"breaker": "line", "voltage": "near", "anti_alias": 1200}},
        switching=[order("open", "remote", 0), order("open", "line", 0.2), order("close", "line", 0.65)],
    )
    seen = simulate(plant, 0.8, step_rate=16_000)["MU01"]
    frames = stream(seen.currents, seen.voltages).without(np.arange(1200, 1200 + lost))
    trips = Run(relay(single_pole=True), frames).trips
    assert [(trip.phases, trip.t < 0.69) for trip in trips] == [("ABC", True)] * faulted


@pytest.mark.parametrize("remanence", [(0, 0, 0), (0.8, -0.8, 0)])
def test_closing_on_to_a_transformer_or_a_load(remanence):
    transformer = {"between": ["far", "low"], "rating": 400e6, "vector_group": "YNd11", "impedance": 0.12}
    plant = circuit(
        source=0.2,
        buses={"low": 110e3},
        transformers={"t": transformer | {"core": {"knee": 1.1, "remanence": remanence}}},
        loads={} if remanence[0] else {"town": {"bus": "low", "power": 400e6}},
        points={"MU01": {"breaker": "line", "voltage": "near"}},
        switching=[order("open", "remote", 0), order("open", "line", 0), order("close", "line", 0.2)],
    )
    assert not played(relay(), plant, 0.5).trips


@pytest.mark.parametrize(("at", "time"), [("sending", 0.3), ("receiving", 0.3), ("sending", 0.45)])
@pytest.mark.parametrize("kind", ["BG", "BC", "BCG"])
def test_faults_elsewhere_in_and_after_a_dead_time(at, time, kind):
    orders = switched(
        *((action, t, end) for action, t in (("open", 0.15), ("close", 0.4)) for end in ("sending", "receiving")),
        poles="A",
    )
    elsewhere = fault(kind, at, time, until=time + 0.08, resistance=1)
    assert not shoot(
        relay(single_pole=True), elsewhere, seconds=0.6, lead=15, switching=orders, instruments=ON_THE_LINE
    ).trips


@pytest.mark.parametrize("resistance", [0, 20])
def test_second_fault_with_a_pole_open_and_the_vt_on_the_line(resistance):
    orders = switched(("open", 0.18, "sending"), ("open", 0.18, "receiving"), poles="A")
    faults = fault("AG"), fault("BG", 0.4, 0.4, resistance=resistance)
    run = shoot(relay(single_pole=True), *faults, seconds=0.5, lead=15, switching=orders, instruments=ON_THE_LINE)
    assert [(trip.phases, trip.t < 0.46) for trip in run.trips] == [("A", True), ("ABC", True)]


@pytest.mark.parametrize("lead", [-20, 20])
@pytest.mark.parametrize(("at", "sir", "trips"), [(0.25, 4, True), (0.0, 0.5, True), ("sending", 0.5, False)])
def test_a_fault_that_takes_the_voltage_during_a_gap(lead, at, sir, trips):
    frames = frames_of(single_line((sir, 0.5), lead, faults=[fault("ABC", at, 0.21)]), 0.35)
    assert bool(Run(relay(ZONES[:1]), frames.without(np.arange(800, 900))).trips) == trips


def test_the_trip_stands_while_one_pole_is_stuck():
    orders = switched(("open", 0.18, "sending"), poles="AC")
    run = shoot(relay(ZONES[:1]), fault("BG", 0.6), seconds=0.5, sir=(0.1, 1), lead=5, switching=orders)
    assert (len(run.trips), [event.t for event in run.of("reset") if event.t < 0.49]) == (1, [])


@pytest.mark.parametrize(("position", "closes"), [(0.5, 1), (0.95, 0)])
def test_a_zone_that_is_not_to_reclose(position, closes):
    zones = [ZONES[0], ZONES[1] | {"reclose": False}]
    bay = {"stream": "MU01", "rated_current": 1200, "rated_voltage": "230 kV", "goose": {"appid": 1}}
    bay["functions"] = {"21": distance(zones), "79": {"type": "autoreclose", "dead_times": [0.3]}}
    bay["inputs"] = {"breaker_position": {"subscription": "breaker", "member": 1}}
    protection = station({"line": bay}, subscriptions={"breaker": {"gocb_ref": "line/LLN0$GO$Position"}})
    sources = {"behind": {"bus": "bus", "z1": 0.5 * LINE_Z1, "angle": 10}}
    plant = circuit(own("AG", position, 0.3, transient={}), sources=sources, switching=[order("open", "remote", 0.36)])
    actions = [command.action for command in protect(protection, plant, 1.1).commands]
    assert actions == ["trip"] + ["close"] * closes


def test_a_voltage_that_is_refused_for_long_raises_an_alarm():
    frames = frames_of(single_line(lead=20), 0.9)
    currents, voltages = wave((0.9, three(800, -30))), wave((0.2, three(VOLTS)), (0.7, three(0)))
    assert Run(relay(), stream(currents, voltages)).reasons() == ["voltage_implausible"]
    assert Run(relay(), frames).reasons() == []


def through_a_resonant_cvt(voltages):
    """92 nF and its tuned reactor, into a burden and a ferroresonance filter that stores much energy."""
    omega = 100 * np.pi
    s = 2j * np.pi * (np.fft.rfftfreq(len(voltages), 1 / 4000) + 1e-6)
    detuning = s / omega + omega / s + 1e-9
    admittance = 1 / 104e3 + 1 / (80e3 + 30e3 / detuning)
    response = 1 / (1 + (3e3 + detuning / (omega * 92e-9)) * admittance)
    return np.fft.irfft(np.fft.rfft(voltages, axis=0) * response[:, None], axis=0)


@pytest.mark.parametrize("sir", [12, 20, 28])
@pytest.mark.parametrize(("at", "zones"), [(0.5, [1]), (0.9, [])])
def test_a_cvt_that_rings_near_the_fundamental_behind_a_weak_source(sir, at, zones):
    amperes = three(VOLTS) / ((sir + at) * LINE_Z1)
    currents = wave((0.4, three(0)), (0.2, amperes), x_over_r=LINE_Z1.imag / LINE_Z1.real)
    voltages = through_a_resonant_cvt(wave((0.4, three(VOLTS)), (0.2, amperes * at * LINE_Z1)))
    frames = stream(currents[800:], voltages[800:])  # the transform wraps the end round to the start
    assert [trip.extra["zone"] for trip in Run(relay(ZONES[:1], min_current="50 A"), frames).trips] == zones


@pytest.mark.parametrize("pause", [0.015, 0.022, 0.03])
def test_a_timer_is_not_dated_back_to_the_clearing_of_another_fault(pause):
    faults = fault("AG", "sending", until=0.22), fault("BG", 0.95, time=0.22 + pause)
    assert 0.2 <= shoot(relay(ZONES[:2]), *faults, seconds=0.55, lead=10).trip_time - 0.22 - pause < 0.23


@pytest.mark.parametrize("kind", ["AG", "CG"])
@pytest.mark.parametrize("later", [0.015, 0.025])
def test_a_fault_that_spreads_while_its_pole_opens(kind, later):
    orders = switched(*(("open", START + 0.055, end) for end in ("sending", "receiving")), poles="B")
    faults = fault("BG", 0.4), fault(kind, 0.4, time=START + later)
    run = shoot(relay(single_pole=True), *faults, lead=10, sir=(3, 1), switching=orders)
    assert [trip.phases for trip in run.trips] == ["B", "ABC"]
    assert run.trips[1].t < START + later + 0.045


@pytest.mark.parametrize("later", [0.017, 0.025, 0.039])
def test_a_timer_is_not_dated_back_to_a_brief_fault_behind(later):
    faults = fault("BC", "sending", until=START + later - 0.01, resistance=30), fault("CG", 0.95, time=START + later)
    assert 0.2 <= shoot(relay(ZONES[:2]), *faults, seconds=0.45, lead=10).trip_time - START - later < 0.23


def open_pole_and(*faults):
    orders = [order("open", breaker, 0.1, "C") for breaker in ("line", "remote")]
    behind = {"behind": {"bus": "bus", "z1": 0.5 * LINE_Z1, "angle": 25}}
    points = {"MU01": {"breaker": "line", "voltage": "near", "anti_alias": 1200}}
    return played(relay(ZONES[:1]), circuit(*faults, switching=orders, sources=behind, points=points), 0.7)


@pytest.mark.parametrize("kind", ["CA", "BC", "AG", "BG"])
def test_with_a_pole_open_a_fault_behind_does_not_trip_and_hides_none_ahead(kind):
    behind = {"at": "bus", "phases": kind, "time": 0.4, "until": 0.52, "resistance": 1}
    assert open_pole_and(behind).trips == []
    assert 0.55 < open_pole_and(behind, own("AG", 0.3, 0.55)).trip_time < 0.63


@pytest.mark.parametrize("behind", ["CA", "BC", "AG", "BG"])
@pytest.mark.parametrize("ahead", ["AG", "BG", "AB"])
def test_with_a_pole_open_a_fault_ahead_trips_while_one_behind_stands(behind, ahead):
    standing = {"at": "bus", "phases": behind, "time": 0.4, "until": 0.65, "resistance": 8}
    assert 0.48 < open_pole_and(standing, own(ahead, 0.3, 0.48)).trip_time < 0.54


def test_three_fuses_that_blow_under_a_trickle_of_load_do_not_make_a_load_step_a_closing():
    assert conduct(blown_fuses, 210, seed=2026)["default"].over == []


@pytest.mark.parametrize(("ohms", "trips"), [(35, True), (52, False)])
def test_the_default_earth_resistance_keeps_clear_of_the_load(ohms, trips):
    """At 1800 A the rated load is 74 ohm, and 0.6 of that is less than 1.5 times the reach."""
    protection = relay(ZONES[:1], keys={"rated_current": 1800})
    assert bool(Run(protection, stream(*inject(0.3 * LINE_Z1 + ohms, "AG", amperes=1500))).trips) == trips
