"""Builds the records of a scenario's breakers."""

from collections.abc import Mapping

from central_protection.protection.function import ALL_PHASES
from central_protection.realtime.libc import NEVER, nanoseconds
from central_protection.realtime.record import Rows, assign
from central_protection.testset.breaker import Breaker
from central_protection.testset.merging_unit import MergingUnit
from central_protection.testset.scenario import State
from central_protection.testset.switchgear import Order, Switching
from central_protection.testset.switching import BreakerSettings
from central_protection.wire import ethernet
from central_protection.wire.ber import element
from central_protection.wire.conventions import GOOSE_APPID, GOOSE_GROUP
from central_protection.wire.goose import BIT_STRING, set_up_encoder


def new_breaker(
    name: str, index: int, settings: BreakerSettings, units: Mapping[str, MergingUnit], source_address: int
) -> Breaker:
    breaker = Breaker(
        currents=[units[sv_id] for sv_id in settings.streams],
        voltages=[units[sv_id] for sv_id in settings.voltages],
        opening_time=nanoseconds(settings.opening_time),
        closing_time=nanoseconds(settings.closing_time),
        close_member=settings.close_member or 0,
        min_time=nanoseconds(settings.min_time),
        parted=settings.position == "open",
        arrives_at=NEVER,
    )
    if breaker.parted:
        for unit in breaker.currents:
            unit.open_poles = ALL_PHASES
    destination = GOOSE_GROUP + index % 0x100 if settings.destination is None else settings.destination
    set_up_encoder(
        breaker.encoder,
        link_header=ethernet.link_header(destination, source_address, settings.vlan, settings.priority, ethernet.GOOSE),
        appid=GOOSE_APPID + index if settings.appid is None else settings.appid,
        gocb_ref=settings.gocb_ref or f"{name}/LLN0$GO$Position",
        dat_set=f"{name}/LLN0$Position",
        go_id=f"{name} position",
        conf_rev=1,
        members=[element(BIT_STRING, b"\x06\0"), element(BIT_STRING, b"\x03\0\0")],
    )
    return breaker


def set_up_switching(switching: Switching, state: State, breakers: Mapping[str, Breaker]) -> None:
    switching.orders = orders = Rows(Order, len(state.breakers))
    for order, (name, condition) in zip(orders, state.breakers.items(), strict=True):
        assign(
            order,
            breaker=breakers[name],
            opens=condition.operate == "open",
            closes=condition.operate == "close",
            stuck=condition.stuck,
            silent=condition.silent,
        )
    if fault := state.fault:
        switching.cleared_by = [breakers[name] for name in fault.cleared_by]
        switching.openings = fault.openings if fault.kind == "transient" else 0
