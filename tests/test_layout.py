"""What import-linter cannot see: a path tells whether a line runs in the real-time loop."""

import ast

from tests.support.needs import ROOT

PACKAGE = ROOT / "central_protection"
IN_THE_LOOP = ("engine/loop/", "protection/", "measurement/", "capture/", "goose/", "wire/", "realtime/")
WITH_LOOPS_OF_THEIR_OWN = ("testset/", "analyser/scan.py", "records/pcap_walk.py", "commissioning/player.py")


def functions():
    """The path of each, and whether it is compiled."""
    for source in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef):
                decorators = set(map(ast.unparse, node.decorator_list))
                yield source.relative_to(PACKAGE).as_posix(), bool(decorators & {"kernel", "entry"})


def test_compiled_code_stays_in_its_packages():
    compiled = {path for path, is_compiled in functions() if is_compiled}
    assert "engine/loop/run.py" in compiled
    assert [path for path in compiled if not path.startswith(IN_THE_LOOP + WITH_LOOPS_OF_THEIR_OWN)] == []


def test_all_of_the_loop_is_compiled():
    assert [path for path, is_compiled in functions() if path.startswith("engine/loop/") and not is_compiled] == []
