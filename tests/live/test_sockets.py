"""What the kernel does for the daemon: filter, ring and multicast."""

import signal

import pytest

from tests.support.daemon import high_set_bay, live_station
from tests.support.signals import stream, three, wave

pytestmark = pytest.mark.live

STATION = live_station({"feeder": high_set_bay()})
VLAN, SERVICE_VLAN, HSR = (bytes.fromhex(tag) for tag in ("8100 8005", "88a8 0007", "892f 0070 0001"))
TAGS = [b"", bytes.fromhex("8100 8000"), VLAN, SERVICE_VLAN + VLAN, VLAN + VLAN, HSR, VLAN + HSR]
IPV4, ARP, IPV6, PTP, LLDP, PRP_SUPERVISION = 0x0800, 0x0806, 0x86DD, 0x88F7, 0x88CC, 0x88FB


def load(seconds):
    return stream(wave((seconds, three(300))))


def tagged(frame, tags):
    return frame[:12] + tags + frame[12:]


def test_only_sampled_values_reach_the_ring_however_they_are_tagged(network, start_daemon):
    daemon, tap = start_daemon(STATION), network.tap()
    frames = [frame for _, frame in load(0.01)]
    for tags in TAGS:
        for ether_type in (IPV4, ARP, IPV6, PTP, LLDP, PRP_SUPERVISION):
            tap.send(tagged(frames[0][:12] + ether_type.to_bytes(2) + frames[0][14:], tags))
    for sent, (tags, frame) in enumerate(zip(TAGS, frames, strict=False), 1):
        tap.send(tagged(frame, tags))
        daemon.wait_for_metric("sv_frames_total", sent)
    daemon.wait_for_metric("interface_frames_total", len(TAGS))
    assert daemon.metric("sv_malformed_frames_total") == 0


def test_malformed_frames_are_counted(network, start_daemon):
    daemon, tap = start_daemon(STATION), network.tap()
    (_, frame), *_ = load(0.01)
    for length in range(14, len(frame)):
        tap.send(frame[:length])
    daemon.wait_for_metric("sv_malformed_frames_total", len(frame) - 14)
    assert daemon.metric("sv_frames_total") == 0


def test_a_configured_group_is_joined_and_left(network, start_daemon):
    daemon = start_daemon(live_station(STATION["bays"], streams={"MU01": {"destination": "01-0C-CD-04-01-23"}}))
    assert "01:0c:cd:04:01:23" in network.ip("maddress show dev relay0")
    assert "allmulti 1" not in network.ip("-details link show relay0")
    daemon.stop()
    assert "01:0c:cd:04:01:23" not in network.ip("maddress show dev relay0")


def test_without_a_destination_all_groups_are_received(network, start_daemon):
    if "allmulti 0" not in network.ip("-details link show relay0"):
        pytest.skip("this kernel or iproute2 is too old to show the count of all-multicast users")
    start_daemon(STATION)
    details = network.ip("-details link show relay0")
    assert "allmulti 1" in details
    assert "promiscuity 0" in details


def test_a_stalled_daemon_decides_the_same_from_its_ring(network, start_daemon):
    daemon = start_daemon(STATION)
    daemon.process.send_signal(signal.SIGSTOP)
    network.play(stream(wave((0.5, three(300)), (0.1, three(8000)))))
    daemon.process.send_signal(signal.SIGCONT)
    assert 0.5 <= daemon.wait_for("trip")["t"] <= 0.502
    daemon.wait_for_metric("sv_frames_total", 2400)


def test_a_full_ring_is_counted_and_wraps_round(network, start_daemon):
    daemon, tap, flood = start_daemon(STATION), network.tap(), 40_000
    (_, foreign), *_ = stream(wave((0.01, three(0))), sv_id="OTHER")
    daemon.process.send_signal(signal.SIGSTOP)
    for _ in range(flood):
        tap.send(foreign)
    daemon.process.send_signal(signal.SIGCONT)
    dropped = daemon.metric("interface_dropped_frames_total")
    assert dropped > 0
    daemon.wait_for_metric("sv_foreign_frames_total", flood - dropped)
    network.play(load(0.1))
    daemon.wait_for_metric("sv_frames_total", 400)


def test_protection_returns_after_the_interface_was_down(network, start_daemon):
    daemon = start_daemon(STATION)
    network.ip("link set relay0 down")
    daemon.wait_for_metric("interface_up", 0)
    network.ip("link set relay0 up")
    daemon.wait_until(lambda: "state UP" in network.ip("link show field0"), "the carrier")
    network.play(stream(wave((0.3, three(300)), (0.1, three(8000)))))
    assert daemon.wait_for("trip")["bays"] == ["feeder"]
    assert daemon.metric("interface_up") == 1


def test_a_pulled_cable_shows_as_down(network, start_daemon):
    daemon = start_daemon(STATION)
    network.ip("link set field0 down")
    daemon.wait_for_metric("interface_up", 0)


def test_a_new_interface_under_the_old_name_does_not_show_as_up(network, start_daemon):
    daemon = start_daemon(STATION)
    network.ip("link delete relay0")
    network.lay_cable("relay0", "field0")
    assert daemon.metric("interface_up") == 0
