"""Works out a single-line diagram from what a station file does say: rated voltages and zones."""

from collections import Counter
from typing import Any

from central_protection.station.settings import StationSettings


def diagram(settings: StationSettings) -> dict[str, Any]:
    """Busbars from the highest voltage down, each with the bays drawn `above` and `below` it."""
    transformers = [
        {"zone": name, "windings": sorted(windings, key=lambda bay: -(settings.bays[bay].rated_voltage or 0))}
        for name, zone in settings.zones.items()
        if (windings := zone.equipment.windings)
    ]
    supplying = {bay for transformer in transformers for bay in transformer["windings"][1:]}
    supplying |= {bay for zone in settings.zones.values() for bay in zone.equipment.incomers}
    supplying -= {transformer["windings"][0] for transformer in transformers}
    busbars = [
        {
            "voltage": _voltage(settings, bays),
            "zones": zones,
            "above": [bay for bay in bays if bay in supplying],
            "below": [bay for bay in bays if bay not in supplying],
        }
        for zones, bays in sorted(_sections(settings), key=lambda section: -(_voltage(settings, section[1]) or 0))
    ]
    return {"busbars": busbars, "transformers": transformers}


def _voltage(settings: StationSettings, bays: list[str]) -> float | None:
    known = Counter(voltage for bay in bays if (voltage := settings.bays[bay].rated_voltage))
    return known.most_common(1)[0][0] if known else None


def _sections(settings: StationSettings) -> list[tuple[list[str], list[str]]]:
    """Each busbar's zones and bays. A coupler, being in two zones, is drawn once, in the smaller."""
    members = {name: set(bays) for name, zone in settings.zones.items() if (bays := zone.equipment.busbar)}
    sections: list[tuple[list[str], list[str]]] = []
    placed: set[str] = set()
    # Smallest first, so that a check zone over all sections does not swallow them.
    for name in sorted(members, key=lambda name: len(members[name])):
        new = [bay for bay in settings.bays if bay in members[name] - placed]
        shared = [section for section in sections if members[name].issuperset(section[1])]
        for zones, _ in shared:
            zones.append(name)
        if shared:
            shared[0][1].extend(new)
        elif new:
            sections.append(([name], new))
        placed.update(new)
    by_voltage: dict[float | None, list[str]] = {}
    for name, bay in settings.bays.items():
        if name not in placed:
            by_voltage.setdefault(bay.rated_voltage, []).append(name)
    order = {name: index for index, name in enumerate(settings.bays)}
    return sorted([*sections, *(([], bays) for bays in by_voltage.values())], key=lambda one: order[one[1][0]])
