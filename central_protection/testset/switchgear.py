"""A scenario's breakers together: the commands that reach them, and what their poles do to the streams."""

from central_protection.protection.function import ALL_PHASES
from central_protection.realtime.compiler import kernel
from central_protection.realtime.memory import fence, part, slot
from central_protection.realtime.record import Bytes, Link, Record, Table
from central_protection.testset.breaker import Breaker, move, publish, start_moving
from central_protection.testset.merging_unit import MergingUnit
from central_protection.testset.trip_monitor import NO_TRIP, TripMonitor, name_of
from central_protection.wire.data_set import find_member
from central_protection.wire.directory import UNKNOWN, Directory, look_up, same_bytes
from central_protection.wire.goose import BOOLEAN
from central_protection.wire.tape import Tape


class Order(Record):
    """What a state does to one breaker."""

    breaker: Link[Breaker]
    opens: bool
    closes: bool
    stuck: bool
    silent: bool


class Switching(Record):
    """Of one state."""

    orders: Table[Order]
    cleared_by: Table[Link[Breaker]]
    openings: int
    """That end its fault for good; 0 for never."""


class Operation(Record):
    breaker: int
    opened: bool
    time: int


class Switchgear(Record):
    breakers: Table[Link[Breaker]]
    names: Directory
    operations: Table[Operation]
    """A ring."""
    operation_count: int
    fault_unfed: bool
    fault_openings: int


@kernel
def give_orders(gear: Switchgear, switching: Switching, time: int) -> None:
    """Call when a state begins."""
    gear.fault_unfed, gear.fault_openings = True, 0  # a fault that begins on a dead line waits for it
    for breaker in gear.breakers:
        breaker.stuck = breaker.silent = False
    for order in switching.orders:
        breaker = order.breaker
        breaker.stuck, breaker.silent = order.stuck, order.silent
        if (order.closes and not breaker.trip_command) if breaker.parted else order.opens:
            start_moving(breaker, time)


@kernel
def take_commands(gear: Switchgear, monitor: TripMonitor, frame: Bytes, time: int) -> None:
    """Call for the frame that the monitor has just watched. Any of the senders with a breaker's goID can work it."""
    if monitor.heard == NO_TRIP:
        return
    heard = monitor.senders[monitor.heard]
    index = look_up(gear.names, name_of(heard))
    if index == UNKNOWN:
        return
    breaker, message = gear.breakers[index], monitor.message
    if breaker.close_member:
        data = part(frame, message.data_start, message.data_end - message.data_start)
        tag, start, end = find_member(data, breaker.close_member)
        heard.closing = tag == BOOLEAN and end > start and data[start] != 0
    trips = closes = False
    for sender in part(monitor.senders, 0, monitor.sender_count):
        if same_bytes(name_of(sender), name_of(heard)):
            trips, closes = trips or sender.tripping, closes or sender.closing
    if trips != breaker.trip_command or closes != breaker.close_command:
        breaker.trip_command, breaker.close_command, breaker.commanded_at = trips, closes, time
        breaker.close_spent &= closes


@kernel
def switch(
    gear: Switchgear, switching: Switching, units: Table[MergingUnit], tape: Tape, time: int, epoch: int
) -> None:
    """Moves the breakers on to `time`, and tells the units what holds for their next samples."""
    for unit in units:
        unit.breaking, unit.dead_poles = False, 0
    for index in range(len(gear.breakers)):
        breaker = gear.breakers[index]
        if move(breaker, time):
            operation = gear.operations[slot(gear.operations, gear.operation_count)]
            operation.breaker, operation.opened, operation.time = index, breaker.parted, time
            fence()
            gear.operation_count += 1
        publish(breaker, tape, time, epoch)
        for unit in breaker.currents:
            unit.breaking |= breaker.parted
        for unit in breaker.voltages:
            unit.dead_poles |= breaker.open_poles
    unfed = 0
    for breaker in switching.cleared_by:
        unfed |= breaker.open_poles
    gear.fault_openings += unfed == ALL_PHASES and not gear.fault_unfed
    gear.fault_unfed = unfed == ALL_PHASES
    for unit in units:
        unit.relieved_poles = ALL_PHASES if 0 < switching.openings <= gear.fault_openings else unfed
