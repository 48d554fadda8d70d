"""The demonstration: the real daemon and the generator, joined by a socket pair."""

import json
import queue
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from central_protection.engine.build.compiled_code import entries_for
from central_protection.inputs.errors import InputError
from central_protection.realtime.batch import Display, load_all
from central_protection.station.station import load_station
from central_protection.testset import sequencer
from central_protection.testset.generator import Generator
from central_protection.testset.scenario import load_scenario
from central_protection.testset.shots import Shot
from central_protection.wire.sockets import INHERITED, Connection, adopt, socket_pair

STATION = Path(__file__).with_name("station.yaml")
SCENARIO = Path(__file__).with_name("scenario.yaml")


class Demo:
    def __init__(self, daemon: subprocess.Popen[str], connection: Connection, url: str) -> None:
        self._daemon, self._connection, self.url = daemon, connection, url
        self._events: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self.excuse: str | None = None
        """As the generator's."""
        threading.Thread(target=self._collect, daemon=True).start()

    def _collect(self) -> None:
        for line in self._daemon.stdout or ():
            self._events.put(json.loads(line))

    @property
    def running(self) -> bool:
        return self._daemon.poll() is None

    def shots(self, *, endless: bool = False) -> Iterator[tuple[Shot, list[str]]]:
        """Each state of the scenario, with the functions that the daemon says tripped in it."""
        scenario = load_scenario(SCENARIO)
        if endless:
            scenario = scenario.model_copy(update={"repeat": 1_000_000})
        generator = Generator(scenario, [self._connection])
        for shot in generator.shots():
            self.excuse = generator.excuse
            if not self.running:
                return
            yield shot, self._tripped_functions() if shot.trips else []

    def _tripped_functions(self) -> list[str]:
        events: list[dict[str, Any]] = []
        with suppress(queue.Empty):  # the daemon prints a trip only once it is on the disk
            while not any(event["event"] == "trip" for event in events):
                events.append(self._events.get(timeout=2))
        time.sleep(0.1)
        events += [self._events.get() for _ in range(self._events.qsize())]
        return list(dict.fromkeys(event["function"] for event in events if event["event"] == "trip"))


@contextmanager
def running_demo(listen: str, progress: Display) -> Iterator[Demo]:
    """Raises InputError if the daemon does not start."""
    # Compiled here, where the user is told of it; the daemon then finds it in the cache.
    load_all([*entries_for(load_station(STATION).plan_functions()), sequencer.run], progress)
    ours, theirs = socket_pair()
    command = [sys.executable, "-m", "central_protection", "run", str(STATION), "--json", "--listen", listen]
    with ours, theirs, tempfile.TemporaryDirectory(prefix="central-protection-demo-") as data:
        daemon = subprocess.Popen(
            [*command, "--data-dir", data, "--interface", f"{INHERITED}{theirs.fileno()}"],
            pass_fds=[theirs.fileno()],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        theirs.close()
        try:
            yield Demo(daemon, adopt(ours), _await_ready(daemon))
        finally:
            daemon.terminate()
            try:
                daemon.wait(10)
            except subprocess.TimeoutExpired:
                daemon.kill()
                daemon.wait()


def _await_ready(daemon: subprocess.Popen[str]) -> str:
    line = ""
    for line in daemon.stderr or ():
        if ready := re.search(r"ready at (\S+)", line):
            return ready[1]
    raise InputError("the demo's daemon did not start", line.strip().removeprefix("error: "))
