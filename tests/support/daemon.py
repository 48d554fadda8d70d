"""The real daemon, in a process of its own inside a `Network`."""

import http.client
import json
import re
import signal
import subprocess
import threading
from contextlib import closing

from prometheus_client.parser import text_string_to_metric_families

from tests.support.command import COMMAND
from tests.support.network import PATIENCE, wait_until

PORT = 9850


def live_station(bays, frequency=50, streams=None, **keys):
    """A station file's contents, patient with a sender that a busy machine has stalled."""
    streams = {bay["stream"]: {} for bay in bays.values()} | (streams or {})
    streams = {sv_id: {"silence_timeout": "400 ms", **settings} for sv_id, settings in streams.items()}
    return {"version": 1, "frequency": frequency, "streams": streams, "bays": bays, **keys}


def high_set_bay(stream="MU01", pickup="2 kA", appid=1, **goose):
    functions = {"high-set": {"type": "instantaneous_overcurrent", "pickup": pickup, "measurement": "predictive"}}
    return {"stream": stream, "rated_current": 400, "goose": {"appid": appid, **goose}, "functions": functions}


def saved(path, contents):
    path.write_text(json.dumps(contents))
    return path


def total(samples, name, **labels):
    """The sum of the samples with these labels. `name` is without the prefix."""
    found = [
        sample.value
        for sample in samples
        if sample.name == f"central_protection_{name}" and labels.items() <= sample.labels.items()
    ]
    assert found, f"there is no metric {name} with {labels}"
    return sum(found)


class Daemon:
    """`run --json` on a station file. `events` and `log` grow as it prints; the network ends it."""

    def __init__(self, network, station, *arguments, interfaces=("relay0",), port=PORT, env=None, through=()):
        self.station, self.data = station, station.parent / f"data-{port}"
        self._network, self._port = network, port
        self.events, self.log = [], []
        options = [f"--listen=127.0.0.1:{port}", f"--data-dir={self.data}"]
        options += [f"--interface={name}" for name in interfaces]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = network.start(
            *through, *COMMAND, "run", station, "--json", *options, *arguments, env=env, **pipes
        )
        self._readers = [
            threading.Thread(target=self.events.extend, args=[map(json.loads, self.process.stdout)], daemon=True),
            threading.Thread(target=self.log.extend, args=[self.process.stderr], daemon=True),
        ]
        for reader in self._readers:
            reader.start()
        network.callback(self.stop, signal.SIGKILL)

    def wait_until(self, condition, what, patience=PATIENCE):
        def holds():
            assert self.process.poll() is None, f"the daemon ended with {self.process.returncode}: {self.log}"
            return condition()

        return wait_until(holds, lambda: f"{what}; log: {self.log}; events: {self.events[-20:]}", patience)

    def wait_for_log(self, pattern):
        # It may have to compile first.
        self.wait_until(lambda: re.search(pattern, "".join(self.log)), repr(pattern), 5 * PATIENCE)

    def ready(self):
        self.wait_for_log("ready at")
        return self

    def reload(self, contents):
        saved(self.station, contents)
        self.process.send_signal(signal.SIGHUP)

    def of(self, kind, source=None, reason=None):
        found = (event for event in self.events if event["event"] == kind and source in (None, event["source"]))
        return [event for event in found if reason in (None, event.get("reason"))]

    def wait_for(self, kind, source=None, reason=None):
        return self.wait_until(lambda: self.of(kind, source, reason), f"a {kind} event")[0]

    def get(self, path):
        """The status and the body."""
        with closing(http.client.HTTPConnection("127.0.0.1", self._port)) as connection:
            connection.sock = self._network.socket()
            connection.sock.connect(("127.0.0.1", self._port))
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def samples(self):
        families = text_string_to_metric_families(self.get("/metrics")[1])
        return [sample for family in families for sample in family.samples]

    def metric(self, name, **labels):
        return total(self.samples(), name, **labels)

    def wait_for_metric(self, name, value, **labels):
        self.wait_until(lambda: self.metric(name, **labels) == value, f"{name} {labels} to be {value}")

    def stop(self, number=signal.SIGTERM):
        """The exit code. `events` and `log` are complete afterwards."""
        self.process.send_signal(number)
        code = self.process.wait(3 * PATIENCE)
        for reader in self._readers:
            reader.join()
        return code
