"""From the inception of a fault to the GOOSE, as a test set sees it."""

from itertools import product

from tests.benchmarks import rig, stations
from tests.benchmarks.stations import PHASE_VOLTAGE, fault_state, load_state, streams_of

SHOTS = 1000
_PUBLISHED = ((15, 9), (21, 15))
"""Amperes of the fault and of the pickup, after a load of 5 A."""


def fault_to_goose(folder):
    """Each case has a bay of its own, and all are shot together."""
    cases = list(product(("predictive", "adaptive"), _PUBLISHED))
    *published, heavy = bays = stations.sv_ids(len(cases) + 1)
    station, load = stations.plain_station(len(bays)), stations.plain_load(len(bays))
    fault, titles = fault_state({heavy: stations.FAULT}, bays), {}
    for bay, (measurement, (amperes, pickup)) in zip(published, cases, strict=True):
        station["bays"][bay]["rated_current"] = 5
        station["bays"][bay]["functions"]["high-set"] |= {"pickup": pickup, "measurement": measurement}
        load[bay], fault["streams"][bay] = (5, PHASE_VOLTAGE), {"current": amperes}
        titles[bay] = f"5 A to {amperes} A, at {pickup} A, {measurement}"
    titles[heavy] = "300 A to 8 kA with offset, at 2 kA, adaptive"
    with rig.bench_network() as network:
        rig.start_daemon(network, folder, station)
        generator = rig.start_generator(network, folder, streams_of(load), [load_state(0.1, 0.02), fault], SHOTS)
        report = rig.report_of(generator, folder)
    results = {times["go_id"]: times for times in report["trip_times"] if times["state"] == "fault"}
    yield "Fault to GOOSE", "Tripped", "Mean", "Deviation", "Worst"
    for bay, title in titles.items():
        spread = (f"{results[bay][name] * 1e3:.2f} ms" for name in ("mean", "deviation", "worst"))
        yield title, f"{results[bay]['trips']:,} of {SHOTS:,}", *spread
