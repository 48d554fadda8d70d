"""Gives a fault from phase A to earth an arc, or the ringing that hides one."""

import cmath
import math
from dataclasses import replace

import numpy as np

from central_protection.commissioning.shot import Overtone, Step, one_phase, phase_voltage, sagging
from central_protection.protection.bay import Bay

_ORDERS = range(3, 14, 2)
_RINGING = (2.5, 4.5)
"""Times the frequency: between the harmonics."""


def solid(bay: Bay, fault: Step) -> Step:
    """With a fall of the voltage, if the function that it was made for needs none."""
    if bay.name in fault.voltages:
        return fault
    # The current of a network lags, and that of the test does not have to.
    currents = {name: one * cmath.rect(1, -math.radians(75)) for name, one in fault.currents.items()}
    return replace(fault, currents=currents, voltages={**fault.voltages, bay.name: sagging(bay)})


def arcing(bay: Bay, fault: Step, volts: float) -> Step:
    """The arc is a square wave in phase with the current. Source and line divide its harmonics."""
    current, voltage = fault.currents[bay.name][0], fault.voltages[bay.name][0]
    along, fundamental = current / abs(current), 4 / math.pi * volts / math.sqrt(2)
    source, line = (phase_voltage(bay) - voltage) / current, (voltage - fundamental * along) / current
    overtones = []
    for order in _ORDERS:
        behind, ahead = (complex(one.real, order * one.imag) for one in (source, line))
        flowing = -fundamental / order * along**order / (behind + ahead)
        overtones.append(Overtone(order, bay.name, one_phase(bay, flowing), one_phase(bay, -behind * flowing)))
    return replace(fault, overtones=overtones)


def ringing(bay: Bay, fault: Step, volts: float) -> Step:
    overtones = [Overtone(order, bay.name, np.zeros(3, complex), one_phase(bay, volts)) for order in _RINGING]
    return replace(fault, overtones=overtones)
