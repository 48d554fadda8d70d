"""What each release offered to programs and files is still there."""

import ast
from pathlib import Path

import pytest

import central_protection
from tests.compatibility.facts import assert_kept
from tests.compatibility.surfaces import SURFACES


@pytest.mark.parametrize("name", SURFACES)
def test_no_fact_is_lost(release, name, tmp_path):
    assert_kept(release, name, SURFACES[name](release, tmp_path))


def test_the_fixed_words_of_events_are_still_in_the_source(release):
    """Most reasons take a fault of their own to raise, as their functions' tests do. This catches a renaming."""
    words = set()
    for path in Path(central_protection.__path__[0]).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Constant):
                words.add(node.value)
            elif isinstance(node, ast.ClassDef) and any("Enum" in ast.unparse(base) for base in node.bases):
                words |= {ast.unparse(one.targets[0]).lower() for one in node.body if isinstance(one, ast.Assign)}
    assert_kept(release, "fixed-words", words)
