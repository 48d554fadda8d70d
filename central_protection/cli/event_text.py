"""Events as lines of text."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rich.text import Text

from central_protection.cli.output import discard_stdout, out

if TYPE_CHECKING:  # the engine is slow to import, and `events` does without it
    from central_protection.engine.observe.events import Event

_STYLES = {"trip": "bold red", "alarm": "yellow", "blocked": "yellow", "start": "cyan"}


def print_event(event: "Event", *, as_json: bool, wall_clock: bool = False) -> None:
    if as_json:
        print(event.as_json(), flush=True)
    else:
        show_event(event.as_dict(), wall_clock=wall_clock)


def show_event(event: Mapping[str, Any], *, wall_clock: bool) -> None:
    """Takes its JSON form."""
    line = describe(event, wall_clock=wall_clock)
    if out.is_terminal:
        out.print(line)
    else:
        print(line.plain, flush=True)  # many times quicker than Rich


def describe(event: Mapping[str, Any], *, wall_clock: bool) -> Text:
    when = event["time"].replace("T", " ").removesuffix("Z") if wall_clock else f"{event['t']:11.5f} s"
    words = [event["source"], event.get("function")]
    if event.get("phases"):
        words.append(f"phases {event['phases']}")
    if event.get("bays"):
        words.append(f"{'closes' if event['event'] == 'close' else 'opens'} {', '.join(event['bays'])}")
    if "reason" in event:
        blamed = f" ({event['stream']})" if "stream" in event else ""
        explained = event["event"] != "alarm_cleared" and "detail" in event
        words.append(event["reason"] + blamed + (f": {event['detail']}" if explained else ""))
    cycles = [cycle for bay in event.get("fault", {}).values() for cycle in bay.values()]
    if currents := [value["rms"] for cycle in cycles for name, value in cycle.items() if name[0] == "I"]:
        words.append(f"at {max(currents):,.0f} A")
    if "arc" in event:
        said = {"arc": f"arc of {event.get('arc_voltage', 0):,} V", "no_arc": "no arc"}
        words.append(said.get(event["arc"], f"arc unknown ({event.get('arc_reason')})"))
    kind = (f"{event['event']:<13}", _STYLES.get(event["event"], ""))
    return Text.assemble(when, "  ", kind, "  ", "  ".join(filter(None, words)))


def log_event(event: "Event", *, as_json: bool) -> None:
    """For the daemon: losing the reader of its log is no reason to stop protecting."""
    try:
        print_event(event, as_json=as_json, wall_clock=True)
    except OSError:
        discard_stdout()
