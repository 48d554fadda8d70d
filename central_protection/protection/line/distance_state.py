"""What distance protection keeps from sample to sample."""

from typing import Annotated

from central_protection.measurement.band_pass import BandPass
from central_protection.protection.bay import BayState
from central_protection.protection.function import Input
from central_protection.protection.line.comparators import Comparators
from central_protection.protection.line.disturbance import (
    Disturbance,
)
from central_protection.protection.line.fault_in_swing import FaultInSwing
from central_protection.protection.line.incremental import Fit
from central_protection.protection.line.loops import (
    Line,
    Loops,
    Sequences,
)
from central_protection.protection.line.lost_voltage import VoltageCheck
from central_protection.protection.line.out_of_step import OutOfStep
from central_protection.protection.line.prefault import Prefault
from central_protection.protection.line.swing import (
    Evidence,
    Swing,
)
from central_protection.protection.line.zone import Method, Zone
from central_protection.protection.line.zone_timer import ZoneTimer
from central_protection.realtime.record import Link, PerPhase, Record, Table

MOST_ZONES = 6


class _Memory(Record):
    event: Disturbance
    before: Prefault
    in_swing: FaultInSwing
    voltage_check: VoltageCheck
    zones: Annotated[Table[ZoneTimer], MOST_ZONES]
    fault_age: int
    """Like `event.age`, but it runs on over the discontinuities that a saturating CT makes."""
    distorted_at: int
    """The fault's age when its currents were last distorted."""
    began_from_load: bool
    first_side: int
    """Of the discontinuity that `fault_age` counts from."""
    first_currents: PerPhase[complex]
    """As they were when the fault had filled the window, run on."""
    busy: bool
    """The zones had something to judge at the last sample."""
    inside: bool
    blocked: bool
    """Some zone has a loop inside; and has had for a while, with no evidence of a fault."""
    alarm_for: int
    switched_on_for: int
    started: int
    tripped: int
    """Phase masks."""
    final: bool
    sealed_for: int


class Distance(Record):
    current: Input
    voltage: Input
    bay: Link[BayState]
    method: Method
    line: Line
    zones: Table[Zone]
    security_count: int
    vt_error: float
    """Of the voltage's fall, in the first cycles."""
    switch_on_to_fault: bool
    single_pole: bool
    warm_up: int

    # Of this sample.
    currents: BandPass
    voltages: BandPass
    seen: Sequences
    loops: Loops
    main: int
    """The loop that phase selection names, or NO_LOOP if that is not near the zones."""
    evidence: Evidence
    """Of the main loop."""
    concerned: int
    """Mask of the loops whose phases departed, where a swing may mislead the others."""
    shorted: int
    """Mask of the loops that show a fault by themselves."""
    distorted: int
    """Mask of the phases whose CT saturates, or whose samples are clipped."""
    fit: Fit
    comparators: Comparators

    # Outside the memory, since a swing and a dead time go on during a gap.
    swing: Swing
    out_of_step: OutOfStep
    period: float
    """Samples, as last measured."""
    vt_proven: bool
    """The voltage has been sound, and no load has flowed without it since."""
    closed_on_sound_line: bool
    """The poles that have just closed found no fault, so a later one may be anywhere."""
    reclaiming_for: int
    """Samples in which a new trip takes all poles."""
    memory: _Memory
