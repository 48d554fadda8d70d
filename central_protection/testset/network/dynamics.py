"""Builds the stepper's records from a wired circuit, and starts them in its steady state."""

import cmath
import math

import numpy as np

from central_protection.realtime.record import Rows, assign
from central_protection.testset.network.equations import Complexes, Floats
from central_protection.testset.network.inverter import InverterControl
from central_protection.testset.network.responses import Responses
from central_protection.testset.network.steady import BALANCED, drive_of, emfs_of, grid_omega, omega_of, steady_state
from central_protection.testset.network.stepping import BurningArc, Rotor, Saturation, Stepper
from central_protection.testset.network.wiring import Wiring

_DEAD_FLUX = 0.1


class Dynamics:
    def __init__(self, wiring: Wiring, step: float) -> None:
        self._wiring, self._step, equations = wiring, step, wiring.equations
        storing = np.flatnonzero(equations.storage.any(axis=0)).tolist()
        # An inverter reads its three voltages side by side, so they are kept a second time.
        controlled = [node for inverter, _ in wiring.inverters for node in wiring.buses[inverter.bus]]
        shown = [wiring.nothing, *(unknown for unknowns in wiring.points.values() for unknown in unknowns)]
        self._kept = [*dict.fromkeys([*storing, *shown, *(one.current for one in equations.switches)]), *controlled]
        self.place = {unknown: place for place, unknown in reversed(list(enumerate(self._kept)))}
        """Where each unknown is in the stepper."""
        self._controls = self._inverter_controls(len(self._kept) - len(controlled))
        self.steady = steady_state(wiring, self._controls, step)
        drive = drive_of(wiring, wiring.sources)
        linear = np.hstack([equations.storage[:, storing], self._emf_columns(list(drive.values()))])
        opposed = [one.current for one in equations.switches if one.arc] + [one.unknown for one in equations.knees]
        nonlinear = np.zeros((equations.size, len(opposed)))
        nonlinear[opposed, range(len(opposed))] = -1
        self.responses = Responses(equations, np.hstack([linear, nonlinear]), self._kept)
        before, now, following = np.zeros((3, self.responses.width))
        self.stepper = Stepper(
            rows=linear.shape[1] + len(opposed),
            causes=np.zeros(linear.shape[1]),
            storing=len(storing),
            omegas=list(drive),
            rotors=self._rotors(),
            inverters=self._controls,
            arcs=self._arcs(),
            saturations=self._saturations(),
            before=before,
            now=now,
            next=following,
            seconds=step,
        )

    @property
    def is_saturated(self) -> bool:
        """Whether a core or a varistor passes its knee in the steady state, which phasors then do not describe."""
        return any(self._peak(knee.unknown) > knee.level for knee in self._wiring.equations.knees)

    def start(self, step: int) -> None:
        stepper, time = self.stepper, step * self._step
        values = self.steady.at(time - np.array([self._step, 0]))
        for knee in self._wiring.equations.knees:
            if self._peak(knee.unknown) < _DEAD_FLUX:
                values[:, knee.unknown] += knee.remanence
        for table, row in zip((stepper.before, stepper.now), values, strict=True):
            np.asarray(table)[: len(self._kept)] = row[self._kept]
        stepper.step = step
        for control, (inverter, _) in zip(self._controls, self._wiring.inverters, strict=True):
            vector = values[1, self._wiring.buses[inverter.bus]] @ BALANCED.conj() * 2 / 3 / control.peak_voltage
            assign(control, positive=vector, bearing=cmath.exp(1j * cmath.phase(vector)))

    def _peak(self, unknown: int) -> float:
        return float(abs(self.steady.phasors[:, unknown]).sum())

    def _emf_columns(self, tones: list[Complexes]) -> Floats:
        """A column for the cosine and one for the sine of each source's tone, each machine and each inverter."""
        wiring = self._wiring
        moving = [(rows, emfs_of(wiring, machine)) for machine, rows in wiring.machines]
        for control, (_, rows) in zip(self._controls, wiring.inverters, strict=True):
            moving.append((rows, control.peak_voltage * BALANCED))
        for rows, emfs in moving:
            tones.append(np.zeros(wiring.equations.size, complex))
            tones[-1][rows] = emfs
        return np.column_stack([column for phasors in tones for column in (phasors.real, -phasors.imag)])

    def _inverter_controls(self, first_voltage: int) -> list[InverterControl]:
        wiring = self._wiring
        return [
            InverterControl(
                voltages=first_voltage + 3 * number,
                currents=self.place[rows[0]],
                peak_voltage=math.sqrt(2 / 3) * wiring.circuit.buses[inverter.bus],
                peak_current=math.sqrt(2 / 3) * inverter.rating / wiring.circuit.buses[inverter.bus],
                output=inverter.output,
                current_limit=inverter.current_limit,
                reactive_gain=inverter.reactive_gain,
                negative_gain=inverter.negative_gain,
                ride_through=inverter.ride_through,
                turn=cmath.exp(1j * grid_omega(wiring) * self._step),
            )
            for number, (inverter, rows) in enumerate(wiring.inverters)
        ]

    def _rotors(self) -> Rows[Rotor]:
        wiring = self._wiring
        rotors = Rows(Rotor, len(wiring.machines))
        for rotor, (machine, rows) in zip(rotors, wiring.machines, strict=True):
            omega, emfs = omega_of(wiring, machine), emfs_of(wiring, machine)
            currents = self.steady.phasors[self.steady.omegas == omega][0, rows]
            assign(
                rotor,
                currents=self.place[rows[0]],
                emfs=emfs,
                omega=omega,
                turbine_power=(emfs @ currents.conj()).real / 2,
                acceleration=omega / (2 * machine.inertia * machine.rating),
                damping=machine.damping * machine.rating / omega,
            )
        return rotors

    def _arcs(self) -> Rows[BurningArc]:
        arcs = [(switch.current, switch.arc) for switch in self._wiring.equations.switches if switch.arc]
        rows = Rows(BurningArc, len(arcs))
        for row, (current, arc) in zip(rows, arcs, strict=True):
            follows = -math.expm1(-self._step / arc.time_constant) if arc.time_constant else 0
            assign(row, current=self.place[current], voltage=arc.voltage, follows=follows, conductance=1)
            row.growth = arc.voltage * arc.elongation * self._step
        return rows

    def _saturations(self) -> Rows[Saturation]:
        knees = self._wiring.equations.knees
        rows = Rows(Saturation, len(knees))
        for row, knee in zip(rows, knees, strict=True):
            assign(row, unknown=self.place[knee.unknown], level=knee.level, slope=knee.slope)
        return rows
