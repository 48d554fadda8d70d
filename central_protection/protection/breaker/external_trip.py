"""A trip that another device asks for by GOOSE. It has no element: the engine drives it from the input."""

from central_protection.protection.bay import Bay, TripKind
from central_protection.protection.function import BayFunction, Plan


class ExternalTripSettings(BayFunction):
    type: str = "external_trip"
    node_class = "GAPC"
    trip_kind = TripKind.FINAL
    outlasts_stalls = True

    def plan(self, bay: Bay) -> Plan:
        return Plan([], [bay])
