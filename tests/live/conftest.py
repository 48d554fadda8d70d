import pytest

from tests.support.command import COMMAND
from tests.support.daemon import PORT, Daemon, saved
from tests.support.network import Network
from tests.support.wiretap import Wiretap


@pytest.fixture
def network():
    """Two cables: relay0 to field0, and relay1 to field1."""
    with Network(cables=2) as network:
        yield network


@pytest.fixture
def start_daemon(network, tmp_path):
    """Starts a daemon on a `live_station`, and waits until it protects."""

    def start(station, *arguments, port=PORT, **options):
        path = saved(tmp_path / f"station-{port}.yaml", station)
        return Daemon(network, path, *arguments, port=port, **options).ready()

    return start


@pytest.fixture
def generate(network, tmp_path):
    """Runs `generate` on field0, to its end."""

    def run(scenario, *arguments):
        path = saved(tmp_path / "scenario.yaml", {"frequency": 50, **scenario})
        return network.run(*COMMAND, "generate", path, "--interface", "field0", *arguments)

    return run


@pytest.fixture
def wiretap(network, tmp_path):
    return Wiretap(network, tmp_path / "field0.pcapng")
