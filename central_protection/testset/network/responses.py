"""How the unknowns of the next step follow from its causes, for any position of the switches.

The whole circuit is solved only once for each rule of integration, with a resistor and a source in every switch.
A position of the switches then only fixes those sources, which is a small system.
"""

import numpy as np

from central_protection.testset.network.equations import Equations, Floats
from central_protection.testset.network.stepping import PANEL

_STAND_IN = 100.0
"""Ohms: midway between a contact and the leakage, so that neither is lost in rounding."""
_MOST_KEPT = 64


class Responses:
    """`causes` has a column for each. `kept` are the unknowns wanted, which include every switch's current."""

    def __init__(self, equations: Equations, causes: Floats, kept: list[int]) -> None:
        self._equations, self._causes, self._kept = equations, causes, kept
        self._currents = [switch.current for switch in equations.switches]
        self._places = np.array([kept.index(current) for current in self._currents], int)
        self.width = -(-len(kept) // PANEL) * PANEL
        self._solved: dict[float, tuple[Floats, Floats]] = {}
        self._known: dict[tuple[float, tuple[bool, ...]], Floats] = {}

    def now(self, derivative: float) -> Floats:
        """As `Stepper.response` has it, where x' is `derivative` times x."""
        key = derivative, tuple(switch.closed for switch in self._equations.switches)
        if key not in self._known:
            if len(self._known) == _MOST_KEPT:
                self._known.clear()
            self._known[key] = self._switched(derivative, np.array(key[1], bool))
        return self._known[key]

    def _switched(self, derivative: float, closed: np.typing.NDArray[np.bool_]) -> Floats:
        if derivative not in self._solved:
            self._solved[derivative] = self._solve(derivative)
        to_causes, to_sources = self._solved[derivative]
        # A closed switch's source makes up for the resistor's drop; an open one's brings the current to zero.
        system = np.diag(closed / _STAND_IN) - to_sources[self._places]
        response = to_causes + to_sources @ np.linalg.solve(system, to_causes[self._places])
        response[self._places[~closed]] = 0
        return np.asarray(response.reshape(-1, PANEL, response.shape[1]).transpose(0, 2, 1).ravel())

    def _solve(self, derivative: float) -> tuple[Floats, Floats]:
        equations, currents = self._equations, self._currents
        system = equations.conduction + derivative * equations.storage
        system[currents, currents] += _STAND_IN
        sources = np.zeros((equations.size, len(currents)))
        sources[currents, range(len(currents))] = 1
        solved = np.zeros((self.width, self._causes.shape[1] + len(currents)))
        solved[: len(self._kept)] = np.linalg.solve(system, np.hstack([self._causes, sources]))[self._kept]
        return solved[:, : self._causes.shape[1]], solved[:, self._causes.shape[1] :]
