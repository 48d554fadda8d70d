"""Facts about the commands: what they take, how they exit, and what they print for programs."""

import json
from unittest.mock import patch

from lxml import etree
from typer import Typer
from typer.main import get_command

from tests.compatibility.facts import json_facts, output_of
from tests.support.command import command
from tests.support.needs import ROOT


def usage_facts(release, scratch):
    group = _parser()
    yield from _usage("central-protection", group)
    for name in group.list_commands(None):
        yield from _usage(name, _parser(name).get_command(None, name))


def _parser(*arguments):
    """The one that would read this command line."""
    with patch.object(Typer, "__call__", autospec=True) as call:
        command(*arguments)
    return get_command(call.call_args.args[0])


def _usage(name, described):
    arguments = [one for one in described.params if one.param_type_name == "argument"]
    options = [one for one in described.params if one.param_type_name == "option"]
    if not any(option.required for option in options):
        for count in range(sum(one.required for one in arguments), len(arguments) + 1):
            yield f"{name} takes {count} arguments and needs no option"
    for option in options:
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{name} {flag} {'is a flag' if option.is_flag else 'takes a value'}"
            if option.multiple:
                yield f"{name} {flag} may be repeated"


def result_facts(release, scratch):
    files = release / "files"
    board, record = files / "board.yaml", files / "fault.cfg"
    capture, icd, wrong = scratch / "board.pcap", scratch / "board.icd", scratch / "wrong-plan.yaml"
    wrong.write_text(
        json.dumps({"derived": False, "tests": [{"name": "No trip", "record": str(record), "expect": []}]})
    )
    for name, arguments in {
        "generate": ["generate", files / "board-fault.yaml", "--output", capture, "--json"],
        "scl": ["scl", board, "--output", icd],
        "check": ["check", board, "--json"],
        "check --scl, disagreeing": ["check", files / "station.yaml", "--scl", icd, "--json"],
        "inspect CAPTURE": ["inspect", capture, "--json"],
        "inspect RECORD": ["inspect", record, "--json"],
        "inspect SCL": ["inspect", ROOT / "scl" / "feeder-board" / "substation.scd", "--json"],
        "init": ["init", capture, "--output", scratch / "draft.yaml"],
        "init, over a file": ["init", capture, "--output", scratch / "draft.yaml"],
        "init --force": ["init", capture, "--output", scratch / "draft.yaml", "--force"],
        "replay": ["replay", board, record, "--map=feeder=1,2,3,5,6,7", "--encoding=cp1252"],
        "test, failing": ["test", board, wrong, "--output", scratch],
        "--version": ["--version"],
        "an unknown flag": ["check", board, "--no-such-flag"],
        **{f"{one}, of no file": [one, scratch / "absent"] for one in ("check", "events", "inspect", "run", "test")},
    }.items():
        result = command(*arguments)
        yield f"{name}: exit code {result.code}"
        if "--json" in arguments:
            yield from json_facts(f"{name} $", result.json)
    for element in etree.parse(scratch / "commissioning.xml").iter():
        yield from (f"JUnit {element.tag} has {key}" for key in element.attrib)
        if element.tag == "property":
            yield f"JUnit property {element.get('name')}"
    # The findings depend on the host, and their keys do not.
    yield from (f"doctor $.findings[].{key}" for key in command("doctor", "--json").json["findings"][0])
    output_of(command("inspect", capture, "--csv", scratch / "samples.csv", "--from=0.1", "--to=0.2"))
    for number, column in enumerate((scratch / "samples.csv").read_text("utf-8-sig").splitlines()[0].split(","), 1):
        yield f"inspect --csv column {number}: {column}"
