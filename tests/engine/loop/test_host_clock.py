from hypothesis import given
from hypothesis import strategies as st

from central_protection.engine.loop.host_clock import CLOCK_NOISE, HostClock, arrival_of, has_caught_up, note_stall
from tests.support.signals import EPOCH

MILLISECOND, SECOND, INTERVAL = 10**6, 10**9, 250_000
SIZES = st.integers(2 * MILLISECOND, 2 * SECOND) | st.integers(SECOND, 10**8 * SECOND)


@given(size=SIZES, sign=st.sampled_from([1, -1]), stepped_at=st.integers(0, SECOND))
def test_stamps_from_both_sides_of_a_step_give_the_true_arrival(size, sign, stepped_at):
    """The loop stalls for a second, and learns of the step when it resumes."""
    host_clock, step = HostClock(former_offset=EPOCH, step_noticed_at=SECOND), sign * size
    for true in range(0, 2 * SECOND, 47 * INTERVAL):
        stamp = true + EPOCH + step * (true >= stepped_at)
        earliest, latest = true - INTERVAL - CLOCK_NOISE, max(true, SECOND) + CLOCK_NOISE
        assert arrival_of(host_clock, stamp, EPOCH + step, earliest, latest) == true


def test_a_hold_ends_with_the_last_frames_of_the_stall_or_after_a_few_fresh_ones():
    note_stall(host_clock := HostClock(), 0, SECOND)
    frames = {late: has_caught_up(host_clock, SECOND + late * MILLISECOND, True) for late in (-500, -4, -1, 0, 2, 3)}
    assert [late for late, caught_up in frames.items() if caught_up] == [-1, 3]
    assert not has_caught_up(host_clock, SECOND - MILLISECOND, False)
