"""The single values that a GOOSE data set puts on the wire, which is how a bay's `inputs` count members."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from central_protection.scl.markup import Node
from central_protection.scl.values import decimal

MOST_VALUES = 1000
_MOST_DEPTH, _MOST_PARTS = 8, 300_000
_NEVER_STRUCTURED = {"stVal", "general", "dirGeneral", "phsA", "phsB", "phsC", "neut", "q", "t"}


class Value(NamedTuple):
    name: str
    basic_type: str
    """Empty if the file does not say."""


class _Part(NamedTuple):
    name: str
    fc: str
    basic_type: str
    inner: tuple[str, str] | None
    """The tag and id of its type, if it is structured."""
    repeats: int | None


def _part(node: Node) -> _Part:
    tag = "DOType" if node.tag in ("DO", "SDO") else "DAType" if node["bType"] == "Struct" else None
    name, fc, basic_type, type_id = (sys.intern(node[key]) for key in ("name", "fc", "bType", "type"))
    return _Part(name, fc, basic_type, (tag, type_id) if tag else None, decimal(node["count"] or "0"))


class DataTypes:
    """The shape of a file's data type templates. Types beyond the limit are treated as missing."""

    def __init__(self) -> None:
        self._parts: dict[tuple[str, str], dict[str, _Part]] = {}
        self._size = 0
        self._expanded: dict[tuple[tuple[str, str], str], list[Value] | None] = {}

    def add(self, node: Node) -> None:
        self._size += 1 + len(node.children)
        if self._size <= _MOST_PARTS:
            self._parts[node.tag, node["id"]] = {child["name"]: _part(child) for child in node.children}

    def values(self, node_type: str, path: Sequence[str], fc: str) -> list[Value] | None:
        """Of a data object or attribute, named from there on. None if the file does not show them."""
        part = _Part("", "", "", ("LNodeType", node_type), 0)
        for name in path:
            if part.inner is None or name not in self._parts.get(part.inner, ()):
                return [Value("", "")] if len(path) > 1 and path[-1] in _NEVER_STRUCTURED else None
            part = self._parts[part.inner][name]
        return self._expand(part, fc, 0)

    def _expand(self, part: _Part, fc: str, depth: int) -> list[Value] | None:
        one = self._inside(part.inner, fc, depth + 1) if part.inner else [Value("", part.basic_type)]
        if one is None or part.repeats is None or max(len(one), 1) * part.repeats > MOST_VALUES:
            return None
        return [Value(f"({index}){name}", kind) for index in range(part.repeats) for name, kind in one] or one

    def _inside(self, key: tuple[str, str], fc: str, depth: int) -> list[Value] | None:
        if (key, fc) not in self._expanded and key in self._parts and depth <= _MOST_DEPTH:
            self._expanded[key, fc] = None  # stands if the type contains itself, or a part is unknown
            values: list[Value] = []
            for part in (part for part in self._parts[key].values() if part.fc in ("", fc)):
                inner = self._expand(part, fc, depth)
                if inner is None or len(values) + len(inner) > MOST_VALUES:
                    return None
                values += (Value(f".{part.name}{name}", kind) for name, kind in inner)
            self._expanded[key, fc] = values
        return self._expanded.get((key, fc))
