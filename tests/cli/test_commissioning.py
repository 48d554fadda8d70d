"""The `test` command in signal time: its files, its exit codes and its plan."""

import pytest
from lxml import etree, html

from central_protection.service.changes import checksum
from central_protection.station.station import load_station
from tests.support.browser import chromium
from tests.support.command import command
from tests.support.comtrade_files import record_file
from tests.support.daemon import high_set_bay, saved
from tests.support.signals import three, wave

MARKUP = "<b>f1</b> & co"
SCENARIO = {
    "frequency": 50,
    "streams": {"MU01": {}},
    "states": [
        {"name": "Load", "duration": 0.2, "expect": []},
        {"name": "Fault", "duration": 0.3, "expect": ["f1"], "all": {"current": 1000}},
    ],
}


@pytest.fixture
def station(tmp_path):
    stage = {"type": "overcurrent", "pickup": 480, "delay": 0.1}
    bays = {
        "f1": high_set_bay() | {"functions": {"timed": stage, "reclose": {"type": "autoreclose", "dead_times": [1]}}}
    }
    return saved(tmp_path / "station.yaml", {"name": MARKUP, "frequency": 50, "bays": bays})


def with_plan(station, **plan):
    return command("test", station, saved(station.with_name("plan.yaml"), plan), "--output", station.parent)


def test_it_writes_both_reports_into_the_current_folder(station, monkeypatch):
    monkeypatch.chdir(station.parent)
    assert command("test", station).code == 0
    junit = etree.parse("commissioning.xml").getroot()
    assert [junit.get(key) for key in ("name", "tests", "failures", "skipped")] == [MARKUP, "8", "0", "1"]
    assert junit.xpath("//testcase[skipped]/@classname") == ["f1.reclose"]
    page = html.parse("commissioning.html").getroot()
    assert checksum(load_station(station).document.content) in page.text_content()
    assert page.xpath("//h2[contains(., 'reclose')]/span/text()") == ["not tested"]


def test_the_report_stands_alone_in_a_browser(station):
    assert command("test", station, "--output", station.parent / "new" / "folder", "--repeat", 5).code == 0
    with chromium() as browser:
        page, requests = browser.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url := (station.parent / "new/folder/commissioning.html").as_uri())
        assert page.inner_text("h1") == f"Commissioning report: {MARKUP}"
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
        assert [one for one in requests if not one.startswith("data:")] == [url]


@pytest.mark.parametrize(("time", "code"), [("100 ms", 0), ("120 ms", 1)])
def test_a_scenario_of_the_plan_is_timed(station, time, code):
    saved(station.with_name("fault.yaml"), SCENARIO)
    expect = [{"state": "Fault", "bay": "f1", "time": time, "tolerance": "10 ms"}]
    result = with_plan(station, derived=False, tests=[{"name": "Mine", "scenario": "fault.yaml", "expect": expect}])
    assert result.code == code
    assert (
        etree.parse(station.with_name("commissioning.xml")).xpath("//testcase[failure]/@name") == ["Fault: f1"] * code
    )


@pytest.mark.parametrize(("expect", "code"), [([{"bay": "f1", "time": "300 ms"}], 0), ([], 1)])
def test_a_record_of_the_plan_must_trip_just_its_bays(station, expect, code):
    record = record_file(station.parent, wave((0.2, three(100)), (0.3, three(1000)), rate=1000))
    result = with_plan(station, derived=False, tests=[{"name": "May", "record": record.name, "expect": expect}])
    assert result.code == code
    assert ("expected no trip, measured f1" in result.out) == bool(code)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"version": 2}, "version"),
        ({"only": ["f1/timd"]}, "did you mean 'f1/timed'"),
        ({"tolerance": {}}, "did you mean 'tolerances'"),
        ({"derived": False}, "nothing would be tested"),
        ({"tests": [{"name": "a"}]}, "either `scenario` or `record`"),
        ({"tests": [{"name": "a", "scenario": "absent.yaml"}]}, "absent.yaml"),
        ({"tests": [{"name": "a", "record": "a.cfg", "expect": [{"bay": "f2"}]}]}, "no bay 'f2'"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_runs(station, plan, message):
    result = with_plan(station, **plan)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_an_output_that_is_a_file_is_refused(station):
    result = command("test", station, "--output", station)
    assert (result.code, result.out) == (2, "")
    assert "cannot make a folder" in result.err
