"""A 220 kV line between two grids: its circuit, the settings that follow from it, and what its relay truly sees."""

import math

import numpy as np

from tests.studies.sequences.plan import Plan

VOLTAGE, PHASE_VOLTAGE = 220e3, 220e3 / 3**0.5
PER_KM = {"z1": 0.06 + 0.4j, "z0": 0.25 + 1.2j, "c1": 9e-9, "c0": 6e-9}
REACHES, DELAYS = (0.8, 1.2, 2.0), (0, 0.4, 0.9)
EARTH_DELAY, FAILURE_DELAY, DEAD_TIME = 0.9, 0.15, 0.4


def _line(km, sections=None):
    keys = {key: km * value for key, value in PER_KM.items() if sections or key[0] == "z"}
    return keys | ({"sections": sections} if sections else {})


def _parallel(first, second):
    return first * second / (first + second)


class LinePlant(Plan):
    """The relay is at `bus`. Beyond `remote` goes the line `ahead`, and from `bus` the line `behind`."""

    def __init__(self, draw):
        super().__init__(draw, alive=150)
        self.km = draw.either(100, draw.between(50, 150))
        self.z1, self.z0 = self.km * PER_KM["z1"], self.km * PER_KM["z0"]
        self.rated, self.single_pole, self.has_cvt = 1000, False, draw.chance(0.5)

    def build(self, weakest=400, weakest_remote=400, parallel=False):
        draw = self.draw
        self.buses(VOLTAGE, "grid", "remote", "beyond", "back")
        self.breaker("infeed", "grid", "bus")
        self.breaker("line", "bus", "near end")
        self.breaker("remote", "remote", "far end")
        self.add("lines", "own", between=["near end", "far end"], **_line(self.km, 3))
        self.add("lines", "ahead", between=["remote", "beyond"], **_line(60))
        self.add("lines", "behind", between=["bus", "back"], **_line(40))
        strongest, x_over_r = draw.either((12, (8, 25)), (8, (10, 30)))
        self.sources = [draw.impedance(draw.spread(strongest, most), x_over_r) for most in (weakest, weakest_remote)]
        self.zero_sources = [z1 * draw.between(0.7, 1.8) for z1 in self.sources]
        self.reactance = (sum(self.sources) + self.z1 / (1 + parallel)).imag
        lead = np.clip(math.degrees(draw.between(-0.8, 0.8) * self.rated * self.reactance / PHASE_VOLTAGE), -30, 30)
        self.source("local", "grid", self.sources[0], z0=self.zero_sources[0], angle=float(lead))
        self.source("remote", "remote", self.sources[1], z0=self.zero_sources[1])
        if parallel:
            self.breaker("parallel near", "bus", "parallel near end")
            self.breaker("parallel far", "remote", "parallel far end")
            self.add("lines", "parallel", between=["parallel near end", "parallel far end"], **_line(self.km))
        if draw.chance(0.25):
            charging = VOLTAGE**2 * 100 * math.pi * self.km * PER_KM["c1"]
            self.add("reactors", "shunt", bus="far end", power=charging * draw.between(0.5, 0.8))
            self.notes.append("the line has a shunt reactor")

    def level(self, end):
        """The short-circuit power at `bus` (0) or `remote` (1), from that end's grid."""
        return VOLTAGE**2 / abs(self.sources[end])

    def series_capacitor_behind(self):
        """Only in a source that can be mostly a long line."""
        if 25 < (reactance := self.sources[0].imag) < 120:
            self.buses(VOLTAGE, "capacitor")
            ohms = self.draw.between(0.25, 0.5) * reactance
            self.circuit["sources"]["local"].update(bus="capacitor", z1=self.sources[0] + complex(ohms / 8, ohms))
            self.circuit["sources"]["local"]["z0"] += 3 * complex(ohms / 8, ohms)
            level = 2.3 * 2**0.5 * self.rated * ohms
            self.add("series_capacitors", "bank", between=["capacitor", "grid"], reactance=ohms, protective_level=level)
            self.notes.append(f"a series capacitor of {ohms:.0f} ohm lies behind the relay")

    def swinging(self, slips):
        """Makes the local grid a machine, and raises its turbine's power. Returns when."""
        draw, source = self.draw, self.circuit["sources"].pop("local")
        start, damping = math.radians(draw.between(0, 15)), 0.0
        if slips:
            power, slip = draw.between(1.15, 1.4), draw.between(*draw.either((1, 4), (0.8, 5)))
            damping, text = power * 50 / slip, f"up to {slip:.1f} Hz"
        else:
            apex = math.radians(draw.between(100, 135))
            # By equal areas. An apex too near the limit of stability is brought back.
            while (power := (math.cos(start) - math.cos(apex)) / (apex - start)) > math.sin(apex + 0.05):
                apex -= 0.01
            text = f"towards {math.degrees(apex):.0f} degrees"
        time = self.event("slip" if slips else "swing", text)
        natural = 2 * math.pi * draw.between(*draw.either((0.8, 1.4), (0.7, 1.6)))
        total = sum(self.sources) + self.z1
        # The resistance moves the curve of power over angle by this much.
        shift = math.atan2(total.real, total.imag)
        source |= {"angle": math.degrees(start + shift), "rating": VOLTAGE**2 / abs(total), "damping": damping}
        steps = [{"time": time, "change": power - math.sin(start)}]
        self.add("machines", "local", inertia=50 * math.pi / natural**2, power_steps=steps, **source)
        return time

    def fed_by_inverters(self):
        draw = self.draw
        del self.circuit["sources"]["local"]
        rating = min(draw.between(150e6, 300e6), VOLTAGE**2 / abs(self.sources[1] + self.z1) / 3)
        self.rated, self.sources[0] = 600, 1j * VOLTAGE**2 / rating
        gain = draw.one_of(0.0, draw.between(0.1, 0.5))
        self.add("inverters", "park", bus="grid", rating=rating, output=draw.between(0.2, 1), negative_gain=gain)
        self.add("earthing", "park", bus="grid", reactance=0.14 * VOLTAGE**2 / rating / 3)
        self.add("loads", "auxiliaries", bus="grid", power=0.02 * rating)
        self.notes.append(f"{rating / 1e6:.0f} MVA of inverters feed the bus, with a negative gain of {gain:.2f}")

    def protect(self, recloses=False, single_pole=False, undelayed_earth=False):
        draw, self.single_pole = self.draw, single_pole
        on_line = draw.chance(0.5)
        instruments = draw.ct(1200, draw.either((400, 900), (450, 1100)), 7.5)
        instruments |= {"voltage": "near end" if on_line else "bus", "voltage_noise": 20}
        if self.has_cvt:
            instruments["cvt"] = draw.either(
                {"capacitance": 92e-9, "burden": 104e3},
                {"capacitance": 110e-9, "burden": 90e3, "suppression": draw.one_of("active", "passive")},
            )
        self.notes.append(
            f"{'CVT' if self.has_cvt else 'VT'} on the {'line' if on_line else 'bus'}; SIR {self.sir:.1f}; "
            + ("single-pole" if single_pole else "three-pole")
        )
        distance = {
            "type": "distance",
            **{key: {"r": ohms.real, "x": ohms.imag} for key, ohms in (("z1", self.z1), ("z0", self.z0))},
            "zones": [
                {"reach": reach, "delay": delay, **self.resistive_reach(reach)}
                for reach, delay in zip(REACHES, DELAYS, strict=True)
            ],
            "voltage_transformer": "capacitive" if self.has_cvt else "inductive",
            "single_pole": single_pole,
        }
        earth = {"type": "earth_fault", "direction": {"characteristic_angle": 70, "min_voltage": "0.5 %"}}
        earth["direction"]["polarisation"] = draw.one_of("zero_sequence", "negative_sequence")
        self.polarisation = earth["direction"]["polarisation"]
        functions = {
            "fuse": {"type": "vt_supervision"},
            "distance": distance,
            "earth": earth | {"pickup": self.earth_pickup, "delay": EARTH_DELAY, "inrush_blocking": True},
            "failure": {"type": "breaker_failure", "pickup": "0.1 pu", "delay": FAILURE_DELAY, "trips": ["infeed"]},
        }
        if undelayed_earth:
            functions["high earth"] = earth | {"pickup": max(1.3 * self._through_earth_current(), 1500), "delay": 0}
        if recloses:
            functions["reclose"] = {"type": "autoreclose", "dead_times": [DEAD_TIME]}
        bay = self.bay("line", self.rated, instruments, functions=functions)
        bay["goose"]["phase_trips"] = single_pole
        self.station["bays"]["infeed"] = {"stream": "line", "rated_current": self.rated, "goose": {"appid": 2}}
        if recloses or not on_line or draw.chance(0.5):
            each_pole = single_pole and draw.chance(0.7)
            self.wire_position("line", each_pole)
            if each_pole:
                functions["discrepancy"] = {"type": "pole_discrepancy", "delay": 1.5}

    @property
    def sir(self):
        return abs(self.sources[0] / self.z1)

    @property
    def earth_pickup(self):
        return 0.15 * self.rated

    def resistive_reach(self, reach):
        """Clear of the heaviest load."""
        ohms = min(reach * abs(self.z1), 0.3 * PHASE_VOLTAGE / self.rated)
        return {"earth_resistance": ohms, "phase_resistance": ohms}

    def _through_earth_current(self):
        """The most that an earth fault on the remote bus draws through the line, with that bus's grid or without."""
        near1, near0 = self.sources[0] + self.z1, self.zero_sources[0] + self.z0
        both = _parallel(near1, self.sources[1]), _parallel(near0, self.zero_sources[1])
        return max(
            3 * PHASE_VOLTAGE * abs(z0 / near0) / min(abs(2 * z1 + z0), abs(z1 + 2 * z0))
            for z1, z0 in ((near1, near0), both)
        )

    def loop(self, truth, fault):
        """Of the fault's own loop: the relay's voltage and current, the current without k0, and the fault's."""
        phases = self.circuit["faults"][fault]["phases"].rstrip("G")
        first, second = ("ABC".index(phase) for phase in (phases * 2)[:2])
        values = truth.voltages("line"), truth.currents("line"), truth.fault_currents(fault)
        volts, amperes, in_fault = (one[:, first] - (first != second) * one[:, second] for one in values)
        residual = (first == second) * (self.z0 / self.z1 - 1) / 3 * values[1].sum(axis=1)
        return volts, amperes + residual, amperes, in_fault

    def lies_within(self, truth, fault, reach, margin):
        """Whether the loop's true impedance is in a zone whose reaches are multiplied by `margin`."""
        volts, amperes, _, _ = self.loop(truth, fault)
        ohms = volts / np.where(amperes == 0, 1e-9, amperes)
        aside = ohms.real - ohms.imag * self.z1.real / self.z1.imag
        widest = margin**2 * self.resistive_reach(reach)["earth_resistance"]
        ahead = ohms.imag > -0.02 * self.z1.imag - 0.1 * aside.clip(0)
        # The reactance line may be tilted by a few degrees either way.
        short = ohms.imag < margin * reach * self.z1.imag + math.copysign(0.1, margin - 1) * aside.clip(0)
        return ahead & short & (aside < widest) & (aside > -0.05 * self.z1.imag)

    def is_fed(self, truth, fault, least_fault_current):
        """Whether the relay's current is enough to measure, and flows towards the fault."""
        _, _, amperes, in_fault = self.loop(truth, fault)
        phases = ["ABC".index(phase) for phase in self.circuit["faults"][fault]["phases"].rstrip("G")]
        enough = abs(truth.currents("line")[:, phases]).min(axis=1) > 0.2 * self.rated
        return enough & (abs(in_fault) > least_fault_current) & (abs(np.angle(amperes * in_fault.conj())) < 2)
