"""Builds a bay's output and its GOOSE frame."""

from collections.abc import Mapping
from functools import partial

from central_protection.engine.build.carry_over import CarryOver
from central_protection.engine.loop.records import BayOutput, BayOutputState, FunctionState, Member, MemberKind
from central_protection.protection.function import ALL_PHASES
from central_protection.realtime.libc import nanoseconds
from central_protection.realtime.record import Rows, assign
from central_protection.station.control_block import ControlBlock
from central_protection.station.station import Station
from central_protection.wire import ethernet
from central_protection.wire.ber import element
from central_protection.wire.goose import BIT_STRING, BOOLEAN, GooseEncoder, set_up_encoder

_POLES = {"trip_a": 0b001, "trip_b": 0b010, "trip_c": 0b100}
# No quality has every bit set, so the first update always counts as a change.
_BLANKS = {"value": element(BOOLEAN, b"\0"), "q": element(BIT_STRING, b"\x03\xff\xff")}


def new_bay_output(
    station: Station, name: str, carry_over: CarryOver, source: int, functions: Mapping[tuple[str, str], FunctionState]
) -> BayOutput:
    """Its bay, stream, demands and fault detectors are for the caller to link."""
    settings, block = station.settings.bays[name], station.control_blocks.get(name)
    bay_output = BayOutput(
        state=carry_over.keep(("breaker", name), BayOutputState),
        pulse=nanoseconds(settings.min_trip_pulse),
        in_test=settings.mode == "test",
        is_off=settings.mode == "off",
    )
    if block:
        assign(
            bay_output,
            publishes=True,
            min_time=nanoseconds(block.settings.min_time),
            max_time=nanoseconds(block.settings.max_time),
            encoder=carry_over.keep(("encoder", name, repr(block)), partial(_encoder, block, source)),
            members=_members(block, functions),
        )
    return bay_output


def _encoder(block: ControlBlock, source: int) -> GooseEncoder:
    goose, encoder = block.settings, GooseEncoder()
    set_up_encoder(
        encoder,
        link_header=ethernet.link_header(block.destination, source, goose.vlan, goose.priority, ethernet.GOOSE),
        appid=goose.appid,
        gocb_ref=block.gocb_ref,
        dat_set=block.dat_set,
        go_id=block.go_id,
        conf_rev=goose.conf_rev,
        members=[_BLANKS[member.attribute] for member in block.members],
    )
    return encoder


def _members(block: ControlBlock, functions: Mapping[tuple[str, str], FunctionState]) -> Rows[Member]:
    rows, end = Rows(Member, len(block.members)), 0
    for row, member in zip(rows, block.members, strict=True):
        is_quality = member.attribute == "q"
        end += len(_BLANKS[member.attribute])
        assign(row, is_quality=is_quality, offset=end - 1 - is_quality, poles=_POLES.get(member.signal, ALL_PHASES))
        if member.function:
            shows = MemberKind.FUNCTION_START if member.signal == "start" else MemberKind.FUNCTION_TRIP
            assign(row, shows=shows, function=functions[member.function])
        elif member.signal == "close":
            row.shows = MemberKind.CLOSE
    return rows
