"""Which bay is upstream of which, as far as the station file tells."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from central_protection.inputs.errors import quoted
from central_protection.station.settings import StationSettings

_PLAINLY_LARGER = 1.5


@dataclass(frozen=True)
class Supply:
    upstream: str
    downstream: str
    assumed_because: str = ""
    """Empty where the file states it."""


def find_supplies(settings: StationSettings) -> list[Supply]:
    """Each bay's supplies come from the first kind of evidence that speaks of it."""
    supplies = [Supply(source, name) for name, bay in settings.bays.items() for source in bay.fed_by or ()]
    settled = {name for name, bay in settings.bays.items() if bay.fed_by is not None}
    supplies += [supply for supply in _by_incomers(settings) if supply.downstream not in settled]
    for infer in (_by_transformer, _by_rating):
        # A bay that is known to supply others is not guessed to be a feeder.
        settled |= {name for supply in supplies for name in (supply.upstream, supply.downstream)}
        fed = {supply.downstream for supply in supplies if not crosses_transformer(settings, supply)}
        supplies += [
            supply for supply in infer(settings) if supply.downstream not in settled and supply.upstream not in fed
        ]
    return list(dict.fromkeys(supplies))


def crosses_transformer(settings: StationSettings, supply: Supply) -> bool:
    return voltage_ratio(settings, supply) != 1


def voltage_ratio(settings: StationSettings, supply: Supply) -> float:
    """Downstream amperes for each ampere upstream."""
    upstream, downstream = (settings.bays[name].rated_voltage for name in (supply.upstream, supply.downstream))
    return upstream / downstream if upstream and downstream else 1


def winding_bays(settings: StationSettings) -> tuple[set[str], set[str]]:
    """The bays of transformers' highest voltages, and those of their other windings."""
    high, low = set(), set()
    for zone in settings.zones.values():
        if windings := zone.equipment.windings:
            highest = max(windings, key=lambda name: settings.bays[name].rated_voltage or 0)
            high.add(highest)
            low.update(set(windings) - {highest})
    return high, low


def _by_incomers(settings: StationSettings) -> Iterator[Supply]:
    for equipment in (zone.equipment for zone in settings.zones.values()):
        feeders = [name for name in equipment.busbar if name not in equipment.incomers]
        yield from (Supply(incomer, feeder) for incomer in equipment.incomers for feeder in feeders)


def _busbars_without_incomers(settings: StationSettings) -> dict[str, Sequence[str]]:
    equipment = {name: zone.equipment for name, zone in settings.zones.items()}
    return {name: one.busbar for name, one in equipment.items() if one.busbar and not one.incomers}


def _by_transformer(settings: StationSettings) -> Iterator[Supply]:
    low = winding_bays(settings)[1]
    for name, bays in _busbars_without_incomers(settings).items():
        reason = f"it is a transformer's lower-voltage side in the busbar zone {quoted(name)}"
        for incomer in filter(low.__contains__, bays):
            yield from (Supply(incomer, feeder, reason) for feeder in bays if feeder not in low)


def _by_rating(settings: StationSettings) -> Iterator[Supply]:
    high, low = winding_bays(settings)
    levels = defaultdict(list)
    for name, bay in settings.bays.items():
        levels[bay.rated_voltage].append(name)
    unrated = levels.pop(None, [])
    # Bays that give no voltage can be placed only in a station of one level.
    groups = list(levels.values()) if len(levels) > 1 else [[*next(iter(levels.values()), []), *unrated]]
    busbars = [set(bays) for bays in _busbars_without_incomers(settings).values()]
    for names in groups:
        ratings = {name: settings.bays[name].rated_current for name in names}
        largest, *others = sorted(names, key=ratings.__getitem__, reverse=True)
        if largest in high or not others or ratings[largest] < _PLAINLY_LARGER * ratings[others[0]]:
            continue
        for name in others:
            own = [busbar for busbar in busbars if name in busbar]
            if name not in low and (not own or any(largest in busbar for busbar in own)):
                yield Supply(largest, name, "its rated current is by far the largest at their voltage")
