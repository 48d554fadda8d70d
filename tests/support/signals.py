"""Waveforms and SV frames built with NumPy alone, so that tests do not lean on the product's generator."""

from dataclasses import dataclass

import numpy as np

EPOCH = 1_767_607_200 * 10**9
"""2026-01-05 10:00:00 UTC"""
BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))


def polar(size, degrees=0.0):
    return size * np.exp(1j * np.radians(degrees))


def three(size, degrees=0.0):
    """A balanced set of RMS phasors."""
    return polar(size, degrees) * BALANCED


def wave(*states, rate=4000, frequency=50.0, angle=0.0, x_over_r=None, harmonics=()):
    """Three phases from `(seconds, phasors)` states. With `x_over_r` the current stays continuous."""
    phasors = np.concatenate([np.tile(np.asarray(p, complex), (round(s * rate), 1)) for s, p in states])
    theta = (2 * np.pi * frequency * np.arange(len(phasors)) / rate + np.radians(angle))[:, None]
    turning = np.sqrt(2) * phasors * np.exp(1j * theta)
    values = turning.imag.copy()
    for order, share in dict(harmonics).items():
        values += share * abs(turning) * np.sin(order * np.angle(turning))
    if x_over_r:
        for start in np.cumsum([round(seconds * rate) for seconds, _ in states])[:-1]:
            jump = (np.sqrt(2) * (phasors[start - 1] - phasors[start]) * np.exp(1j * theta[start])).imag
            values[start:] += jump * np.exp(-(theta[start:] - theta[start]) / x_over_r)
    return values


def with_noise(values, sigma, seed=0):
    return values + np.random.default_rng(seed).normal(0, sigma, values.shape)


def tlv(tag, contents):
    size = len(contents)
    length = bytes([size]) if size < 128 else bytes([0x81, size]) if size < 256 else b"\x82" + size.to_bytes(2)
    return bytes([tag]) + length + contents


@dataclass
class Frames:
    """Equal-sized frames, one to a row. Index it to lose, repeat or reorder them."""

    times: np.ndarray
    data: np.ndarray

    def __getitem__(self, rows):
        return Frames(self.times[rows], self.data[rows])

    def __len__(self):
        return len(self.times)

    def __iter__(self):
        return zip(self.times.tolist(), map(bytes, self.data), strict=True)

    def without(self, rows):
        return self[np.delete(np.arange(len(self)), rows)]

    def in_order(self, rows):
        """These frames, at the times that the first so many had."""
        return Frames(self.times[np.minimum(np.arange(len(rows)), len(self) - 1)], self.data[rows])

    def later(self, seconds):
        return Frames(self.times + round(seconds * 1e9), self.data)


def stream(
    currents,
    voltages=None,
    *,
    sv_id="MU01",
    rate=4000,
    per_frame=1,
    first_count=0,
    smp_synch=2,
    grandmaster=None,
    quality=0,
    counts=None,
    appid=0x4000,
    conf_rev=1,
    source=0x02_00_00_00_00_10,
    simulated=False,
):
    """9-2LE frames. A fourth column is the neutral, which is otherwise the sum. `counts` overrides both."""
    if counts is None:
        voltages = np.zeros_like(currents) if voltages is None else voltages
        four = [v if v.shape[1] == 4 else np.c_[v, v.sum(axis=1)] for v in (currents, voltages)]
        counts = np.c_[four[0] * 1000, four[1] * 100]
    length, channels = len(counts) // per_frame * per_frame, counts.shape[1]
    asdu = tlv(
        0x30,
        tlv(0x80, sv_id.encode())
        + tlv(0x82, bytes(2))
        + tlv(0x83, conf_rev.to_bytes(4))
        + tlv(0x85, b"\0")
        + (samples := tlv(0x87, bytes(8 * channels)))
        + (identity := b"" if grandmaster is None else tlv(0x89, bytes(8))),
    )
    whole_asdus = np.tile(np.frombuffer(asdu, np.uint8), (length, 1))
    asdus = whole_asdus[:, : len(asdu) - len(identity)]
    if identity:
        identities = np.broadcast_to(grandmaster, len(counts))[:length].astype(">u8")
        whole_asdus[:, -8:] = identities.view(np.uint8).reshape(length, 8)
    words = np.empty((length, channels, 2), ">i4")
    words[..., 0] = np.clip(np.rint(counts[:length]), -(2**31), 2**31 - 1)
    words[..., 1] = np.broadcast_to(quality, counts.shape)[:length]
    asdus[:, -8 * channels :] = words.view(np.uint8).reshape(length, -1)
    asdus[:, -len(samples) - 1] = np.broadcast_to(smp_synch, len(counts))[:length]
    smp_cnt = ((first_count + np.arange(length)) % rate).astype(">u2")
    asdus[:, -len(samples) - 11 : -len(samples) - 9] = smp_cnt.view(np.uint8).reshape(length, 2)
    apdu = tlv(0x60, tlv(0x80, bytes([per_frame])) + tlv(0xA2, asdu * per_frame))
    head = bytes.fromhex("010ccd040000") + source.to_bytes(6) + b"\x88\xba" + appid.to_bytes(2)
    head += (8 + len(apdu)).to_bytes(2) + bytes([0x80 * simulated, 0, 0, 0]) + apdu[: -len(asdu) * per_frame]
    count = length // per_frame
    data = np.c_[np.tile(np.frombuffer(head, np.uint8), (count, 1)), whole_asdus.reshape(count, -1)]
    return Frames(EPOCH + np.rint((np.arange(1, count + 1) * per_frame - 1) * 1e9 / rate).astype(np.int64), data)
