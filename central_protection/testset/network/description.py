"""A line between two buses: the short way to write the commonest circuit."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.model import Model
from central_protection.inputs.values import RATIO, Seconds, parse_quantity
from central_protection.testset.network.circuit import Circuit
from central_protection.testset.network.parts import Chain, CircuitNumber, FaultPath, Line, Poles, Series, Source

End = Literal["sending", "receiving"]
ENDS: tuple[End, End] = ("sending", "receiving")


def _place(given: Any) -> float | End:
    for end in ENDS:
        if str(given).strip().casefold() == end:
            return end
    try:
        return parse_quantity(given, RATIO, 0, 1)
    except ValueError:
        raise ValueError(f"{quoted(given)} is not a place; give 0 to 100 %, sending or receiving") from None


class Bus(Model):
    source: Source | None = None
    load: Series | None = None
    """An earthed star."""


class Fault(FaultPath):
    at: Annotated[float | str, PlainValidator(_place)]
    """A share of the line from the sending end, or the bus `sending` or `receiving`."""


class Switching(Model):
    """A pole opens at its first current zero after `time`. One that opens at time zero was never closed."""

    action: Literal["open", "close"]
    time: Seconds
    end: End
    circuit: CircuitNumber = 1
    poles: Poles = "ABC"


class Instruments(Chain):
    """The same at each line end."""

    voltage_side: Literal["bus", "line"] = "bus"


class Network(Model):
    sending: Bus
    receiving: Bus = Field(default_factory=Bus)
    line: Line
    faults: Annotated[list[Fault], Field(max_length=8)] = []
    switching: Annotated[list[Switching], Field(max_length=64)] = []
    instruments: Instruments = Field(default_factory=Instruments)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not (self.sending.source or self.receiving.source):
            raise SettingError("sending", "nothing feeds the network; give a bus a `source`")
        for key in ("faults", "switching"):
            for index, event in enumerate(getattr(self, key)):
                if event.circuit > self.line.circuits:
                    raise SettingError((key, index, "circuit"), "the line has one circuit; give it `circuits: 2`")
        return self


def circuit_of(network: Network) -> Circuit:
    """Its breakers and measuring points are named by end and circuit, as in "sending 1"."""
    numbers = range(1, network.line.circuits + 1)
    ends = {f"{end} {number}": end for end in ENDS for number in numbers}
    buses: dict[str, Bus] = {end: getattr(network, end) for end in ENDS}
    line = _keys(network.line) | {"between": ["sending 1", "receiving 1"]}
    if len(numbers) == 2:
        line["second_between"] = ["sending 2", "receiving 2"]
    chain = _keys(network.instruments)
    on_line = chain.pop("voltage_side") == "line"
    return Circuit.model_validate(
        {
            # Only plant that is given by its rating needs the nominal voltage.
            "buses": dict.fromkeys([*ENDS, *ends], 1000),
            "sources": {end: _keys(bus.source) | {"bus": end} for end, bus in buses.items() if bus.source},
            "loads": {end: _keys(bus.load) | {"bus": end, "earthed": True} for end, bus in buses.items() if bus.load},
            "lines": {"line": line},
            "breakers": {name: {"between": [end, name]} for name, end in ends.items()},
            "points": {
                name: chain | {"breaker": name, "voltage": name if on_line else end} for name, end in ends.items()
            },
            "faults": [
                _keys(fault) | ({} if isinstance(fault.at, str) else {"at": "line", "position": fault.at})
                for fault in network.faults
            ],
            "switching": [
                {"action": one.action, "time": one.time, "breaker": f"{one.end} {one.circuit}", "poles": one.poles}
                for one in network.switching
            ],
        }
    )


def _keys(model: Model) -> dict[str, Any]:
    return {key: value for key, value in model if value is not None}
