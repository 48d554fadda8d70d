"""What the benchmarks share: the station, and the generator's process."""

import json
import os
import subprocess

from tests.support.command import COMMAND
from tests.support.daemon import high_set_bay, live_station, saved
from tests.support.needs import program

RATE = 4000


def sv_ids(count):
    return [f"MU{index:02}" for index in range(count)]


def station_of(count, **bay_keys):
    """Each bay has its own stream and GOOSE, and an instantaneous, a definite-time and an inverse-time stage."""
    bays = {sv_id: high_set_bay(sv_id, appid=index + 1) | bay_keys for index, sv_id in enumerate(sv_ids(count))}
    for bay in bays.values():
        bay["rated_voltage"] = "22 kV"
        bay["functions"] |= {
            "definite": {"type": "overcurrent", "pickup": "1.5 kA", "delay": "300 ms"},
            "inverse": {"type": "overcurrent", "pickup": "1.2 pu", "curve": "iec_standard_inverse"},
        }
        bay["functions"]["inverse"]["time_multiplier"] = 0.3
    return live_station(bays)


def start_generator(network, folder, count, states, repeat=1):
    """It is held to one core."""
    streams = {sv_id: {"normal": {"current": "300 A", "voltage": "12.7 kV"}} for sv_id in sv_ids(count)}
    path = saved(folder / "scenario.yaml", {"frequency": 50, "streams": streams, "states": states, "repeat": repeat})
    pinned = [program("taskset"), "--cpu-list", max(os.sched_getaffinity(0))]
    return network.start(*pinned, *COMMAND, "generate", path, "--interface=field0", "--json", stdout=subprocess.PIPE)


def report_of(generator):
    return json.loads(generator.communicate()[0])
