"""From the inception of a fault to the GOOSE, as a test set sees it."""

from tests.benchmarks import rig, stations
from tests.benchmarks.stations import fault_state, load_state, streams_of

SHOTS = 1000
_PUBLISHED = ((15, 9), (21, 15))
"""Amperes of the fault and of the pickup, after a load of 5 A."""


def _shoot(folder, station, streams, fault):
    with rig.bench_network() as network:
        rig.start_daemon(network, folder, station)
        generator = rig.start_generator(network, folder, streams, [load_state(0.06, 0.02), fault], SHOTS)
        [times] = (times for times in rig.report_of(generator, folder)["trip_times"] if times["state"] == "fault")
    spread = (f"{times[name] * 1e3:.2f} ms" for name in ("mean", "deviation", "worst"))
    return f"{times['trips']:,} of {times['shots']:,}", *spread


def fault_to_goose(folder):
    yield "Fault to GOOSE", "Tripped", "Mean", "Deviation", "Worst"
    [bay], station = stations.sv_ids(1), stations.plain_station(1)
    fault = fault_state({bay: stations.FAULT}, [bay])
    yield "300 A to 8 kA with offset, at 2 kA", *_shoot(folder, station, streams_of(stations.plain_load(1)), fault)
    for amperes, pickup in _PUBLISHED:
        station["bays"][bay]["rated_current"] = 5
        station["bays"][bay]["functions"]["high-set"]["pickup"] = pickup
        fault["streams"] = {bay: {"current": amperes}}
        streams = streams_of({bay: (5, stations.PHASE_VOLTAGE)})
        yield f"5 A to {amperes} A, at {pickup} A", *_shoot(folder, station, streams, fault)
