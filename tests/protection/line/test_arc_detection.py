import json

import numpy as np
import pytest

from central_protection.inputs.errors import InputError
from central_protection.protection.bay import ArcVerdict, Bay
from central_protection.protection.line.arc_detection import ArcSettings
from central_protection.records.pcap import writing_pcap
from central_protection.station.setting_warnings import setting_warnings
from central_protection.testset.network import simulate
from central_protection.wire.layers import BitString
from tests.studies import arc as study
from tests.support import substation
from tests.support.bench import Run, station
from tests.support.command import command
from tests.support.goose import SUBSCRIPTIONS, states, wired
from tests.support.long_line import impedances, long_line
from tests.support.signals import stream

INCEPTION, OPEN_AT, DEAD_TIME = 0.2, 0.3, 0.3
CLOSED, OPEN = BitString("10"), BitString("01")


def recorded(volts, phases="AG", lasts=0.075, rate=4000, frequency=50, seconds=0.32):
    fault = {"phases": phases, "at": 0.3, "time": INCEPTION} | ({"arc": {"voltage": volts}} if volts else {})
    switching = [{"action": "open", "time": INCEPTION + lasts, "end": end} for end in ("sending", "receiving")]
    network = long_line(faults=[fault], switching=switching, instruments={"anti_alias": 1000})
    seen = simulate(network, seconds, rate, frequency)["sending", 1]
    return seen.currents, seen.voltages


def judged(currents, voltages, rate=4000, frequency=50, **settings):
    bay = Bay("line", 400, 110e3, rate, frequency, "ABC")
    return ArcSettings(**settings).judge(bay, currents, voltages, round((INCEPTION + 0.02) * rate))


@pytest.mark.parametrize("name", study.CONDITIONS)
def test_a_slice_of_the_study_has_no_wrong_verdict(name):
    conditions = study.CONDITIONS[name]
    outcomes = study.conduct(conditions, 20, seed=2)
    assert [study.wrong(outcome) for outcome in outcomes.values()] == [0, 0]
    known = sum(finding.verdict != ArcVerdict.UNKNOWN for _, finding in outcomes["voltage"])
    assert known >= (2 if conditions.field else 12)


@pytest.mark.parametrize(("rate", "frequency"), [(4000, 50), (4000, 60), (14400, 50)])
@pytest.mark.parametrize("phases", ["BG", "CA"])
@pytest.mark.parametrize("settings", [{}, {"method": "voltage_and_current", **impedances(0.12)}])
def test_the_arc_voltage_is_found(settings, phases, rate, frequency):
    arcing, bolted = (
        judged(*recorded(volts, phases, rate=rate, frequency=frequency), rate, frequency, **settings)
        for volts in (1500, 0)
    )
    assert (arcing.verdict, arcing.voltage) == (ArcVerdict.ARC, pytest.approx(1500, rel=0.2))
    assert bolted.verdict == ArcVerdict.NO_ARC


def test_what_cannot_be_judged_is_unknown_with_its_reason():
    currents, voltages = recorded(0)
    holed = voltages.copy()
    holed[900:1000] = np.nan
    findings = {
        "samples_missing": judged(currents, holed),
        "no_sound_voltage_before": judged(currents, voltages * [1, 0, 1]),
        "no_inception": judged(0 * currents, voltages),
        "fault_too_short": judged(*recorded(0, lasts=0.015)),
        "three_phase_fault": judged(*recorded(1000, "ABC")),
    }
    assert [(one.verdict, one.reason) for one in findings.values()] == [(ArcVerdict.UNKNOWN, key) for key in findings]


def line(reclose=(), **keys):
    functions = {
        "stage": {"type": "overcurrent", "pickup": 1000, "delay": 0.02},
        "reclose": {"type": "autoreclose", "dead_times": [DEAD_TIME], **dict(reclose)},
    }
    bay = {"stream": "MU01", "rated_current": 400, "rated_voltage": "110 kV", "goose": {"appid": 1}}
    bay |= {"inputs": {"breaker_position": wired()}, "functions": functions, **keys}
    return {"bays": {"line": {key: value for key, value in bay.items() if value}}, "subscriptions": SUBSCRIPTIONS}


def traffic(volts, phases="AG"):
    return stream(*recorded(volts, phases, seconds=1.2)), states((0.001, [CLOSED]), (OPEN_AT, [OPEN]))


def replayed(folder, keys, parts, *options):
    (folder / "station.yaml").write_text(json.dumps({"frequency": 50, **keys}))
    with writing_pcap(folder / "fault.pcap") as writer:
        for frame in sorted(frame for part in parts for frame in part):
            writer.write(frame)
    return command("replay", folder / "station.yaml", folder / "fault.pcap", *options)


@pytest.mark.parametrize(
    ("volts", "phases", "reclose", "verdict", "lockout"),
    [
        (1000, "AG", {"require_arc": True, "if_arc_unknown": "lock_out"}, "arc", None),
        (0, "AG", {"require_arc": True}, "no_arc", "no_arc"),
        (0, "AG", {}, "no_arc", None),
        (0, "ABC", {"require_arc": True}, "unknown", None),
        (0, "ABC", {"require_arc": True, "if_arc_unknown": "lock_out"}, "unknown", "arc_unknown"),
    ],
)
def test_the_verdict_comes_with_the_trip_and_gates_reclosing(tmp_path, volts, phases, reclose, verdict, lockout):
    result = replayed(tmp_path, line(reclose), traffic(volts, phases), "--json")
    [trip] = result.events("trip")
    assert trip["arc"] == verdict
    if lockout:
        assert ([alarm["reason"] for alarm in result.events("alarm")], result.events("close")) == ([lockout], [])
    else:
        assert [close["t"] for close in result.events("close")] == [pytest.approx(OPEN_AT + DEAD_TIME, abs=0.001)]
    if volts:
        assert trip["arc_voltage"] == pytest.approx(volts, rel=0.15)
        assert f"arc of {trip['arc_voltage']:,} V" in replayed(tmp_path, line(reclose), traffic(volts)).out


def test_a_verdict_that_never_comes_is_awaited_and_then_unknown():
    run = Run(station(**line({"require_arc": True, "breaker_timeout": 0.4})), *traffic(0))
    assert [close.t for close in run.of("close")] == [pytest.approx(OPEN_AT + DEAD_TIME + 0.4, abs=0.001)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (line({"require_arc": True}, rated_voltage=None), "needs the rated_voltage"),
        (line({"require_arc": True}, channels={"ia": 1, "ib": 2, "ic": 3}), "three voltages"),
        (line({"if_arc_unknown": "lock_out"}), "add `require_arc: true`"),
        (line(arc={"method": "voltage_and_current"}), "add `z1` and `z0`"),
    ],
)
def test_settings_that_do_not_fit_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        station(**keys)


def test_check_warns_of_a_dead_time_too_short_for_the_verdict():
    warnings = setting_warnings(station(**line({"require_arc": True, "dead_times": [0.1]})))
    assert any("at least 0.2 s" in str(warning) for warning in warnings)


def test_the_closed_loop_of_the_test_set_gives_verdicts_too():
    """The generator's faults are pure sinusoids."""
    keys = substation.settings(reclose=substation.RECLOSE | {"require_arc": True}, failure=None)
    loop = substation.Loop(substation.load(), substation.fault(1), keys=keys, breaker={"opening_time": 0.07}).play()
    assert (loop.movements(), loop.lockouts()) == (["open"], ["no_arc"])
