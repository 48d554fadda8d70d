"""The timer of every delayed stage. It sums 1 / (operate time) each sample and runs out at 1."""

from central_protection.realtime.compiler import kernel
from central_protection.realtime.record import Record


class Timer(Record):
    running: bool
    """Started and not cleared since, whether counting or holding."""
    progress: float
    age: int
    """Samples counted since the inception of the fault."""
    idle: int
    settled_sum: float
    settled_count: int


@kernel
def start_timer(timer: Timer, since_inception: int) -> None:
    """Dates a clear timer back. Call `count` for the same sample."""
    timer.running = True
    timer.age = since_inception - 1


@kernel
def count(timer: Timer, increment: float, settling: int) -> None:
    """Adds one sample's `increment`, which is 1 / (operate time in samples).

    For `settling` samples after inception the measurement lags the fault, so that time is charged with
    the mean increment since.
    """
    timer.age += 1
    timer.idle = 0
    if timer.age <= settling:
        timer.progress = timer.age * increment
    elif timer.age <= 2 * settling:
        timer.settled_sum += increment
        timer.settled_count += 1
        timer.progress = timer.age * timer.settled_sum / timer.settled_count
    else:
        timer.progress = min(timer.progress + increment, 1.0)


@kernel
def has_run_out(timer: Timer) -> bool:
    return timer.progress >= 1 - 1e-9


@kernel
def hold(timer: Timer, reset_samples: int) -> None:
    """One sample after drop-off: keeps the progress until `reset_samples` have passed."""
    timer.idle += 1
    if timer.idle > reset_samples:
        clear(timer)


@kernel
def unwind(timer: Timer, increment: float, settling: int) -> None:
    """One sample after drop-off: runs back like the disc of an induction relay."""
    timer.age = max(timer.age, 2 * settling)
    timer.progress = min(timer.progress, 1.0) - increment
    if timer.progress <= 0:
        clear(timer)


@kernel
def clear(timer: Timer) -> None:
    timer.running = False
    timer.progress = timer.settled_sum = 0.0
    timer.age = timer.idle = timer.settled_count = 0
