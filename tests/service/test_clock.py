"""The host's time quality. The codes are those of IEC 61850-8-1 and IEEE C37.111."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from central_protection.service.clock.kernel import KernelClock, read_kernel_clock
from central_protection.service.clock.ptp4l import SLAVE, PtpStatus, read_answer
from central_protection.service.clock.quality import Lock, PtpLock, TimeQuality, quality_without_ptp
from central_protection.station.service_settings import PtpSettings

FOLLOWING = PtpStatus(SLAVE, offset=2e-6, last_sync=0, grandmaster=1, accuracy=1e-7, knows_leap_seconds=True)
STEERED = KernelClock(claims_lock=True, most_error=500e-6)


@pytest.mark.parametrize(
    ("quality", "goose", "comtrade"),
    [
        (TimeQuality(), 0x3F, 0xF),
        (TimeQuality(Lock.LOCKED), 0x1F, 0),
        (TimeQuality(Lock.LOCKED, 25e-6, True), 0x80 | 15, 0),
        (TimeQuality(Lock.HOLDOVER, 0.9e-3), 10, 7),
        (TimeQuality(Lock.HOLDOVER, 1.1e-3), 9, 8),
        (TimeQuality(Lock.UNSYNCHRONISED, 2.0), 0x3F, 0xB),
        (TimeQuality(Lock.UNSYNCHRONISED, 11.0), 0x3F, 0xF),
    ],
)
def test_the_codes(quality, goose, comtrade):
    assert (quality.goose_octet, quality.comtrade_code) == (goose, comtrade)


@pytest.mark.parametrize(("hours", "lock"), [(0.5, Lock.LOCKED), (1.1, Lock.UNSYNCHRONISED), (8, Lock.UNSYNCHRONISED)])
def test_the_kernels_flag_is_not_believed_long_after_the_steering_has_stopped(hours, lock):
    assert quality_without_ptp(KernelClock(True, 500e-6 * 3600 * hours)).lock == lock


def test_the_kernels_error_is_read_from_its_place():
    clock = read_kernel_clock()
    assert clock is None or (0 <= clock.most_error <= 16 and (clock.claims_lock or clock.most_error > 0))


def locked_for(seconds):
    lock = PtpLock()
    found = [lock.follow(t, PtpSettings(), replace(FOLLOWING, last_sync=t), STEERED) for t in range(seconds)]
    return lock, found


def test_it_locks_once_sync_messages_are_seen_to_arrive():
    first, second = locked_for(2)[1]
    assert (first.lock, second.lock, second.goose_octet) == (Lock.UNSYNCHRONISED, Lock.LOCKED, 0x80 | 16)


@pytest.mark.parametrize(
    ("status", "kernel", "cause"),
    [
        (lambda t: replace(FOLLOWING, last_sync=9), STEERED, "no Sync message"),
        (lambda t: replace(FOLLOWING, last_sync=t, port_state=4), STEERED, "listening"),
        (lambda t: replace(FOLLOWING, last_sync=t, offset=-0.002), STEERED, "-2.000 ms"),
        (lambda t: replace(FOLLOWING, last_sync=t), KernelClock(True, 0.01), "phc2sys"),
        (lambda t: "ptp4l has gone", STEERED, "ptp4l has gone"),
    ],
)
def test_each_loss_is_held_over_for_a_minute_and_then_flagged(status, kernel, cause):
    lock, _ = locked_for(10)
    found = {t: lock.follow(t, PtpSettings(), status(t), kernel) for t in range(10, 80)}
    assert (found[20].lock, found[68].lock, found[79].lock) == (Lock.HOLDOVER, Lock.HOLDOVER, Lock.UNSYNCHRONISED)
    assert cause in found[79].cause
    assert found[68].most_error > 500e-6 * (68 - 10)
    assert lock.follow(80, PtpSettings(), replace(FOLLOWING, last_sync=80), STEERED).lock == Lock.LOCKED


@given(st.binary(max_size=120), st.integers(0, 3))
def test_any_other_message_is_no_answer(message, sequence):
    assert read_answer(message, sequence)[1] == b""
