"""One case as it is drawn: a circuit, its station, a sequence of events, and what each fault asks of the breakers."""

from collections import defaultdict

from central_protection.inputs.document import Document
from central_protection.station.station import Station
from central_protection.testset.network import Circuit, protect

FIRST_EVENT = 0.3
"""Every filter and memory is full by then."""


class Plan:
    """`now` is when the last event ended. A fault is alive while its current is above `alive`, as a peak."""

    def __init__(self, draw, alive):
        self.draw, self.alive = draw, alive
        self.circuit = defaultdict(dict, faults=[], switching=[])
        self.station = {"frequency": 50, "bays": {}, "zones": {}, "subscriptions": {}}
        self.duties, self.permits, self.reclosures, self.gaps = [], [], [], []
        self.sequence, self.notes = [], []
        self.now = self.end = FIRST_EVENT + draw.between(0, 0.02)
        self.step_rate = 16_000
        self.frequency = 50 + draw.between(*draw.either((-0.1, 0.1), (-0.2, 0.2)))
        self.opening_time = draw.between(*draw.either((0.025, 0.04), (0.02, 0.05)))
        butterworth, sharp = draw.either((1200, 1600), (1000, 1800))
        self._unit = draw.one_of({}, {"anti_alias": butterworth}, {"sharp_filter": sharp})
        self._unit["current_noise"] = draw.either(0.2, 0.3)

    def add(self, section, name, **keys):
        self.circuit[section][name] = keys

    def buses(self, voltage, *names):
        self.circuit["buses"].update(dict.fromkeys(names, voltage))

    def source(self, name, bus, z1, **keys):
        self.add("sources", name, bus=bus, z1=z1, frequency=self.frequency, **keys)

    def breaker(self, name, first, second, **keys):
        """Makes the second bus, if it is new."""
        self.circuit["buses"].setdefault(second, self.circuit["buses"][first])
        scatter = [self.draw.between(0, 0.003) for _ in "ABC"]
        self.add(
            "breakers", name, between=[first, second], opening_time=self.opening_time, pole_scatter=scatter, **keys
        )

    def bay(self, name, rated_current, instruments, **keys):
        """The breaker, the measuring point and the stream have its name."""
        voltage = self.circuit["buses"][self.circuit["breakers"][name]["between"][0]]
        self.add("points", name, breaker=name, failures=[], **self._unit, **instruments)
        self.station["bays"][name] = {
            "stream": name,
            "rated_current": rated_current,
            "rated_voltage": voltage,
            "goose": {"appid": len(self.station["bays"]) + 1},
            **keys,
        }
        return self.station["bays"][name]

    def wire_position(self, bay, each_pole=False):
        self.station["subscriptions"][bay] = {"gocb_ref": f"{bay}/LLN0$GO$Position"}
        poles = [{"subscription": bay, "member": 3 + 2 * index, "pole": pole} for index, pole in enumerate("ABC")]
        position = poles if each_pole else {"subscription": bay, "member": 1}
        self.station["bays"][bay]["inputs"] = {"breaker_position": position}

    def clip(self, amperes):
        """`amperes` is the peak for each bay."""
        for name, peak in amperes.items():
            self.circuit["points"][name]["current_range"] = peak
        self.notes.append("samples clip at " + ", ".join(f"{peak:.0f} A in {name}" for name, peak in amperes.items()))

    def event(self, name, text="", lasts=0.0, after=None):
        """Returns its time: `after` the last one, or else after a pause of 10 to 300 ms."""
        pause = self.draw.spread(0.01, 0.3) if after is None else after
        time = self.now + pause * bool(self.sequence)
        self.sequence.append((time, name, text))
        self.now = time + lasts
        self.watch(self.now + 0.15)
        return time

    def watch(self, time):
        self.end = max(self.end, time)

    def switch(self, action, breaker, time, poles="ABC"):
        self.circuit["switching"].append({"action": action, "breaker": breaker, "time": time, "poles": poles})

    def fault(self, name, lasts=None, after=None, **keys):
        """Returns its number and time. With `lasts`, a breaker outside the station clears it."""
        text = ", ".join(
            f"{key} {value:.3g}" if isinstance(value, float) else f"{key} {value}" for key, value in keys.items()
        )
        time = self.event(name, text + (f", for {lasts * 1e3:.0f} ms" if lasts else ""), (lasts or 0), after)
        self.circuit["faults"].append({"time": time, **keys, **({"until": time + lasts} if lasts else {})})
        if not lasts:
            self.watch(time + 0.3)  # long enough to tell a late trip from none
        return len(self.circuit["faults"]) - 1, time

    def run(self, capture=False):
        station, circuit = Station(Document("station", self.station)), Circuit(**self.circuit)
        seed = round(self.draw.between(0, 1e9))
        return protect(station, circuit, self.end, seed=seed, step_rate=self.step_rate, capture=capture)
