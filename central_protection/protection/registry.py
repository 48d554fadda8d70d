"""Every protection function, by its `type` in the station file."""

from central_protection.protection.busbar_differential import BusbarDifferentialSettings
from central_protection.protection.function import BayFunction, ZoneFunction
from central_protection.protection.instantaneous import InstantaneousSettings
from central_protection.protection.logic_busbar import LogicBusbarSettings
from central_protection.protection.negative_sequence import NegativeSequenceSettings
from central_protection.protection.overcurrent import EarthFaultSettings, OvercurrentSettings
from central_protection.protection.transformer_differential import TransformerDifferentialSettings

BAY_FUNCTIONS: dict[str, type[BayFunction]] = {
    "instantaneous_overcurrent": InstantaneousSettings,
    "overcurrent": OvercurrentSettings,
    "earth_fault": EarthFaultSettings,
    "negative_sequence": NegativeSequenceSettings,
}
ZONE_FUNCTIONS: dict[str, type[ZoneFunction]] = {
    "logic_busbar": LogicBusbarSettings,
    "transformer_differential": TransformerDifferentialSettings,
    "busbar_differential": BusbarDifferentialSettings,
}
