"""The steady state, by phasors. The derivative is as Gear's rule sees it, so stepping starts without a transient."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from central_protection.testset.network.equations import Complexes, Floats
from central_protection.testset.network.inverter import LEAST_VOLTAGE, InverterControl, wanted_current
from central_protection.testset.network.plant import Infeed
from central_protection.testset.network.wiring import Wiring

BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))


@dataclass(frozen=True)
class Tones:
    """Sums of sinusoids: each column is the real part of its phasors, turning."""

    omegas: Floats
    phasors: Complexes
    """A row for each of `omegas`."""

    def at(self, times: Floats) -> Floats:
        return np.asarray((np.exp(1j * np.outer(times, self.omegas)) @ self.phasors).real)

    def of(self, columns: list[int]) -> "Tones":
        return Tones(self.omegas, self.phasors[:, columns])


def omega_of(wiring: Wiring, infeed: Infeed) -> float:
    return 2 * math.pi * infeed.frequency if infeed.frequency else wiring.equations.omega


def grid_omega(wiring: Wiring) -> float:
    """That which inverters lock to."""
    return omega_of(wiring, (*wiring.sources, *wiring.machines)[0][0])


def emfs_of(wiring: Wiring, infeed: Infeed, order: int = 1) -> Complexes:
    voltage = wiring.circuit.buses[infeed.bus] if infeed.voltage is None else infeed.voltage
    angles = np.radians(infeed.angle - 120 * np.arange(3))
    return np.asarray(-1j * math.sqrt(2 / 3) * voltage * np.exp(1j * order * angles))


def drive_of(wiring: Wiring, infeeds: list[tuple[Infeed, range]]) -> dict[float, Complexes]:
    """The right-hand side at each angular frequency."""
    tones: dict[float, Complexes] = {}
    for infeed, rows in infeeds:
        for order, share in {1: 1.0, **infeed.harmonics}.items():
            phasors = tones.setdefault(order * omega_of(wiring, infeed), np.zeros(wiring.equations.size, complex))
            phasors[rows] = share * emfs_of(wiring, infeed, order)
    return tones


def steady_state(wiring: Wiring, controls: list[InverterControl], step: float) -> Tones:
    """Of every unknown. It marks the inverters at dead buses as ceased."""
    drive, solved = drive_of(wiring, [*wiring.sources, *wiring.machines]), []
    for omega, phasors in drive.items():
        delay = cmath.exp(-1j * omega * step)
        system = wiring.equations.system((3 - 4 * delay + delay**2) / (2 * step))
        if controls and omega == grid_omega(wiring):
            solved.append(_with_inverters(wiring, controls, system, phasors))
        else:
            solved.append(np.asarray(np.linalg.solve(system, phasors), complex))
    return Tones(np.array(list(drive)), np.array(solved))


def _with_inverters(wiring: Wiring, controls: list[InverterControl], system: Complexes, drive: Complexes) -> Complexes:
    """Finds the EMFs that give each inverter the current that it wants at the voltage that results."""
    causes = np.zeros((len(drive), len(controls)), complex)
    to_voltage, to_current = np.zeros((2, len(controls), len(drive)), complex)
    for index, (control, (inverter, rows)) in enumerate(zip(controls, wiring.inverters, strict=True)):
        causes[rows, index] = control.peak_voltage * BALANCED
        to_voltage[index, wiring.buses[inverter.bus]] = BALANCED.conj() / (3 * control.peak_voltage)
        to_current[index, rows] = BALANCED.conj() / (3 * control.peak_current)
    solved = np.linalg.solve(system, np.c_[drive, causes])
    # An inverter on an island can drive no current; the least-squares solution leaves it without an EMF.
    per_current = solved[:, 1:] @ np.linalg.pinv(to_current @ solved[:, 1:] + 1e-9 * np.eye(len(controls)))
    idle = solved[:, 0] - per_current @ (to_current @ solved[:, 0])
    unloaded, impedances = to_voltage @ idle, to_voltage @ per_current
    for control, voltage in zip(controls, unloaded, strict=True):
        control.disturbed_for = math.inf if abs(voltage) < LEAST_VOLTAGE else 0.0
    currents = np.zeros(len(controls), complex)
    for _ in range(300):
        pairs = zip(controls, unloaded + impedances @ currents, strict=True)
        wanted = [wanted_current(one, abs(v), one.current_limit) * cmath.exp(1j * cmath.phase(v)) for one, v in pairs]
        if abs(wanted - currents).max() < 1e-6:
            return np.asarray(idle + per_current @ currents)
        currents += (wanted - currents) / 3
    raise ValueError("inverters: the grid is too weak to take their power; lower their `output` or `rating`")
