"""Every protection function, by its `type` in the station file."""

from central_protection.protection.function import BayFunction, ZoneFunction
from central_protection.protection.instantaneous import InstantaneousSettings
from central_protection.protection.overcurrent import EarthFaultSettings, OvercurrentSettings

BAY_FUNCTIONS: dict[str, type[BayFunction]] = {
    "instantaneous_overcurrent": InstantaneousSettings,
    "overcurrent": OvercurrentSettings,
    "earth_fault": EarthFaultSettings,
}
ZONE_FUNCTIONS: dict[str, type[ZoneFunction]] = {}
