"""The page in Chromium, served by the real server from an engine that has run in signal time."""

import re
from contextlib import ExitStack, closing
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from central_protection.records.event_log import EventLogWriter
from central_protection.service.web.app import serve_web
from tests.support.bench import Run, bay, station
from tests.support.browser import chromium
from tests.support.goose import SUBSCRIPTIONS, message, wired
from tests.support.redundancy import on_lan
from tests.support.signals import stream, three, wave
from tests.support.web import FEEDER_FUNCTIONS, fault_record, substation, substation_run, view_of


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, tmp_path):
    """Fails the test if a script throws, the security policy is broken, or another address is asked."""
    problems = []
    with ExitStack() as stack:

        def open_page(run, place="", width=1400, **options):
            view = view_of(run, tmp_path)
            server = stack.enter_context(closing(serve_web(view, "127.0.0.1", 0)))
            page = stack.enter_context(
                browser.new_context(viewport={"width": width, "height": 900}, **options)
            ).new_page()
            page.on("pageerror", lambda error: problems.append(error))
            page.on("request", lambda request: request.url.startswith(server.url) or problems.append(request.url))
            page.on(
                "console", lambda line: re.search("Failed to (load|fetch)", line.text) or problems.append(line.text)
            )
            page.goto(f"{server.url}/{place}")
            page.view, page.server = view, server
            return page

        yield open_page
        assert problems == []


def fits_the_window(page):
    return page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")


def test_the_overview_says_what_is_blocked_and_why(visit):
    page = visit(substation_run(silent=["F2"]))
    expect(page.locator("#summary")).to_contain_text("3 of 4 bays protected")
    expect(page.locator(".bay", has_text="feeder-2")).to_contain_text("Unprotected")
    expect(page.locator(".bay", has_text="feeder-1")).to_contain_text("300 A")
    expect(page.locator(".attention li", has_text="no samples arrive").last).to_contain_text(
        "bus busbar_differential (F2)"
    )
    page.get_by_role("link", name="Inputs").click()
    expect(page.locator("tbody tr").first).to_contain_text(re.compile("F2.*Down.*silent"))


def test_a_bay_shows_phasors_curves_and_settings(visit):
    page = visit(substation_run())
    page.locator(".bay", has_text="feeder-1").click()
    expect(page.locator(".phasor")).to_have_count(6)
    expect(page.locator("tbody tr").first).to_have_text("A300 A\N{MINUS SIGN}30.0°12.7 kV0.0°")
    expect(page.locator(".function", has_text="timed")).to_contain_text("1.2 pu = 480 A")
    expect(page.locator(".curve")).to_have_count(3)
    page.get_by_label("Grade against").select_option("feeder-2")
    expect(page.locator(".curve.foreign")).to_have_count(3)
    page.locator(".transformer .name").click()
    expect(page.locator(".point")).to_have_count(3)
    expect(page.locator("tr", has=page.locator(".phase-A"))).to_have_text("A0.48 pu0.00 pu")


def test_inputs_and_functions_that_the_page_knows_nothing_about(visit):
    """The breaker is closed, the one stage is blocked from outside, and LAN B is dead."""
    functions = {
        "stage": FEEDER_FUNCTIONS["high-set"],
        "lock": {"type": "lockout"},
        "failure": {"type": "breaker_failure", "pickup": "100 A", "delay": "150 ms", "trips": ["incomer"]},
        "reclose": {"type": "autoreclose", "dead_times": ["300 ms", "15 s"]},
    }
    inputs = {"breaker_position": wired(1), "block": wired(2, functions=["stage"])}
    bays = {"incomer": bay(), "feeder": bay(functions=functions, inputs=inputs, goose={"appid": 1})}
    configured = station(bays, interfaces=["a", "b"], subscriptions=SUBSCRIPTIONS)
    page = visit(Run(configured, on_lan(stream(wave((1.2, three(300)))), "A"), [message(0.01, [True, True])]))
    expect(page.locator(".bay", has_text="incomer")).to_contain_text("No function")
    page.locator(".bay", has=page.locator(".breaker.closed")).click()
    expect(page.locator(".title").first).to_contain_text("feederUnprotectedBreaker closed")
    expect(page.locator(".why")).to_have_text("external block (unit): a block input is on")
    expect(page.locator(".function", has_text="reclose")).to_contain_text("dead_times300 ms, 15 s")
    expect(page.locator(".readouts").first).to_have_text("lockout latched0")
    page.get_by_role("link", name="Inputs").click()
    expect(page.get_by_role("row", name="MU01")).to_contain_text("LAN A up LAN B down")
    expect(page.get_by_role("row", name="unit")).to_contain_text("Up")


def test_from_a_trip_to_its_waveform_and_files(visit):
    page = visit(substation_run(fault=True), "#events")
    path = page.view.records.add(fault_record(), "feeder-1")
    page.get_by_label("Event").select_option("trip")
    expect(page.locator(".events li")).to_have_text([re.compile("feeder-1 high-set.*opens feeder-1")])
    page.get_by_role("link", name="record", exact=True).click()
    expect(page.locator(".trace")).to_have_count(6)
    expect(page.locator(".waveforms")).to_contain_text("feeder-1 high-set trip at 2.00 ms")
    lane = page.locator(".waveforms .frame").first.bounding_box()
    page.mouse.move(lane["x"] + lane["width"] * 0.39, lane["y"] + 20)  # -5 ms of -200 to 300
    page.mouse.down()
    page.mouse.move(lane["x"] + lane["width"] * 0.49, lane["y"] + 20)  # 45 ms
    page.mouse.up()
    expect(page.locator(".time").last).to_have_text(re.compile("^4[05] ms"))
    expect(page.locator(".value").first).to_contain_text("(8.00 kA)")
    page.get_by_role("button", name="Whole").click()
    expect(page.locator(".time").first).to_have_text("\N{MINUS SIGN}200 ms")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download .dat").click()
    assert download.value.suggested_filename == path.with_suffix(".dat").name
    assert download.value.path().read_bytes() == path.with_suffix(".dat").read_bytes()


def test_a_new_trip_marks_its_bay_and_unfolded_values_stay_open(visit):
    page = visit(substation_run())
    now = {"time": datetime.now(UTC).isoformat(), "source": "feeder-1"}
    fault = {"feeder-1": {"at_trip": {"IA": {"rms": 900.0}}, "next_cycle": {"IA": {"rms": 8000.0, "angle": 80.0}}}}
    with closing(EventLogWriter(page.view.event_log.path)) as log:
        log.append([now | {"event": "trip", "bays": ["feeder-1"], "fault": fault}], 1000)
        expect(page.locator(".bay", has_text="feeder-1")).to_contain_text(re.compile(r"Trip \d+ s ago"))
        page.get_by_text("Fault values, up to 8.00 kA").click()
        log.append([now | {"event": "reset"}], 1000)
        expect(page.locator(".events li").first).to_contain_text("reset")
        expect(page.get_by_role("row", name="feeder-1 IA")).to_contain_text("8.00 kA80.0°")


def test_stale_data_is_called_stale(visit):
    page = visit(substation_run())
    expect(page.locator("#summary")).to_contain_text("4 of 4 bays protected")
    expect(page.get_by_role("alert")).to_be_hidden()
    page.view.healthy = False
    expect(page.get_by_role("alert")).to_contain_text("the real-time loop is not turning")
    page.view.healthy = True
    expect(page.get_by_role("alert")).to_be_hidden()
    page.server.close()
    expect(page.get_by_role("alert")).to_contain_text(re.compile(r"state of \d+ s ago; the daemon does not answer"))
    assert page.title().startswith("Stale")


def test_a_reload_of_the_settings_redraws_the_station(visit):
    page = visit(run := substation_run(), "#station?name=feeder-1")
    expect(page.locator(".title h2")).to_have_text("feeder-1")
    run.engine.reload(substation("renamed"))
    expect(page.locator(".bay", has_text="renamed")).to_be_visible()
    expect(page.get_by_role("heading", name="Needs attention")).to_be_visible()


def test_names_stay_text(visit):
    name = '<img src=x> &amp; "Süd" ?#/%41+\''
    page = visit(substation_run(fault=True, feeder=name, name=name))
    page.view.records.add(fault_record(name), name)
    expect(page.locator("h1")).to_have_text(name)
    page.locator(".bay", has_text="<img").click()
    expect(page.locator(".title h2")).to_have_text(name)
    page.get_by_role("link", name="All").click()
    expect(page.locator(".events b").first).to_have_text(name)
    page.get_by_role("link", name="Records").click()
    expect(page.locator(".value").first).to_contain_text(f"{name} IA")
    assert page.locator("img").count() == 0


def test_the_token_is_the_password(visit, tmp_path):
    (tmp_path / "token").write_text(token := "0123456789abcdef")
    run = substation_run(web={"token_file": str(tmp_path / "token")})
    page = visit(run, http_credentials={"username": "", "password": token})
    expect(page.locator(".bay")).to_have_count(4)


def test_every_view_fits_a_narrow_dark_window(visit):
    page = visit(substation_run(fault=True), width=360, color_scheme="dark")
    page.view.records.add(fault_record(), "feeder-1")
    for place, shown in {
        "station": ".bay",
        "station?name=feeder-1": ".phasor",
        "station?name=bus": ".point",
        "inputs": "td .badge",
        "events": "select",
        "records": ".trace",
    }.items():
        page.goto(f"{page.server.url}/#{place}")
        expect(page.locator(shown).first).to_be_attached()
        assert fits_the_window(page), place
    expect(page.locator("body")).to_have_css("background-color", "rgb(17, 22, 27)")


@pytest.mark.parametrize("count", [1, 240])
def test_bays_never_overlap(visit, count):
    bays = {
        f"bay-{number}": bay(rated_voltage=["22 kV", "110 kV", "11 kV"][number % 3], functions=FEEDER_FUNCTIONS)
        for number in range(count)
    }
    page = visit(Run(station(bays), stream(wave((0.05, three(300))))))
    expect(page.locator(".bay")).to_have_count(count)
    boxes = page.locator(".ground").evaluate_all("all => all.map(one => one.getBoundingClientRect().toJSON())")
    for index, one in enumerate(boxes):
        for other in boxes[:index]:
            assert abs(one["x"] - other["x"]) >= one["width"] or abs(one["y"] - other["y"]) >= one["height"]
    assert fits_the_window(page)
