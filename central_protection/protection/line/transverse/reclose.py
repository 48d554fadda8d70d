"""Tells whether a pole has reclosed on to a fault.

The conductor has no past to compare with, so its neighbour's last cycle before the reclosure stands in.
Load returns in phase with that; fault current does not.
"""

from central_protection.protection.line.transverse.conductor import lag_product, replay
from central_protection.protection.line.transverse.state import ROOT_2, Reclosing, Zone
from central_protection.protection.zone.differential import sample_of
from central_protection.realtime.compiler import kernel

_WAIT_CYCLES, _CHECK_CYCLES = 150, 15
_RESTRAINT = 0.4
"""Of the reference: the returning load is out of phase with it while the filters fill."""


@kernel
def await_reclosure(zone: Zone, at: int, index: int) -> None:
    check = zone.memory.phases[at].reclose
    if zone.reclose_pickup > 0:
        check.stage, check.circuit, check.remaining = Reclosing.OPENING, index, _WAIT_CYCLES * zone.cycle


@kernel
def reclosed_on_to_fault(zone: Zone, at: int, run: int) -> bool:
    phase = zone.memory.phases[at]
    check = phase.reclose
    circuit, healthy = zone.circuits[check.circuit], zone.circuits[1 - check.circuit].conductors[at]
    own, beside = phase.currents[check.circuit], phase.currents[1 - check.circuit]
    check.remaining -= 1
    if check.remaining <= 0 or run == 0 or (check.stage == Reclosing.OPENING and not phase.split):
        check.stage = Reclosing.IDLE
    elif check.stage == Reclosing.OPENING:
        if own < 0.2 * zone.min_current and zone.memory.verdicts[check.circuit].seal == 0:
            check.stage = Reclosing.DEAD
    elif check.stage == Reclosing.DEAD:
        if abs(sample_of(circuit.terminal, at, 0)) > zone.min_current:
            check.stage, check.remaining = Reclosing.CHECKING, _CHECK_CYCLES * zone.cycle
            check.reference, check.heavy_for = beside, 0
    else:
        replay(zone.front, healthy)
        # Size alone speaks where there is no load to refer to, or the load lags as a fault does.
        check.heavy_for = check.heavy_for + 1 if own > max(zone.fault_current, 1.5 * beside) else 0
        product = lag_product(zone.front, circuit.conductors[at].filtered, healthy.register)
        level = max(zone.reclose_pickup, _RESTRAINT * check.reference)
        shifted = abs(product) > zone.front.period / 4 * (ROOT_2 * level) * (ROOT_2 * check.reference)
        differs = phase.difference > zone.pickup + 0.1 * (own + beside)
        if check.heavy_for > zone.cycle or (shifted and differs and check.reference > zone.min_current):
            check.stage = Reclosing.IDLE
            return True
    return False
