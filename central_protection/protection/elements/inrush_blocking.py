"""Second-harmonic blocking, shared by the overcurrent stages that can take `inrush_blocking`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, TypeAdapter, ValidationError

from central_protection.inputs.errors import SettingError
from central_protection.inputs.model import Model
from central_protection.inputs.values import RATIO, CurrentLevel, Level, quantity
from central_protection.measurement.harmonics import harmonic, harmonic_weights
from central_protection.measurement.meter import A, history_at
from central_protection.protection.bay import Bay
from central_protection.protection.function import EARTH, Input, Signals, now
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import PerPhase, Record, Table, assign

_BOTH_WAYS = 0.9
"""Of the range, whose two limits may differ a little."""
_GAP_LEVEL, _GAP_CYCLES = 0.1, 0.25
"""Of the range, and of a cycle. Even a fully offset fault stays near zero for only a fifth of a cycle."""


class InrushBlockMemory(Record):
    unblocked_for: PerPhase[int]


class InrushBlock(Record):
    enabled: bool
    limit: float
    max_current: float
    cross_block: bool
    weights: Table[complex]
    second: PerPhase[float]


@kernel
def free_of_inrush(
    block: InrushBlock, memory: InrushBlockMemory, current: Input, channel: int, started: int, signals: Signals
) -> int:
    """Those of the `started` phases that may go on. `channel` is A for three phases, else that of the earth current."""
    if started == 0:
        for phase in range(3):
            memory.unblocked_for[phase] = 0
        return 0
    meter, fundamental = current.meter, now(current).fundamental
    if max(fundamental[0], fundamental[1], fundamental[2]) > block.max_current:
        return started
    harmonics = fundamentals = 0.0
    for phase in range(3):
        block.second[phase] = harmonic(block.weights, meter, current.position, phase)
        if now(current).clipped_lately >> phase & 1:
            both_ways, has_gap = _clipped_shape(current, phase)
            if both_ways:
                return started
            if has_gap:  # clipping squares a half wave, which takes its second harmonic away
                block.second[phase] = fundamental[phase]
        harmonics += block.second[phase]
        fundamentals += fundamental[phase]
    # Weighted by current, so that a fault in one phase outvotes the inrush in the others.
    crossed = block.cross_block and harmonics > block.limit * fundamentals
    # The ending of a fault is rich in harmonics too, and must not break up its trip.
    free = signals.operate if channel == A else signals.operate // EARTH
    for phase in range(3 if channel == A else 1):
        second = block.second[phase] if channel == A else harmonic(block.weights, meter, current.position, channel)
        below_limit = started >> phase & 1 != 0 and not crossed and second <= block.limit * fundamental[channel + phase]
        memory.unblocked_for[phase] = memory.unblocked_for[phase] + 1 if below_limit else 0
        # While the window fills, the harmonic passes through lows that mean nothing.
        free |= (4 * memory.unblocked_for[phase] > meter.window.length) << phase
    return free & started


@kernel
def _clipped_shape(current: Input, phase: int) -> tuple[bool, bool]:
    """Whether the last cycle fills the range both ways, as only a fault does; and whether it has the gap of inrush."""
    meter, highest, lowest, gap = current.meter, 0.0, 0.0, 0
    for age in range(1, meter.window.length + 1):
        value = history_at(meter, current.position - age)[phase]
        highest, lowest = max(highest, value), min(lowest, value)
    reach = max(highest, -lowest)
    for age in range(1, meter.window.length + 1):
        gap += abs(history_at(meter, current.position - age)[phase]) < _GAP_LEVEL * reach
    return min(highest, -lowest) > _BOTH_WAYS * reach, gap > _GAP_CYCLES * meter.window.length


class InrushBlockingSettings(Model):
    second_harmonic: Annotated[float, quantity(RATIO, 0.05, 1)] = 0.15
    max_current: CurrentLevel = Level(10, per_unit=True)
    cross_block: bool = True

    def set_up(self, block: InrushBlock, bay: Bay, pickup: float) -> None:
        max_current = self.max_current.of(bay.rated_current)
        if max_current <= pickup:
            message = f"its max_current of {max_current:g} A is not above the pickup, so it would never block; raise it"
            raise SettingError("inrush_blocking", message)
        assign(
            block,
            enabled=True,
            limit=self.second_harmonic,
            max_current=max_current,
            cross_block=self.cross_block,
            weights=harmonic_weights(bay.window, 2),
        )


def _switch_or_settings(given: Any) -> Any:
    try:
        return {} if TypeAdapter(bool).validate_python(given) else None
    except ValidationError:
        return given


OptionalInrushBlocking = Annotated[InrushBlockingSettings | None, BeforeValidator(_switch_or_settings)]
"""`true` stands for the default settings."""
