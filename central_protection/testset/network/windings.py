"""A transformer's equations: on each of three cores, two windings with half of the leakage each."""

import math
from collections.abc import Sequence
from itertools import pairwise

from central_protection.inputs.impedance import Impedance
from central_protection.testset.network.circuit import Fault
from central_protection.testset.network.equations import CONTACT, Equations, Knee
from central_protection.testset.network.plant import Transformer, VectorGroup


def _lv_connection(group: VectorGroup) -> tuple[int, int]:
    """By how many phases the low-voltage windings are moved round, and their polarity, to give the clock number."""
    hours = (group.lv == "D") - (group.hv == "D") - group.clock  # a delta's winding leads its first phase by an hour
    return next(
        (shift, sign) for shift in range(3) for sign in (1, -1) if (hours - 4 * shift + 3 * (1 - sign)) % 12 == 0
    )


class Windings:
    def __init__(
        self,
        equations: Equations,
        transformer: Transformer,
        buses: Sequence[range],
        voltages: Sequence[float],
        faults: Sequence[Fault],
    ) -> None:
        self._equations, self._transformer, self._faults = equations, transformer, faults
        self.taps: dict[tuple[str, int, float], range] = {}
        """The nodes by winding, phase and share from the star point, or from the far end of a delta's winding."""
        self.earth_currents: list[int] = []
        """From earth into the star points."""
        self._fluxes, core, group = equations.unknowns(3), transformer.core, transformer.vector_group
        # Each core's equation sums ampere-turns, per unit of the rated peak.
        for limb, remanence in enumerate(core.remanence):
            flux = self._fluxes[limb : limb + 1]
            equations.store(flux, flux, core.loss / equations.omega)
            equations.knees.append(Knee(flux[0], core.knee, 1 / core.saturated_reactance, remanence))
        self._wind("hv", group.hv, buses[0], voltages[0] * (1 + transformer.tap), transformer.hv_earthing, (0, 1))
        self._wind("lv", group.lv, buses[1], voltages[1], transformer.lv_earthing, _lv_connection(group))

    def _wind(
        self, side: str, kind: str, bus: range, voltage: float, earthing: Impedance | None, connection: tuple[int, int]
    ) -> None:
        equations, transformer, (shift, sign) = self._equations, self._transformer, connection
        volts = voltage if kind == "D" else voltage / math.sqrt(3)
        amperes = transformer.rating / 3 / volts
        direction = complex(1, transformer.x_over_r) / math.hypot(1, transformer.x_over_r)
        leakage = transformer.impedance / 2 * volts / amperes * direction
        star = None if kind == "D" else equations.nodes(1)
        if kind == "YN":
            self.earth_currents += equations.branch(None, star, complex(earthing or 0) + CONTACT)
        for limb in range(3):
            phase, flux = (limb + shift) % 3, self._fluxes[limb : limb + 1]
            faulted = (one for one in self._faults if one.winding == side and "ABC"[phase] in one.phases)
            shares = sorted({0.0, 1.0, *(fault.position or 0.0 for fault in faulted)})
            ends = {0.0: star or bus[(phase + 1) % 3 :][:1], 1.0: bus[phase : phase + 1]}
            for share in shares:
                self.taps[side, phase, share] = ends.get(share) or equations.nodes(1)
            for low, high in pairwise(shares):
                start, end, turns = self.taps[side, phase, high], self.taps[side, phase, low], high - low
                current = equations.branch(start, end, turns * leakage)
                equations.store(current, flux, sign * turns * math.sqrt(2) * volts / equations.omega)
                equations.conduct(flux, current, -sign * turns / (math.sqrt(2) * amperes))
