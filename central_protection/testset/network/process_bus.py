"""What a station receives from a circuit: its streams, and the positions of the breakers that it subscribes to."""

import numpy as np

from central_protection.inputs.errors import InputError, quoted, suggest
from central_protection.realtime.libc import nanoseconds
from central_protection.realtime.record import Rows, assign
from central_protection.replaying.stream_frames import Sender, StreamFrames
from central_protection.station.settings import SubscriptionSettings
from central_protection.station.station import Station
from central_protection.testset.network.circuit import Circuit
from central_protection.testset.network.publishing import EPOCH, Unit, Units, Wire, send_samples, send_state
from central_protection.testset.network.sensing import VOLTAGES, convert_from
from central_protection.testset.network.transient import Run
from central_protection.wire import ethernet
from central_protection.wire.ber import element
from central_protection.wire.conventions import GOOSE_APPID, GOOSE_GROUP
from central_protection.wire.goose import BIT_STRING, GooseEncoder, set_up_encoder
from central_protection.wire.tape import Tape, blank_tape, erase

Feeds = dict[str, dict[int, tuple[str, int]]]
"""For each stream and each of its channels: the measuring point, and the channel of that."""
_SENDER = 0x02_00_00_00_00_10
_BETWEEN, _OPEN, _CLOSED = 0x00, 0x40, 0x80
_POSITION = [element(BIT_STRING, b"\x06\0"), element(BIT_STRING, b"\x03\0\0")]
_POSITION_SIZE, _POSITION_AT = len(b"".join(_POSITION)), 3
_SPARE_FRAMES = 2048


def feeds_of(station: Station, circuit: Circuit) -> Feeds:
    """A bay's channels come from the point that is named like its stream or, without one, like the bay."""
    feeds: Feeds = {sv_id: {} for sv_id in station.streams}
    for bay in station.bays:
        for first, channel_set in ((0, station.current_channels[bay]), (VOLTAGES, station.voltage_channels[bay])):
            sv_id = channel_set.sv_id
            point = sv_id if sv_id in circuit.points else bay
            if point not in circuit.points:
                cause = f"none is named like the stream {quoted(sv_id)} or its bay {quoted(bay)}"
                raise InputError("points", cause, suggest(sv_id, circuit.points))
            for source, channel in enumerate(channel_set.channels, first):
                if channel is not None:
                    feeds[sv_id].setdefault(channel, (point, source))
    return feeds


def rates_of(station: Station, feeds: Feeds) -> dict[str, int]:
    rates: dict[str, int] = {}
    for sv_id, channels in feeds.items():
        for point, _ in channels.values():
            if rates.setdefault(point, station.sample_rate(sv_id)) != station.sample_rate(sv_id):
                raise InputError(f"points.{point}", "it feeds streams of two rates", "give each stream its own point")
    return rates


class _Position:
    """Its members are the double point of the whole breaker, then of each pole, each with its quality."""

    def __init__(self, name: str, subscription: SubscriptionSettings, closed: list[bool]) -> None:
        self.closed, self._encoder, self._st_num = closed, GooseEncoder(), 0
        destination = GOOSE_GROUP if subscription.destination is None else subscription.destination
        set_up_encoder(
            self._encoder,
            link_header=ethernet.link_header(destination, _SENDER, 0, 4, ethernet.GOOSE),
            appid=GOOSE_APPID if subscription.appid is None else subscription.appid,
            gocb_ref=subscription.gocb_ref,
            dat_set=f"{name}/LLN0$Position",
            go_id=f"{name} position",
            conf_rev=1 if subscription.conf_rev is None else subscription.conf_rev,
            members=_POSITION * 4,
        )

    def send(self, tape: Tape, time: float) -> None:
        poles = [_CLOSED if closed else _OPEN for closed in self.closed]
        whole = poles[0] if len(set(poles)) == 1 else _BETWEEN
        np.asarray(self._encoder.data)[_POSITION_AT::_POSITION_SIZE] = [whole, *poles]
        self._st_num += 1
        send_state(self._encoder, tape, EPOCH + nanoseconds(time), self._st_num)


class ProcessBus:
    """`stride` is the most steps that one tape holds."""

    def __init__(self, station: Station, run: Run, feeds: Feeds, stride: int) -> None:
        self._run, self._unconverted = run, dict(run.instruments)
        units = [self._unit(station, sv_id, channels) for sv_id, channels in feeds.items()]
        frames = sum(stride // unit.substeps + 2 for unit in units)
        self._tape = blank_tape(frames + _SPARE_FRAMES, max(512, *(len(unit.encoder.frame) for unit in units)))
        self._units = Units(units=units, tape=self._tape)
        subscribed = {one.gocb_ref: one for one in station.settings.subscriptions.values()}
        self._positions = {
            name: _Position(name, subscription, [run.is_closed(name, pole) for pole in "ABC"])
            for name in run.circuit.breakers
            if (subscription := subscribed.get(f"{name}/LLN0$GO$Position"))
        }
        self._told: int | None = None

    def _unit(self, station: Station, sv_id: str, channels: dict[int, tuple[str, int]]) -> Unit:
        run, settings, rate = self._run, station.streams[sv_id], station.sample_rate(sv_id)
        points = list(dict.fromkeys(point for point, _ in channels.values()))
        lost = np.zeros(run.last * rate // run.step_rate + 1, bool)
        for point in points:
            lost |= run.instruments[point].lost
        unit = Unit(
            encoder=StreamFrames(station, sv_id, Sender(_SENDER)).encoder,
            wires=Rows(Wire, len(channels)),
            sensors=[self._unconverted.pop(point).sensor for point in points if point in self._unconverted],
            lost=lost,
            rate=rate,
            substeps=run.step_rate // rate,
        )
        for wire, (channel, (point, source)) in zip(unit.wires, channels.items(), strict=True):
            scale = settings.current_scale if source < VOLTAGES else settings.voltage_scale
            assign(wire, sensor=run.instruments[point].sensor, source=source, channel=channel, counts=1 / scale)
        return unit

    def tape_until(self, last: int) -> Tape:
        """The frames since the last call, up to a step that the run has reached. The tape is used again."""
        run, tape = self._run, self._tape
        erase(tape)
        if self._told is None:
            for position in self._positions.values():
                position.send(tape, 0.0)
        moved, self._told = run.movements[self._told :], len(run.movements)
        for movement, following in zip(moved, [*moved[1:], None], strict=False):
            if movement.breaker in self._positions:
                position = self._positions[movement.breaker]
                position.closed["ABC".index(movement.pole)] = movement.closed
                if following is None or following[:2] != movement[:2]:  # poles that move together are one change
                    send_samples(self._units, round(movement.time * run.step_rate))
                    position.send(tape, movement.time)
        send_samples(self._units, last)
        # An empty frame lets the engine's time pass, even while every stream is lost.
        tape.lengths[tape.count], tape.times[tape.count] = 0, EPOCH + nanoseconds(last / run.step_rate)
        tape.count += 1
        return tape

    def finish(self) -> None:
        """Completes the points that no stream needed."""
        for instruments in self._unconverted.values():
            convert_from(instruments.sensor, 0)
