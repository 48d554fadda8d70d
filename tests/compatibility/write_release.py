"""Has the installed release write its fixtures and inventory: python -m tests.compatibility.write_release FOLDER"""

import json
import shutil
import signal
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.compatibility.daemon_faces import DAEMON_FACTS, busy_daemon, send
from tests.compatibility.facts import output_of
from tests.compatibility.scenario_signals import generated
from tests.compatibility.surfaces import SURFACES
from tests.support.command import command
from tests.support.daemon import Daemon
from tests.support.network import Network


def write_data_directory(release, scratch):
    """A fault locks two bays out, and one of them is then taken into test, which shelves its lockout."""
    board, station = (release / "files" / "board.yaml").read_text("utf-8"), scratch / "board.yaml"
    station.write_text(board.replace("mode: test", "mode: on"), "utf-8")
    with Network() as network:
        daemon = Daemon(network, station).ready()
        assert send(network, release / "files" / "board-fault.yaml").wait() == 0
        daemon.wait_for_metric("records_written_total", 1)
        daemon.wait_for("alarm", "MU01", "silent")
        station.write_text(board, "utf-8")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for("settings")
        assert daemon.stop() == 0
    assert not daemon.of("alarm", "service"), "the host disturbed the daemon; try again"
    shutil.copytree(daemon.data, release / "data")
    (release / "printed-events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in daemon.events))
    for path in (release / "data" / "records").iterdir():
        shutil.copy(path, release / "files" / f"fault{path.suffix}")


def write_draft(release, scratch):
    output_of(command("generate", release / "files" / "board-fault.yaml", "--output", scratch / "bus.pcap"))
    output_of(command("init", scratch / "bus.pcap", "--output", release / "files" / "draft.yaml", "--force"))


def write_inventory(release, name, facts):
    facts = set(facts)
    facts -= {fact.rpartition(": ")[0] for fact in facts}  # a key's type implies the key
    (release / "inventory").mkdir(exist_ok=True)
    (release / "inventory" / f"{name}.txt").write_text("".join(f"{fact}\n" for fact in sorted(facts)), "utf-8")


def write_offline_facts(release, scratch):
    for name, facts in SURFACES.items():
        (scratch / name).mkdir()
        write_inventory(release, name, facts(release, scratch / name))
    (release / "scenario-signals.json").write_text(json.dumps(generated(release, scratch)) + "\n")


def write_daemon_facts(release, scratch):
    with Network(cables=2) as network:
        daemon = busy_daemon(network, release, scratch)
        daemon.wait_for_metric("stream_up", 1, stream="MU01")
        time.sleep(6)  # until the absent streams and subscriptions have raised their alarms
        for name, facts in DAEMON_FACTS.items():
            write_inventory(release, name, facts(daemon))


if __name__ == "__main__":
    for step in (write_data_directory, write_draft, write_offline_facts, write_daemon_facts):
        with TemporaryDirectory() as folder:
            step(Path(sys.argv[1]).absolute(), Path(folder))
