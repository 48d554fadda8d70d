"""A circuit and the engine in a closed loop, in signal time."""

import math
from dataclasses import dataclass

from central_protection.engine.engine import Engine
from central_protection.engine.observe.events import Event
from central_protection.engine.observe.fault_values import HISTORY, FaultValues
from central_protection.inputs.errors import InputError
from central_protection.station.station import Station
from central_protection.testset.network.circuit import Circuit
from central_protection.testset.network.mechanisms import Command, Mechanisms
from central_protection.testset.network.process_bus import ProcessBus, feeds_of, rates_of
from central_protection.testset.network.simulation import Waveforms
from central_protection.testset.network.transient import Run
from central_protection.wire.tape import Frame, frames_on


@dataclass(frozen=True)
class Outcome:
    events: list[Event]
    commands: list[Command]
    """Each trip and close, as the breakers read it from GOOSE."""
    waveforms: Waveforms
    frames: list[Frame]
    """What the engine sent and, with `capture`, what it received, in order of time."""


def protect(
    station: Station,
    circuit: Circuit,
    seconds: float,
    *,
    seed: int = 0,
    step_rate: float | None = None,
    capture: bool = False,
) -> Outcome:
    """Runs the station's protection on the circuit, whose breakers answer its trips and closes.

    Raises InputError if the two do not fit each other, and ValueError beyond the limits of time and size.
    """
    if station.settings.rotation != "ABC":
        raise InputError("rotation", "the network model has rotation ABC only", "remove the key from the station")
    feeds, frequency = feeds_of(station, circuit), station.settings.frequency
    run = Run(circuit, seconds, frequency, seed, step_rate, 80 * frequency, rates_of(station, feeds))
    mechanisms = Mechanisms(station, run)
    stride = max(math.floor(mechanisms.lead * run.step_rate), 1)
    bus = ProcessBus(station, run, feeds, stride)
    sent: list[Frame] = []
    received: list[Frame] = []
    events: list[Event] = []
    engine = Engine(station, on_goose=sent.append, history=HISTORY if station.arcs else 0.0)
    fault_values = FaultValues(engine) if station.arcs else None
    for last in (*range(stride, run.last, stride), run.last):
        run.until(last)
        tape, heard = bus.tape_until(last), len(sent)
        news = list(engine.play(tape))
        events += news
        if fault_values:
            fault_values.complete(news)  # gives auto-reclose its arc verdicts
        if capture:
            received += (frame for frame in frames_on(tape) if frame[1])
        mechanisms.hear(sent[heard:])
    bus.finish()
    return Outcome(events, mechanisms.commands, Waveforms(run), sorted(received + sent, key=lambda frame: frame[0]))
