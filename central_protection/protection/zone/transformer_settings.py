"""The settings of the transformer differential (87T)."""

import math
from collections.abc import Mapping
from typing import Annotated, Self, cast

from pydantic import Field, model_validator

from central_protection.inputs.errors import SettingError, quoted
from central_protection.inputs.values import POWER, RATIO, Name, quantity, usually
from central_protection.measurement.harmonics import harmonic_weights
from central_protection.measurement.short_window import (
    distortion_gain,
    set_up_short_window,
)
from central_protection.protection.bay import Bay
from central_protection.protection.description import FAR, BiasCharacteristic, Equipment
from central_protection.protection.function import Element, Plan, ZoneFunction, find_bays
from central_protection.protection.zone.differential import (
    new_spill_meter,
    operating_points,
    terminal_source,
)
from central_protection.protection.zone.external_fault import (
    HEAVY,
)
from central_protection.protection.zone.half_waves import (
    set_up_half_waves,
)
from central_protection.protection.zone.inrush import (
    set_up_inrush_detector,
)
from central_protection.protection.zone.transformer_differential import step
from central_protection.protection.zone.transformer_state import (
    FIRST_KNEE,
    TAP_RANGE,
    TransformerDifferential,
    Winding,
)
from central_protection.protection.zone.vector_group import AnyVectorGroup
from central_protection.realtime.record import Rows


class TransformerDifferentialSettings(ZoneFunction):
    windings: Annotated[list[Name], Field(min_length=2, max_length=3)]
    rated_power: Annotated[float, quantity(POWER, 1, 5e9, usually(50e3, 2e9))]
    vector_group: AnyVectorGroup
    pickup: Annotated[float, quantity(RATIO, 0.02, 2)] = 0.2
    slope: Annotated[float, quantity(RATIO, 0, 1)] = 0.3
    knee: Annotated[float, quantity(RATIO, 1, 3)] = 1.5
    end_slope: Annotated[float, quantity(RATIO, 0, 1.5)] = 1.0
    high_set: Annotated[float, quantity(RATIO, 1, 100)] = 10.0
    second_harmonic: Annotated[float, quantity(RATIO, 0.05, 1)] = 0.15
    fifth_harmonic: Annotated[float, quantity(RATIO, 0.05, 1)] = 0.35
    fifth_harmonic_release: Annotated[float, quantity(RATIO, 0.05, 10)] | None = None
    remove_zero_sequence: list[Name] = []
    node_class = "PDIF"
    outlasts_stalls = True
    alarms = {"open_ct": "one winding's current has vanished while it still flows; the spill from it is ignored"}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.vector_group.windings) != len(self.windings):
            counts = f"it has {len(self.vector_group.windings)} windings and `windings` lists {len(self.windings)}"
            raise SettingError("vector_group", f"{counts}; make them agree")
        if self.fifth_harmonic_release is not None and self.fifth_harmonic_release <= self.fifth_harmonic:
            raise SettingError("fifth_harmonic_release", "it must be above fifth_harmonic; raise it")
        if self.high_set <= self.pickup:
            raise SettingError("high_set", "it must be above pickup; raise it")
        for index, name in enumerate(self.remove_zero_sequence):
            if name not in self.windings:
                raise SettingError(("remove_zero_sequence", index), f"{quoted(name)} is not among `windings`; add it")
        return self

    @property
    def equipment(self) -> Equipment:
        return Equipment(windings=self.windings)

    def bias_characteristic(self, plan: Plan) -> BiasCharacteristic:
        zone = cast(TransformerDifferential, plan.elements[0].state)
        at_knee, far = self.pickup + self.slope * (self.knee - FIRST_KNEE), FAR * self.knee
        corners = [
            (0, self.pickup),
            (FIRST_KNEE, self.pickup),
            (self.knee, at_knee),
            (far, at_knee + self.end_slope * (far - self.knee)),
        ]
        return BiasCharacteristic("pu", corners, operating_points(zone.spill, zone.restraint), self.high_set)

    def plan(self, bays: Mapping[str, Bay]) -> Plan:
        members = find_bays(bays, "windings", self.windings)
        windings, window, sources, warnings = Rows(Winding, len(members)), members[0].window, [], []
        for index, (winding, bay) in enumerate(zip(windings, members, strict=True)):
            base = self.rated_power / (math.sqrt(3) * bay.need_rated_voltage(("windings", index)))
            sources.append(terminal_source(winding.terminal, bay, 1 / base, takes_clipped=True))
            winding.matrix = self.vector_group.compensation(index, bay.name in self.remove_zero_sequence).ravel()
            if not 0.05 < base / bay.rated_current < 10:
                warnings.append(f"rated_power means {base:.4g} A in {bay.name}, far from its rated current")
        if not self.vector_group.is_buildable():
            warnings.append(f"no transformer has the clock numbers of {self.vector_group.text}")
        voltages = [bay.rated_voltage or 0 for bay in members]
        if voltages[0] < max(voltages):
            warnings.append(
                "the first of `windings` is taken as the vector group's first, but has not the highest voltage"
            )
        zone = TransformerDifferential(
            windings=windings,
            spill=new_spill_meter(members[0]),
            pickup=self.pickup,
            slope=self.slope,
            knee=self.knee,
            end_slope=self.end_slope,
            high_set=self.high_set,
            fifth_limit=self.fifth_harmonic,
            fifth_release=self.fifth_harmonic_release or max(2 * self.fifth_harmonic, 0.7),
            fifth_weights=harmonic_weights(window, 5),
        )
        set_up_inrush_detector(zone.inrush, window, self.second_harmonic)
        set_up_half_waves(zone.waves, window, TAP_RANGE, HEAVY * math.sqrt(2))
        set_up_short_window(zone.short, window.cycle, 18)
        zone.most_distortion = 0.1 * distortion_gain(zone.short, 2)
        return Plan([Element(step, zone, zone.memory, sources, warm_up=1)], members, warnings)


FUNCTIONS = {"transformer_differential": TransformerDifferentialSettings}
