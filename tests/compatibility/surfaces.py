"""The inventories that need no daemon, by the name of their file. Each takes a release's folder and an empty one."""

from tests.compatibility.command_line import result_facts, usage_facts
from tests.compatibility.outputs import event_facts, goose_facts, icd_facts
from tests.compatibility.python_names import python_facts
from tests.compatibility.station_files import schema_facts, value_facts

SURFACES = {
    "commands": usage_facts,
    "command-results": result_facts,
    "events": event_facts,
    "goose": goose_facts,
    "icd": icd_facts,
    "python": python_facts,
    "station-keys": schema_facts,
    "station-values": value_facts,
}
