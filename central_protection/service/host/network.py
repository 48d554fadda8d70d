"""Checks of the process bus's interfaces, by what ethtool shows."""

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace

from central_protection.inputs.errors import quoted, suggest
from central_protection.service.host.finding import Finding, Status
from central_protection.service.host.machine import Machine

_MERGING = {"generic-receive-offload": "gro", "large-receive-offload": "lro", "rx-gro-hw": "rx-gro-hw"}
_LONGEST_HOLD_US = 20
_ENOUGH_DESCRIPTORS = 4096


def check_network(machine: Machine, names: Sequence[str]) -> Iterator[Finding]:
    if not names:
        yield Finding("interface", Status.UNKNOWN, "none was named", "give --interface, or a station file with one")
    for name in dict.fromkeys(names):
        yield from (replace(finding, interface=name) for finding in _interface(machine, name))


def _interface(machine: Machine, name: str) -> Iterator[Finding]:
    present = machine.interfaces()
    if name not in present:
        yield Finding("link", Status.PROBLEM, f"there is no interface {quoted(name)}", suggest(name, present))
        return
    if (summary := machine.ethtool(name)) is None:
        yield Finding("link", Status.UNKNOWN, "it exists, but its settings cannot be read", "install ethtool")
        return
    features, rings, coalescing, saving = (
        machine.ethtool(f"--show-{topic}", name) or "" for topic in ("features", "ring", "coalesce", "eee")
    )
    typed = shlex.quote(name)
    yield _link(summary, typed)
    yield _vlan_filter(features, typed, machine.is_promiscuous(name))
    yield _offloads(features, typed)
    yield _ring(rings, typed)
    yield _coalescing(coalescing, typed)
    yield _energy_saving(saving, typed)


def _values(shown: str, key: str) -> list[str]:
    return re.findall(rf"^\s*{key}:[ \t]*(.*?)\s*$", shown, re.MULTILINE)


def _value(shown: str, key: str) -> str:
    return next(iter(_values(shown, key)), "")


def _untold(check: str) -> Finding:
    return Finding(check, Status.UNKNOWN, "the driver does not say")


def _link(summary: str, name: str) -> Finding:
    if not (detected := _value(summary, "Link detected")):
        return _untold("link")
    if detected != "yes":
        return Finding("link", Status.PROBLEM, "it is down", f"check the cable, or run `ip link set {name} up`")
    speed = re.fullmatch(r"(\d+)Mb/s", _value(summary, "Speed"))
    if speed and int(speed[1]) < 1000:
        detail = f"it runs at {speed[1]} Mbit/s, and each stream takes about 5"
        return Finding("link", Status.ADVICE, detail, "use a gigabit port")
    return Finding("link", Status.OK, f"it is up at {speed[1]} Mbit/s" if speed else "it is up")


def _vlan_filter(features: str, name: str, is_promiscuous: bool) -> Finding:
    if is_promiscuous:
        return Finding("vlan_filter", Status.OK, "it is promiscuous, so frames of every VLAN are let in")
    if not (state := _value(features, "rx-vlan-filter")):
        return _untold("vlan_filter")
    if not state.startswith("on"):
        return Finding("vlan_filter", Status.OK, "it is off; the daemon also makes the interface promiscuous")
    command = f"ip link set {name} promisc on" if "[fixed]" in state else f"ethtool -K {name} rx-vlan-filter off"
    detail = "until the daemon makes it promiscuous, the card may drop streams of VLANs that the host is not in"
    return Finding("vlan_filter", Status.ADVICE, detail, f"run `{command}`")


def _offloads(features: str, name: str) -> Finding:
    if not any(_value(features, feature) for feature in _MERGING):
        return _untold("offloads")
    if on := [short for feature, short in _MERGING.items() if _value(features, feature) == "on"]:
        detail = f"merging of received frames ({', '.join(on)}) gains nothing for sampled values"
        return Finding("offloads", Status.ADVICE, detail, f"run `ethtool -K {name} {' off '.join(on)} off`")
    return Finding("offloads", Status.OK, "none needs turning off")


def _ring(rings: str, name: str) -> Finding:
    sizes = [int(size) for size in _values(rings, "RX") if size.isdecimal()]
    if len(sizes) != 2:
        return _untold("ring")
    most, size = sizes
    detail = f"the card holds {size} received frames, of a possible {most}"
    if size < (wanted := min(most, _ENOUGH_DESCRIPTORS)):
        return Finding("ring", Status.ADVICE, detail, f"run `ethtool -G {name} rx {wanted}`")
    return Finding("ring", Status.OK, detail)


def _coalescing(coalescing: str, name: str) -> Finding:
    hold = _value(coalescing, "rx-usecs")
    if _value(coalescing, "Adaptive RX").startswith("on"):
        remedy = f"run `ethtool -C {name} adaptive-rx off rx-usecs 0`"
        return Finding("coalescing", Status.ADVICE, "the card holds frames back longer as traffic grows", remedy)
    if not hold.isdecimal():
        return _untold("coalescing")
    remedy = f"run `ethtool -C {name} rx-usecs 0`"
    if int(hold) in (1, 3):
        detail = f"rx-usecs is {hold}, which several Intel drivers take to mean adaptive"
        return Finding("coalescing", Status.ADVICE, detail, remedy)
    detail = f"the card holds a frame back for up to {hold} microseconds"
    if int(hold) > _LONGEST_HOLD_US:
        return Finding("coalescing", Status.ADVICE, detail, remedy)
    return Finding("coalescing", Status.OK, detail)


def _energy_saving(saving: str, name: str) -> Finding:
    if not (state := _value(saving, "EEE status")):
        return _untold("energy_saving")
    if state.startswith("enabled"):
        detail = "Energy-Efficient Ethernet lets the link sleep, and a trip must wake it"
        return Finding("energy_saving", Status.ADVICE, detail, f"run `ethtool --set-eee {name} eee off`")
    return Finding("energy_saving", Status.OK, "the link never sleeps")
