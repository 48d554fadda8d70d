"""Settings that are valid but probably not what was meant."""

from collections.abc import Iterable, Iterator

from central_protection.inputs.errors import KeyPath, quoted
from central_protection.station.grading import grading_warnings
from central_protection.station.reading_warnings import reading_warnings
from central_protection.station.station import Station

PlacedWarning = tuple[KeyPath, str]


def setting_warnings(station: Station) -> list[str]:
    """One message for each, with its place in the file."""
    readings = dict(reading_warnings(station))
    warnings = (
        *readings.items(),
        *(warning for warning in _streams(station) if warning[0] not in readings),
        *_modes(station),
        *_goose(station),
        *_functions(station),
        *grading_warnings(station.settings),
    )
    return _placed(station, warnings)


def ambiguous_values(station: Station) -> list[str]:
    """Just those warnings that say a value may be misread."""
    return _placed(station, reading_warnings(station))


def _placed(station: Station, warnings: Iterable[PlacedWarning]) -> list[str]:
    return [f"{station.document.place(path)}: {message}" for path, message in warnings]


def _streams(station: Station) -> Iterator[PlacedWarning]:
    for sv_id, stream in station.settings.streams.items():
        if sv_id not in station.streams:
            yield ("streams", sv_id), "no bay uses this stream, so its settings have no effect"
        if stream.appid is not None and not 0x4000 <= stream.appid <= 0x7FFF:
            message = f"0x{stream.appid:04X} is outside 0x4000 to 0x7FFF, the range for SV; hexadecimal needs its 0x"
            yield ("streams", sv_id, "appid"), message


def _modes(station: Station) -> Iterator[PlacedWarning]:
    for name, bay in station.settings.bays.items():
        if bay.mode != "on":
            yield ("bays", name, "mode"), f"its mode is {bay.mode}, so it does not protect plant in service"
    if station.settings.simulation and not any(map(station.is_out_of_service, station.streams)):
        yield ("simulation",), "it has no effect: every stream is used by a bay whose mode is on"
    for name in station.settings.subscriptions:
        if name not in station.subscriptions:
            yield ("subscriptions", name), "no input uses this subscription"


def _goose(station: Station) -> Iterator[PlacedWarning]:
    appids: dict[int, str] = {}
    go_ids: dict[str, str] = {}
    for name in station.bays:
        block = station.control_blocks.get(name)
        if block is None:
            yield ("bays", name), "it has no `goose`, so it publishes nothing and no trip reaches its breaker"
            continue
        path, appid = ("bays", name, "goose"), block.settings.appid
        if (first := appids.setdefault(appid, name)) != name:
            yield path, f"duplicate APPID: bay {quoted(first)} publishes with 0x{appid:04X} too"
        if (first := go_ids.setdefault(block.go_id, name)) != name:
            yield path, f"duplicate go_id: bay {quoted(first)} publishes as {quoted(block.go_id)} too"
        if 0x4000 <= appid <= 0x7FFF:
            yield path, f"APPID 0x{appid:04X} is in the range for SV; GOOSE uses 0x0000 to 0x3FFF"
        if not block.destination >> 40 & 1:
            yield path, "the destination is not a multicast address"
        if not block.go_id.isascii():
            yield path, "the goID is not ASCII, which some subscribers refuse; set `go_id`"


def _functions(station: Station) -> Iterator[PlacedWarning]:
    protected: set[str] = set()
    functions = station.plan_functions()
    supervised = {function.source for function in functions if function.plan.supervises_voltage}
    for function in functions:
        protected.update(bay.name for bay in function.plan.trips)
        for warning in function.plan.warnings:
            yield function.path, warning
        if function.settings.needs_vt_supervision and function.source not in supervised:
            yield function.path, "the bay has no `vt_supervision`, so a blown VT fuse may lead to a false trip"
    for name in station.bays:
        if name not in protected:
            yield ("bays", name), "it is unprotected: no function trips it"
