"""What the scenario with every key sends."""

import numpy as np

from tests.compatibility.facts import output_of
from tests.support.command import command

_HEADER = ("sv_id", "appid", "destination", "vlan", "priority", "conf_rev", "sample_rate", "asdus_per_frame")
_WINDOW = 0.1


def generated(release, scratch):
    """By svID: the stream's header, and each channel's RMS value over each 100 ms."""
    capture, table = scratch / "scenario.pcap", scratch / "samples.csv"
    output_of(command("generate", release / "files" / "scenario.yaml", "--output", capture))
    streams = {}
    for stream in command("inspect", capture, "--json").json["streams"]:
        output_of(command("inspect", capture, "--stream", stream["sv_id"], "--csv", table))
        rows = np.genfromtxt(table, delimiter=",", skip_header=1)
        windows = (rows[:, 0] / _WINDOW + 1e-6).astype(int)
        # The last of each round is random.
        rms = [np.sqrt(np.nanmean(rows[windows == number, 1:] ** 2, axis=0)).round(1).tolist() for number in range(4)]
        streams[stream["sv_id"]] = {"header": {key: stream[key] for key in _HEADER}, "seconds": rows[-1, 0], "rms": rms}
    return streams
