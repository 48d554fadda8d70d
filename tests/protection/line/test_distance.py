import json

import numpy as np
import pytest

from central_protection.inputs.errors import InputError
from central_protection.station.setting_warnings import setting_warnings
from central_protection.testset.network import simulate
from tests.studies.distance import conduct
from tests.studies.distance_cases import FAULTS, KINDS, NO_TRIPS, fault_in_a_swing, saturated_bus_in_the_field
from tests.support.bench import Run
from tests.support.command import command
from tests.support.lines import LINE_Z0, LINE_Z1, distance, frames_of, line_station, single_line
from tests.support.needs import corpus
from tests.support.signals import polar, stream, three, wave

START, VOLTS = 0.14, 230e3 / 3**0.5
METHODS = ["incremental", "dft", "poli1", "poli2", "poli3"]
ZONES = [
    {"reach": "80 %"},
    {"reach": "120 %", "delay": 0.2},
    {"reach": "200 %", "delay": 0.4},
    {"reach": "30 %", "delay": 0.3, "direction": "reverse"},
]


def relay(zones=ZONES, shape="quadrilateral", keys=(), **settings):
    return line_station({"21": distance([zone | {"shape": shape} for zone in zones], **settings)}, **dict(keys))


def fault(phases="AG", at=0.5, time=START, **keys):
    return {"phases": phases, "at": at, "time": time, **keys}


def shoot(protection, *faults, seconds=0.3, **network):
    return Run(protection, frames_of(single_line(faults=faults, **network), seconds))


def inject(impedance, kind="ABC", seconds=0.6, z0=LINE_Z0, amperes=2000, **shape):
    """As a test set does it: steady phasors that step from an idle line, with no offset."""
    currents, voltages = three(polar(amperes, -np.angle(impedance, deg=True))), three(amperes * abs(impedance))
    if kind == "AG":
        currents *= [3 * LINE_Z1 / (2 * LINE_Z1 + z0), 0, 0]
        voltages[1:] = three(VOLTS)[1:]
    elif kind == "BC":
        currents = (currents[1] - currents[2]) / 2 * np.array([0, 1, -1])
        voltages = VOLTS * np.array([1, -0.5, -0.5]) + (voltages[1] - voltages[2]) / 2 * np.array([0, 1, -1])
    before = ((START, three(0)), (START, three(VOLTS)))
    return [wave(first, (seconds, then), **shape) for first, then in zip(before, (currents, voltages), strict=True)]


@pytest.mark.parametrize("shape", ["quadrilateral", "mho"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_fault_trips_once_in_its_phases(kind, method, shape):
    (trip,) = shoot(relay(shape=shape, method=method), fault(kind, 0.4), lead=10, angle=40).trips
    assert (set(trip.phases), trip.extra["zone"]) == (set(kind) - {"G"}, 1)
    assert START < trip.t < START + (0.012 if method == "incremental" else 0.045)
    assert trip.extra["location_percent"] == pytest.approx(40, abs=1)


@pytest.mark.parametrize("shape", ["quadrilateral", "mho"])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize(
    ("at", "zone", "delay"),
    [(0.77, 1, 0), (0.83, 2, 0.2), (1.17, 2, 0.2), (1.23, 3, 0.4), (2.06, None, 0), (-0.27, 4, 0.3), (-0.33, None, 0)],
)
def test_zones_reach_and_wait_as_set(kind, shape, at, zone, delay):
    trips = Run(relay(shape=shape), stream(*inject(at * LINE_Z1, kind, amperes=1000))).trips
    assert [trip.extra["zone"] for trip in trips] == [zone] * (zone is not None)
    for trip in trips:
        assert trip.t - START == pytest.approx(delay, abs=0.005 if delay else 0.05)
        assert trip.extra["location_percent"] == pytest.approx(100 * at, abs=1)


@pytest.mark.parametrize("method", METHODS)
def test_complex_k0(method):
    z0 = complex(polar(150, 60))
    protection = relay([{"reach": 0.8, "delay": 0.1}], method=method, z0=z0)
    trips = [len(Run(protection, stream(*inject(at * LINE_Z1, "AG", 0.2, z0))).trips) for at in (0.78, 0.82)]
    assert trips == [1, 0]


@pytest.mark.parametrize(("kind", "key"), [("AG", "earth_resistance"), ("BC", "phase_resistance")])
def test_resistive_reach(kind, key):
    protection = relay([{"reach": 0.8, key: 20}])
    trips = [len(Run(protection, stream(*inject(0.3 * LINE_Z1 + ohms, kind, 0.2))).trips) for ohms in (19, 21)]
    assert trips == [1, 0]


@pytest.mark.parametrize(
    ("method", "shape", "milliseconds"),
    [
        ("poli1", "quadrilateral", (19.75, 28.5)),
        ("poli1", "mho", (19.0, 26.5)),
        ("dft", "quadrilateral", (19.75, 25.0)),
        ("dft", "mho", (18.75, 24.75)),
    ],
)
def test_published_methods_take_the_times_of_an_independent_rerun(method, shape, milliseconds):
    zone = {"reach": 0.85} | ({} if shape == "mho" else {"earth_resistance": 35})
    protection = relay([zone], shape, method=method, mho_angle=50.625)
    times = [1e3 * (shoot(protection, fault(at=at)).trip_time - START) for at in (0.5, 0.8, 0.9)]
    assert times == pytest.approx([*milliseconds, np.inf], abs=1)


@pytest.mark.parametrize("method", ["incremental", "poli1"])
@pytest.mark.parametrize(("rate", "frequency"), [(4800, 50), (4000, 60), (4800, 60), (14400, 50), (15360, 60)])
@pytest.mark.parametrize("rotation", ["ABC", "ACB"])
def test_rates_frequencies_and_rotations(method, rate, frequency, rotation):
    protection = relay(method=method, keys={"rate": rate, "frequency": frequency, "rotation": rotation})
    order = [0, 1, 2] if rotation == "ABC" else [0, 2, 1]
    for kind, at, zones in (("BG", 0.7, [1]), ("CA", 0.7, [1]), ("BG", 0.9, [2]), ("ABC", "sending", [])):
        network = single_line(lead=8, frequencies=(frequency, frequency), faults=[fault(kind, at, resistance=1)])
        seen = simulate(network, 0.38, rate, frequency)["sending", 1]
        trips = Run(protection, stream(seen.currents[:, order], seen.voltages[:, order], rate=rate)).trips
        assert [trip.extra["zone"] for trip in trips] == zones


@pytest.mark.parametrize("hertz", [47, 53])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_reach_does_not_move_with_frequency(hertz, kind):
    runs = [shoot(relay(), fault(kind, at), lead=10, frequencies=(hertz, hertz), seconds=0.4) for at in (0.78, 0.82)]
    assert [[trip.extra["zone"] for trip in run.trips] for run in runs] == [[1], [2]]


@pytest.mark.parametrize("shape", ["quadrilateral", "mho"])
@pytest.mark.parametrize("hertz", [48, 50])
@pytest.mark.parametrize(("at", "zone"), [(0, 1), ("sending", 2)])
def test_memory_keeps_the_direction_without_voltage(shape, hertz, at, zone):
    zones = [{"reach": 0.8, "delay": 0.8}, {"reach": 0.3, "delay": 0.8, "direction": "reverse"}]
    keys = {"lead": 10, "frequencies": (hertz, hertz), "instruments": {"cvt": {}, "voltage_noise": 300}}
    run = shoot(relay(zones, shape), fault("ABC", at), seconds=1.1, **keys)
    assert [(trip.extra["zone"], trip.t) for trip in run.trips] == [(zone, pytest.approx(START + 0.8, abs=0.01))]


def test_trip_ends_with_the_fault_and_a_cleared_fault_in_zone_2_leaves_no_time_behind():
    run = shoot(relay(), fault(until=0.2), seconds=0.4, lead=10)
    assert [event.event for event in run.events if event.function] == ["start", "trip", "reset"]
    assert run.of("reset")[0].t < 0.25
    twice = (fault(at=0.95, until=0.28), fault(at=0.95, time=0.4, until=0.54))
    assert not shoot(relay(), *twice, seconds=0.7, lead=10).trips


def test_evolving_fault_keeps_its_timer():
    (trip,) = shoot(relay(), fault("AG", 0.95), fault("BG", 0.95, time=0.22), seconds=0.45, lead=10).trips
    assert (trip.phases, trip.t) == ("AB", pytest.approx(START + 0.2, abs=0.005))


def test_fault_on_the_line_during_a_fault_behind_it():
    (trip,) = shoot(relay(ZONES[:3]), fault("AG", "sending", resistance=20), fault("AG", 0.3, time=0.2)).trips
    assert 0.2 < trip.t < 0.25


def switched(*orders, poles="ABC"):
    return [{"action": action, "time": time, "end": end, "poles": poles} for action, time, end in orders]


@pytest.mark.parametrize(("kind", "at"), [("ABC", 0), ("AG", 0.98), ("BC", 0.98), ("ABC", 0.98)])
def test_switch_on_to_fault(kind, at):
    orders = switched(("open", 0, "sending"), ("open", 0, "receiving"), ("close", START, "sending"))
    keys = {"switching": orders, "instruments": {"voltage_side": "line"}}
    (trip,) = shoot(relay(), fault(kind, at, time=0.01), **keys).trips
    assert trip.extra["switch_on_to_fault"]
    assert START < trip.t < START + 0.045
    assert not shoot(relay(switch_on_to_fault=False), fault(kind, at, time=0.01), **keys).trips


@pytest.mark.parametrize(("kind", "at", "phases"), [("BG", 0.5, "B"), ("BCG", 0.5, "ABC"), ("BG", 0.95, "ABC")])
def test_single_pole_only_for_one_phase_in_zone_1(kind, at, phases):
    orders = switched(("open", 0.18, "sending"), ("open", 0.18, "receiving"), poles="B") if phases == "B" else []
    run = shoot(relay(single_pole=True), fault(kind, at), seconds=0.6, lead=15, switching=orders)
    assert [trip.phases for trip in run.trips] == [phases]


@pytest.mark.parametrize(("kind", "at", "sir"), [("CG", 0.5, 1), ("CG", 0.05, 2), ("CA", 0.05, 2)])
def test_second_fault_in_the_dead_time_trips_three_poles(kind, at, sir):
    orders = switched(("open", 0.18, "sending"), ("open", 0.18, "receiving"), poles="B")
    faults = fault("BG"), fault(kind, at, time=0.4)
    run = shoot(relay(single_pole=True), *faults, seconds=0.6, sir=(sir, 1), lead=15, switching=orders)
    assert [trip.phases for trip in run.trips] == ["B", "ABC"]
    assert run.trips[1].t < 0.47


@pytest.mark.parametrize(("later", "phases"), [(2.8, "ABC"), (3.2, "C")])
def test_single_pole_again_only_after_the_reclaim_time(later, phases):
    faults = fault("BG", until=0.2), fault("CG", time=0.2 + later)
    assert [trip.phases for trip in shoot(relay(single_pole=True), *faults, seconds=3.5, lead=10).trips] == [
        "B",
        phases,
    ]


@pytest.mark.parametrize(("degrees", "trips"), [(30, 0), (45, 1)])
def test_load_is_cut_out_of_a_large_zone(degrees, trips):
    protection = relay([{"reach": 3, "delay": 0.1}], "mho")
    assert len(Run(protection, stream(*inject(polar(70, degrees), amperes=1700))).trips) == trips


@pytest.mark.parametrize("lost", [[0], [0, 1], [0, 1, 2]])
@pytest.mark.parametrize("supervised", [False, True])
def test_blown_fuses_do_not_trip(lost, supervised):
    currents, voltages = wave((0.4, three(800, -30)), (0.5, three(1100, -30))), wave((0.9, three(VOLTS)))
    voltages[800:, lost] = 0
    functions = {"21": distance(ZONES)} | ({"60": {"type": "vt_supervision"}} if supervised else {})
    run = Run(line_station(functions), stream(currents, voltages))
    assert not run.trips
    assert ("vt_failure" in run.reasons("blocked")) == supervised


@pytest.mark.parametrize("lost", [[0], [1, 2], [0, 1, 2]])
@pytest.mark.parametrize("supervised", [False, True])
@pytest.mark.parametrize("step", [None, 0, -0.005, 0.008, -0.03])
def test_blown_fuses_at_any_point_on_the_wave_with_a_step_of_load(lost, supervised, step):
    functions = {"21": distance(ZONES[:1])} | ({"60": {"type": "vt_supervision"}} if supervised else {})
    later = three(400, -10) if step is None else three(1300, -25)
    for angle in range(0, 180, 45):
        currents = wave((START + (step or 0), three(400, -10)), (0.15, later), angle=angle, x_over_r=0.5)
        voltages = wave((len(currents) / 4000, three(VOLTS)), angle=angle)
        voltages[round(4000 * START) :, lost] = 0
        assert not Run(line_station(functions), stream(currents, voltages)).trips, angle


@pytest.mark.parametrize("lead", [-20, 0, 20])
def test_three_phase_fault_that_leaves_no_voltage_and_less_than_the_rated_current(lead):
    assert START < shoot(relay(), fault("ABC", 0.01), sir=(5, 1), lead=lead).trip_time < START + 0.045


@pytest.mark.parametrize("samples", [1, 2, 3, 5])
@pytest.mark.parametrize("at", range(800, 880, 10))
def test_bursts_of_wild_samples_do_not_trip(samples, at):
    currents, voltages = wave((0.3, three(800, -20))), wave((0.3, three(VOLTS)))
    currents[at : at + samples, 0] = 2e5
    assert not Run(relay(), stream(currents, voltages)).trips


@pytest.mark.parametrize(("at", "zones"), [(0.5, [1]), (0.9, [2]), ("sending", [])])
@pytest.mark.parametrize("kind", ["AG", "ABC"])
def test_fault_that_begins_in_a_gap(kind, at, zones):
    frames = frames_of(single_line(lead=10, faults=[fault(kind, at, resistance=1)]), 0.52)
    trips = Run(relay(ZONES[:3]), frames.without(np.arange(550, 590))).trips
    assert [trip.extra["zone"] for trip in trips] == zones


@pytest.mark.parametrize(("at", "zones"), [(0.1, [1]), (0.6, [1]), ("sending", [])])
@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_saturating_cts(kind, at, zones):
    instruments = {"ct": {"ratio": 600}, "remanence": [0.6, -0.6, 0.3]}
    run = shoot(relay(ZONES[:3]), fault(kind, at), sir=(0.2, 0.1), instruments=instruments, seconds=0.32)
    assert [trip.extra["zone"] for trip in run.trips][:1] == zones


def slipping(slip, *faults, seconds):
    return frames_of(single_line((0.5, 0.5), frequencies=(50, 50 - slip), faults=faults), seconds)


def test_swing_is_blocked_and_reported():
    run = Run(relay(), slipping(0.6, seconds=2))
    assert (run.trips, run.reasons(), run.reasons("alarm_cleared")) == ([], ["power_swing"], ["power_swing"])
    assert Run(relay(swing_blocking=False), slipping(1, seconds=1)).trips


@pytest.mark.parametrize(
    ("kind", "time", "within"),
    [("AG", 0.7, 0.1), ("BC", 0.7, 0.1), ("AG", 0.5, 0.2), ("BC", 0.5, 0.2), ("ABC", 0.5, 0.3), ("ABC", 0.7, 0.3)],
)
def test_fault_releases_the_swing_block(kind, time, within):
    """At 0.5 s the sources are opposed, and the fault has next to no voltage to draw current with."""
    run = Run(relay(ZONES[:1]), slipping(1, fault(kind, 0.3, time), seconds=1.1))
    assert time < run.trip_time < time + within


@pytest.mark.parametrize("bus", ["sending", "receiving"])
@pytest.mark.parametrize("kind", ["AG", "ABC"])
def test_swing_after_an_external_fault(bus, kind):
    assert not Run(relay(ZONES[:3]), slipping(1.5, fault(kind, bus, until=0.24), seconds=1)).trips


@pytest.mark.parametrize(
    "case",
    [
        (2026, 162),
        (2026, 240),
        (2026, 206),
        (2026, 214),
        (0, 360),
        (0, 93),
        (0, 262),
        (0, 1103),
        (77, 173),
        (77, 671),
        (77, 1282),
    ],
    ids=str,
)
def test_bus_fault_in_a_swing_that_still_passes_for_load(case):
    assert not Run(relay([{"reach": 0.85}]), fault_in_a_swing(np.random.default_rng(case)).frames).trips


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
@pytest.mark.parametrize(("at", "within"), [(0.3, 0.015), (0.75, 0.1)])
def test_line_fault_in_a_swing_that_still_passes_for_load(kind, at, within):
    assert 0.15 < Run(relay(ZONES[:1]), slipping(0.8, fault(kind, at, 0.15), seconds=0.3)).trip_time < 0.15 + within


@pytest.mark.parametrize("draw", (FAULTS | NO_TRIPS).values(), ids=FAULTS | NO_TRIPS)
def test_a_slice_of_the_study(draw):
    tally = conduct(draw, 8 if draw is saturated_bus_in_the_field else 25, seed=1)["default"]
    assert (tally.over, tally.under, tally.wrong_phases) == ([], [], [])


def replayed(tmp_path, name, function, *maps, **ratings):
    bay = {"stream": "AA1J1Q01A1MU0102", "functions": {"21": function}, **ratings}
    (tmp_path / "station.yaml").write_text(json.dumps({"frequency": 50, "bays": {"line": bay}}))
    result = command("replay", tmp_path / "station.yaml", corpus(name), "--json", *maps)
    assert result.code == 0, result.err
    return result.events("trip")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("inverted", [False, True])
def test_omicron_three_phase_fault(tmp_path, method, inverted):
    """31.2 kV over 11.28 kA is 2.77 ohm, which is 55 % of this line."""
    function = distance(ZONES[:3], complex(polar(5, 75)), complex(polar(15, 75)), method=method)
    keys = {"rated_current": 1000, "rated_voltage": "110 kV", "invert_current": inverted}
    trips = replayed(tmp_path, "sv/omicron_50hz_three_phase_fault.pcap", function, **keys)
    assert [(trip["zone"], trip["loop"]) for trip in trips] == ([] if inverted else [(1, "ABC")])
    for trip in trips:
        assert 0.9995 < trip["t"] < 0.9995 + (0.015 if method == "incremental" else 0.045)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(
    ("end", "channels", "inception"), [(1, "33,34,35,5,6,7", 0.2109), (2, "45,46,47,1,2,3", 0.2094)]
)
def test_both_ends_of_a_real_220_kv_earth_fault(tmp_path, method, inverted, end, channels, inception):
    """The line's constants are not recorded: these are usual ones for 40 km."""
    function = distance(ZONES[:3], 2 + 12.5j, 9 + 37j, method=method)
    keys = {"rated_current": 1600, "rated_voltage": "220 kV", "invert_current": inverted}
    trips = replayed(tmp_path, f"comtrade/line_220kv_ag_end{end}.cfg", function, f"--map=line={channels}", **keys)
    assert [trip["phases"] for trip in trips] == ([] if inverted else ["A", "A"])
    assert inverted or inception < trips[0]["t"] < inception + 0.03


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"zones": []}, "at least 1"),
        ({"zones": [{"reach": 80}]}, "out of range"),
        ({"zones": [{"reach": 0.8, "shape": "mho", "earth_resistance": 5}]}, "no resistive reach"),
        ({"zones": ZONES, "z1": 5 + 0j}, "too little reactance"),
        ({"zones": ZONES, "method": "poli"}, "did you mean"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        line_station({"21": distance(**settings)})


@pytest.mark.parametrize(
    ("settings", "warning"),
    [({"zones": [{"reach": 1.2}]}, "beyond the line"), ({"zones": ZONES, "method": "dft"}, "overreaches")],
)
def test_doubtful_settings(settings, warning):
    supervision = {"60": {"type": "vt_supervision"}}
    assert not setting_warnings(line_station({"21": distance(ZONES)} | supervision))
    assert warning in "".join(setting_warnings(line_station({"21": distance(**settings)} | supervision)))


def test_distance_without_vt_supervision_is_doubtful():
    assert "vt_supervision" in "".join(setting_warnings(relay()))
