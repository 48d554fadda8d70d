"""What the kernel does for the daemon: filter and multicast."""

import json

import pytest

from tests.support.command import COMMAND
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


def test_only_sampled_values_reach_the_ring_however_tagged_and_malformed_ones_are_counted(network, start_daemon):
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

    for length in range(14, len(frames[0])):
        tap.send(frames[0][:length])
    daemon.wait_for_metric("sv_malformed_frames_total", len(frames[0]) - 14)
    assert daemon.metric("sv_frames_total") == len(TAGS)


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


def test_the_interface_is_promiscuous_while_the_daemon_runs_and_doctor_sees_it(network, start_daemon):
    def vlan_filter():
        findings = json.loads(network.run(*COMMAND, "doctor", "--interface=relay0", "--json").stdout)["findings"]
        return next(finding["detail"] for finding in findings if finding["check"] == "vlan_filter")

    daemon = start_daemon(STATION)
    assert "promiscuity 1" in network.ip("-details link show relay0")
    assert "it is promiscuous" in vlan_filter()
    daemon.stop()
    assert "it is promiscuous" not in vlan_filter()
