"""The `test` command as the test set of a running daemon."""

import pytest
from lxml import etree

from tests.support.command import COMMAND
from tests.support.comtrade_files import record_file
from tests.support.daemon import live_station, saved
from tests.support.signals import three, wave

pytestmark = pytest.mark.live
PATIENT = {"tolerances": {"latency": "150 ms"}}
TIMED = {"type": "overcurrent", "pickup": 480, "delay": 0.05}
VOLTAGE = {"type": "overvoltage", "pickup": "1.2 pu", "delay": 0.05}


def settings(functions, mode="test", **goose):
    bay = {"stream": "MU01", "rated_current": 400, "rated_voltage": "22 kV", "mode": mode, "functions": functions}
    return live_station({"f1": bay | {"goose": {"appid": 1, **goose}}}, simulation=mode == "test")


@pytest.fixture
def commission(network, tmp_path):
    """Gives the finished process, and each check's JUnit element by name."""

    def run(station, *arguments, **plan):
        files = saved(tmp_path / "intended.yaml", station), saved(tmp_path / "plan.yaml", PATIENT | plan)
        done = network.run(*COMMAND, "test", *files, "--interface", "field0", "--output", tmp_path, *arguments)
        assert done.returncode in (0, 1), done.stderr
        return done, {
            case.get("name"): case[0] for case in etree.parse(tmp_path / "commissioning.xml").iter("testcase")
        }

    return run


def test_a_sound_daemon_passes_and_is_timed(start_daemon, commission):
    station = settings({"over": VOLTAGE}, function_signals=True)
    daemon = start_daemon(station)
    done, checks = commission(station, "--repeat", "3")
    assert done.returncode == 0, done.stdout
    assert [check.tag for check in checks.values()] == ["system-out"] * 4
    assert "deviation" in checks["Time at 31.68 kV, 3 times"].text
    assert all(trip["test"] for trip in daemon.of("trip"))


def test_a_wrong_pickup_is_found_by_the_general_trip(start_daemon, commission):
    start_daemon(settings({"over": VOLTAGE | {"pickup": "1.25 pu"}}))
    done, checks = commission(settings({"over": VOLTAGE}))
    assert done.returncode == 1
    assert "measured 27.5 kV; the pickup" in checks["Pickup"].get("message")
    assert "function_signals" in checks["Drop-off"].get("message")


def test_a_masked_stage_is_not_tested(commission):
    done, checks = commission(
        settings({"quick": TIMED | {"pickup": 200}, "slow": TIMED | {"delay": 1}}), only=["f1/slow"]
    )
    assert {check.tag for check in checks.values()} == {"skipped"}
    assert "masked: f1 / quick trips f1 too" in done.stdout


def test_a_daemon_in_service_does_not_trip_and_the_cause_is_named(start_daemon, commission):
    daemon = start_daemon(station := settings({"timed": TIMED}, mode="on"))
    done, _ = commission(station)
    assert done.returncode == 1
    assert "nothing answered" in done.stderr
    assert "`simulation: true` and `mode: test`" in done.stderr
    assert not daemon.of("start")


def test_a_scenario_and_a_record_of_the_plan_are_sent_as_simulated(start_daemon, commission, tmp_path):
    daemon = start_daemon(station := settings({"timed": TIMED}))
    states = [{"name": "Load", "duration": 0.5}, {"name": "Fault", "duration": 0.6, "all": {"current": 1000}}]
    states.append({"name": "Cleared", "duration": 0.5})
    saved(tmp_path / "fault.yaml", {"frequency": 50, "streams": {"MU01": {}}, "states": states})
    record = record_file(tmp_path, wave((0.5, three(100)), (0.5, three(1000)), rate=1000))
    tests = [
        {"name": "Made up", "scenario": "fault.yaml", "expect": [{"state": "Fault", "bay": "f1"}]},
        {"name": "Recorded", "record": record.name, "expect": [{"bay": "f1"}]},
    ]
    done, checks = commission(station, derived=False, tests=tests)
    assert {name: check.tag for name, check in checks.items()} == dict.fromkeys(
        ("Fault: f1", "Bays tripped"), "system-out"
    ), done.stdout
    assert len(daemon.of("trip")) == 2
