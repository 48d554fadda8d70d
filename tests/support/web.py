"""A substation that has run in signal time, as the web page sees it."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from central_protection.records.event_log import EventLog, EventLogWriter
from central_protection.records.fault_record import AnalogChannel, FaultRecord, StatusChannel
from central_protection.records.record_folder import RecordFolder
from central_protection.service.view import ServiceView
from tests.support.bench import Run, bay, station
from tests.support.plant import through_transformer
from tests.support.signals import stream, three, wave

TRIGGER = datetime(2026, 1, 5, 10, 0, 0, 200_000, UTC)
FEEDER_FUNCTIONS = {
    "high-set": {"type": "instantaneous_overcurrent", "pickup": "4 kA"},
    "timed": {"type": "overcurrent", "pickup": "1.2 pu", "curve": "iec_standard_inverse", "time_multiplier": 0.1},
    "earth": {"type": "earth_fault", "pickup": "40 A", "delay": "300 ms", "direction": {"characteristic_angle": 30}},
}


@dataclass
class StillView(ServiceView):
    """In signal time the loop turns only while a tape plays, so the test says whether it is healthy."""

    healthy: bool = True


def view_of(run, folder):
    writer = EventLogWriter(folder / "events.sqlite")
    writer.append([event.as_dict() for event in run.events], 10_000)
    writer.close()
    log, records = EventLog(folder / "events.sqlite"), RecordFolder(folder / "records")
    return StillView(run.engine.station, run.engine, event_log=log, records=records)


def substation(feeder="feeder-1", **keys):
    """A 40 MVA transformer, 110/22 kV, and two feeders."""
    bays = {
        "hv": bay("HV", 250, rated_voltage="110 kV", goose={"appid": 1}),
        "lv": bay("LV", 1200, goose={"appid": 2}),
        feeder: bay("F1", goose={"appid": 3}, functions=FEEDER_FUNCTIONS),
        "feeder-2": bay("F2", goose={"appid": 4}, functions=FEEDER_FUNCTIONS),
    }
    transformer = {"windings": ["hv", "lv"], "rated_power": "40 MVA", "vector_group": "YNd11"}
    zones = {
        "t1": {"type": "transformer_differential", **transformer},
        "bus": {"type": "busbar_differential", "bays": ["lv", feeder, "feeder-2"], "pickup": "1.5 kA"},
    }
    return station(bays, zones=zones, **keys)


def substation_run(*, fault=False, silent=(), **keys):
    """The feeders carry 300 A and 200 A, lagging by 30 degrees. A `fault` draws 8 kA on the first for a while."""
    first = [(0.2, three(300, -30)), (0.06, three(8000, -80) if fault else three(300, -30)), (0.34, three(300, -30))]
    second = [(seconds, three(200, -30)) for seconds, _ in first]
    low = [(seconds, -one - two) for (seconds, one), (_, two) in zip(first, second, strict=True)]
    high = [(seconds, through_transformer(phasors, 1) / 5) for seconds, phasors in low]
    currents = {"HV": high, "LV": low, "F1": first, "F2": second}
    volts = {sv_id: three(63_500, -30) if sv_id == "HV" else three(12_700) for sv_id in currents}
    parts = [stream(wave(*states), wave((0.6, volts[sv_id])), sv_id=sv_id) for sv_id, states in currents.items()]
    return Run(
        substation(**keys),
        *(part[:1600] if sv_id in silent else part for sv_id, part in zip(currents, parts, strict=True)),
    )


def fault_record(circuit="feeder-1"):
    """300 A until the trigger at 0.2 s, then 8 kA for 60 ms; the trip signal is on from 2 to 80 ms."""
    currents = wave((0.2, three(300, -30)), (0.06, three(8000, -80)), (0.24, three(0)))
    voltages = wave((0.2, three(12_700)), (0.06, three(4000)), (0.24, three(12_700)))
    times = np.arange(len(currents)) / 4000
    analog = [
        AnalogChannel(f"{circuit} {symbol}{phase}", unit, values[:, index], phase, circuit)
        for symbol, unit, values in (("I", "A", currents), ("V", "V", voltages))
        for index, phase in enumerate("ABC")
    ]
    trip = StatusChannel(
        f"{circuit} high-set trip", (np.arange(len(times)) >= 808) & (np.arange(len(times)) < 1120), circuit=circuit
    )
    start = TRIGGER - timedelta(seconds=0.2)
    return FaultRecord(
        station="station",
        device="CP",
        frequency=50,
        start=start,
        trigger=TRIGGER,
        times=times,
        analog=analog,
        status=[trip],
    )
