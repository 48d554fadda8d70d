"""What the transformer differential keeps, and its characteristic."""

from typing import Annotated

from central_protection.measurement.meter import Meter
from central_protection.measurement.short_window import (
    ShortWindow,
)
from central_protection.protection.zone.differential import (
    Confirmation,
    Terminal,
)
from central_protection.protection.zone.external_fault import (
    ExternalFault,
)
from central_protection.protection.zone.half_waves import (
    HalfWaves,
)
from central_protection.protection.zone.hidden_offset import HiddenOffset
from central_protection.protection.zone.inrush import (
    InrushDetector,
    InrushMemory,
    WindingShape,
)
from central_protection.protection.zone.open_ct import (
    CtCircuit,
)
from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Link, PerPhase, Record, Table

FIRST_KNEE = 0.5
TAP_RANGE = 0.15
"""Of the through current: what tap changer and CT errors may spill."""


class Winding(Record):
    terminal: Terminal
    matrix: Annotated[Table[float], 9]
    shape: WindingShape
    circuits: PerPhase[CtCircuit]
    amplitudes: PerPhase[float]
    """The most that each CT can truly have carried, while a trip hangs on it."""
    is_pulsed: PerPhase[bool]


class Phase(Record):
    confirmation: Confirmation
    swinging_for: int
    smooth_for: int
    seal: int


class _Memory(Record):
    measured: int
    """Samples in a row that the spill's meter has had."""
    external: ExternalFault
    """One mode for all phases, since the vector group spreads one CT's error over them."""
    zero_sequence_spill: float
    """What CTs may spill that an earth fault outside drives into saturation."""
    inrush: InrushMemory
    hidden: HiddenOffset
    phases: PerPhase[Phase]


class TransformerDifferential(Record):
    windings: Table[Winding]
    spill: Link[Meter]
    pickup: float
    slope: float
    knee: float
    end_slope: float
    high_set: float
    fifth_limit: float
    fifth_release: float
    fifth_weights: Table[complex]
    inrush: InrushDetector
    short: ShortWindow
    most_distortion: float
    waves: HalfWaves
    restraint: PerPhase[float]
    differential: PerPhase[float]
    """The spill's fundamental, less what an open CT explains."""
    memory: _Memory


@kernel
def threshold(zone: TransformerDifferential, restraint: float) -> float:
    middle = min(max(restraint, FIRST_KNEE), zone.knee) - FIRST_KNEE
    return zone.pickup + zone.slope * middle + zone.end_slope * max(restraint - zone.knee, 0.0)
