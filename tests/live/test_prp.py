"""The daemon on two LANs."""

import re
import subprocess
import threading
import time
from contextlib import suppress

import pytest
from scapy.layers.l2 import Ether

from central_protection.wire.layers import GOOSE
from tests.support.daemon import high_set_bay, live_station
from tests.support.needs import program
from tests.support.redundancy import in_ring, on_lan
from tests.support.signals import stream, three, wave
from tests.support.wiretap import Wiretap

pytestmark = pytest.mark.live
BOTH = {"interfaces": ("relay0", "relay1")}
FAULT = stream(wave((0.1, three(300)), (0.2, three(8000))))


class MergingUnit:
    """Sends on both LANs in real time, and keeps a fault going for as long as a test needs."""

    def __init__(self, network):
        self._taps = [network.tap(f"field{lan}") for lan in range(2)]
        load, fault = (stream(wave((1, three(amperes)))) for amperes in (300, 8000))
        self._seconds = [[on_lan(frames, lan).data for lan in "AB"] for frames in (load, fault)]
        self.faulty = self.stopping = False
        self.sent = 0
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def _send(self):
        start = time.monotonic()
        while not self.stopping:
            time.sleep(max(start + self.sent / 4000 - time.monotonic(), 0))
            for tap, frames in zip(self._taps, self._seconds[self.faulty], strict=True):
                with suppress(OSError):  # its link is down
                    tap.send(frames[self.sent % 4000])
            self.sent += 1

    def stop(self):
        self.stopping = True
        self._thread.join()


@pytest.mark.parametrize("side", ["relay", "field"])
def test_either_link_may_fail_during_a_fault(network, start_daemon, side):
    daemon = start_daemon(live_station({"feeder": high_set_bay()}), **BOTH)
    unit = MergingUnit(network)
    network.callback(unit.stop)
    daemon.wait_for_metric("bay_protected", 1)
    unit.faulty = True
    daemon.wait_for("trip")
    for down, lan in enumerate("AB"):
        network.ip(f"link set {side}{down} down")
        daemon.wait_for_metric("stream_lan_up", 0, lan=lan)
        assert [daemon.metric("interface_up", interface=f"relay{n}") for n in range(2)] == [down, 1 - down]
        assert_trip_arrives(network, 1 - down)
        network.ip(f"link set {side}{down} up")
        daemon.wait_for_metric("stream_lan_up", 2)
        assert_trip_arrives(network, down)
    unit.stop()
    daemon.wait_for_metric("sv_samples_total", unit.sent)
    assert daemon.metric("sv_lost_samples_total") == daemon.metric("sv_restarts_total") == 0
    assert (daemon.metric("sv_frames_total"), daemon.metric("trips_total")) == (unit.sent, 1)
    assert [alarm["reason"] for alarm in daemon.of("alarm", "MU01") if alarm["reason"].startswith("lan")] == [
        "lan_a_silent",
        "lan_b_silent",
    ]


def assert_trip_arrives(network, lan):
    with network.tap(f"field{lan}", 0x88B8) as tap:
        assert Ether(tap.recv(2000))[GOOSE].allData[0] is True


def test_wireshark_accepts_the_trailers_on_both_lans(network, start_daemon, tmp_path):
    taps = [Wiretap(network, tmp_path / f"{lan}.pcapng", f"field{lan}") for lan in range(2)]
    bays = {"tagged": high_set_bay(), "untagged": high_set_bay(appid=2, vlan="none")}
    daemon = start_daemon(live_station(bays), **BOTH)
    network.play(FAULT, ["field0", "field1"])
    daemon.wait_for_metric("trips_total", 2)
    daemon.stop()
    a, b = (trailers(tap) for tap in taps)
    assert [{row.pop("prp.trailer.prp_lan") for row in rows} for rows in (a, b)] == [{"10"}, {"11"}]
    assert a == b
    assert [int(row["prp.trailer.prp_sequence_nr"]) for row in a] == list(range(1, len(a) + 1))
    assert {row["goose.goID"] for row in a if row["goose.boolean"] in ("1", "True")} == set(bays)
    assert {row["hsr_prp_supervision.source_mac_address"] for row in a} == {"", a[0]["eth.src"]}


def trailers(tap):
    """Of each frame that the daemon sent. Wireshark leaves its PRP dissector off unless asked."""
    assert tap.complaints() == []
    fields = ["prp.trailer.prp_lan", "prp.trailer.prp_sequence_nr", "eth.src", "goose.goID", "goose.boolean"]
    fields.append("hsr_prp_supervision.source_mac_address")
    command = [program("tshark"), "-n", "-r", tap.path, "--enable-protocol", "prp", "-V"]
    command += ["-Y", "goose or hsr_prp_supervision"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    command += ["-T", "fields", *(f"-e{field}" for field in fields)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(re.findall(r"LSDU size: \d+ \[correct\]", text)) == len(lines) > 0
    return [dict(zip(fields, line.split("\t"), strict=True)) for line in lines]


@pytest.mark.parametrize("vlan", [b"", bytes.fromhex("81008005")], ids=["untagged", "VLAN"])
def test_hsr_tagged_frames_pass_the_socket_filter(network, start_daemon, vlan):
    daemon = start_daemon(live_station({"feeder": high_set_bay()}))
    network.play(sorted([*in_ring(FAULT, 0, vlan), *in_ring(FAULT, 1, vlan).later(0.0001)]))
    assert 0.1 <= daemon.wait_for("trip")["t"] < 0.11
    daemon.wait_for_metric("sv_duplicate_samples_total", len(FAULT))
    assert daemon.metric("sv_lost_samples_total") == 0
