"""Reads a YAML file as mappings, lists and text, and remembers the line of everything in it.

Scalars stay exactly as typed. YAML's own guesses would turn the name `no` into false and `0001` into 1.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from central_protection.inputs.encodings import encoding_by_mark
from central_protection.inputs.errors import InputError, KeyPath, file_error, quoted

MOST_BYTES = 4_000_000
MOST_VALUES = 200_000
"""Counted with every alias expanded."""
MOST_DEPTH = 16
_TOO_DEEP = f"nested deeper than the limit of {MOST_DEPTH}", "check the brackets"
_BEYOND_ASCII = re.compile(r".?[^\x00-\x7f]{1,200}")
"""Longer than any name. Composing a long run of accents at once takes quadratic time."""
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_WHOLE_PART = re.compile(r"[-+]?(?:[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3})+)")
_DECIMALS = re.compile("[0-9]+(?:[^0-9.].*)?")
_LONGEST_NUMBER = 100
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Mapping(dict[str, Any]):
    lines: dict[str | int, int]


class Sequence(list[Any]):
    lines: dict[str | int, int]
    split_numbers: dict[int, str]
    """By the index of its first half, each text like `1,5 s` that YAML has taken for two items."""


@dataclass(frozen=True)
class Document:
    name: str
    content: Any

    def place(self, path: KeyPath) -> str:
        """The file, the line and the keys that lead to `path`."""
        node, line = self.content, None
        for key in path:
            if key not in getattr(node, "lines", ()):
                break
            node, line = node[key], node.lines[key]
        keys = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{_printable(key)}" for key in path)
        return self.name + (f", line {line}" if line else "") + (f" ({keys.removeprefix('.')})" if keys else "")

    def split_number_at(self, path: KeyPath) -> str | None:
        """A text like `1,5 s` that YAML has split, in the list at `path` or as the item there."""
        node = self.content
        for key in path:
            if isinstance(node, Sequence) and isinstance(key, int) and key < len(node) and isinstance(node[key], str):
                return node.split_numbers.get(key) or node.split_numbers.get(key - 1)
            if key not in getattr(node, "lines", ()):
                return None
            node = node[key]
        return next(iter(node.split_numbers.values()), None) if isinstance(node, Sequence) else None


def _printable(key: str) -> str:
    return key if key.isprintable() and len(key) <= 70 else quoted(key)


def read_document(path: Path) -> Document:
    """Raises InputError if the file cannot be read, or is not YAML within the limits."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise file_error(path, error) from None
    if len(data) > MOST_BYTES:
        raise InputError(path, f"it is larger than the limit of {MOST_BYTES // 10**6} MB", "is it the right file?")
    return parse_document(_decode(data, path), str(path))


def _decode(data: bytes, path: Path) -> str:
    encoding = encoding_by_mark(data) or "utf-8-sig"
    if encoding == "utf-8-sig" and b"\0" in data:
        raise InputError(path, "it is binary, or UTF-16 without a byte-order mark", "save it as UTF-8 text")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"the byte 0x{error.object[error.start]:02X} is not valid in the encoding {error.encoding.upper()}"
        raise InputError(f"{path}, line {line}", cause, "save the file as UTF-8") from None


def parse_document(text: str, name: str) -> Document:
    if not text.isascii():
        text = _BEYOND_ASCII.sub(lambda run: unicodedata.normalize("NFC", run[0]), text)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{name}, line {line}", f"it holds the control character {control[0]!r}", "remove it")
    try:
        return Document(name, _Builder(name, yaml.parse(text, _LOADER)).document())
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = mark.line if mark else 0
        if "nesting" in str(error.problem):  # the parser reads ahead, and has a limit of its own
            raise InputError(f"{name}, line {line + 1}", *_TOO_DEEP) from None
        remedy = _remedy(text.split("\n")[max(line - 1, 0) : line + 1])
        raise InputError(f"{name}, line {line + 1}", f"not valid YAML: {error.problem}", remedy) from None


def _remedy(lines: list[str]) -> str:
    """From the line that the parser stopped on and the one before, where the fault often is."""
    if any(line.startswith("```") for line in lines):
        return "remove the Markdown fence (```)"
    if any("\N{NO-BREAK SPACE}" in line for line in lines):
        return "replace the no-break spaces with plain ones"
    if any(line.lstrip(" ").startswith("\t") for line in lines):
        return "indent with plain spaces, not tabs"
    return "check indentation, quotes and brackets"


class _Builder:
    """Builds from parser events, so that limits apply before any work or memory is spent."""

    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self.name, self.events = name, events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def document(self) -> Any:
        documents = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                if (content := self.node(next(self.events), 0)) is not None:
                    documents.append(content)
                if len(documents) > 1:
                    raise self.error(event, "a second YAML document starts here", "keep one to a file")
        if not documents:
            raise InputError(self.name, "it is empty", "the manual has an example to start from")
        return documents[0]

    def error(self, event: Any, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.name}, line {event.start_mark.line + 1}", cause, remedy)

    def node(self, event: Any, depth: int) -> Any:
        before = self.values
        self.values += 1
        if depth > MOST_DEPTH:
            raise self.error(event, *_TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"no anchor {quoted(event.anchor)} stands before this", "define it with &")
            value, size = self.anchors[str(event.anchor)]
            self.values += size
        elif isinstance(event, yaml.ScalarEvent):
            value = event.value if event.value or event.style else None
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(depth)
        else:
            value = self.mapping(depth)
        if self.values > MOST_VALUES:
            raise self.error(event, f"more than the limit of {MOST_VALUES:,} values", "check the aliases")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.values - before
        return value

    def sequence(self, depth: int) -> Sequence:
        items = Sequence()
        items.lines, items.split_numbers = {}, {}
        before = None
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            if _is_split_number(before, event):
                items.split_numbers[len(items) - 1] = f"{items[-1]},{event.value}"
            before = event
            items.lines[len(items)] = event.start_mark.line + 1
            items.append(self.node(event, depth + 1))
        return items

    def mapping(self, depth: int) -> Mapping:
        items = Mapping()
        items.lines = {}
        before, last_key = None, ""
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key = self.node(event, depth + 1)
            if not isinstance(key, str):
                raise self.error(event, "a key must be a name", "check the colons and brackets")
            value_event = next(self.events)
            if _is_split_number(before, event) and getattr(value_event, "value", None) == "":
                # `{delay: 0,5 s}` has no key `5 s`. Put together again, the value is refused for its comma.
                items[last_key] += f",{key}"
                before = event if len(items[last_key]) < _LONGEST_NUMBER else None
                continue
            before, last_key = value_event, key
            if key in items:
                cause = f"the key {quoted(key)} is repeated (first on line {items.lines[key]})"
                raise self.error(event, cause, "remove or rename one")
            items.lines[key] = event.start_mark.line + 1
            items[key] = self.node(value_event, depth + 1)
            if key == "<<" and not all(isinstance(base, Mapping) for base in _listed(items[key])):
                raise self.error(event, "<< merges mappings only", "give it an alias of one")
        for base in _listed(items.pop("<<", [])):
            for key in base:
                if key not in items:
                    items[key], items.lines[key] = base[key], base.lines[key]
        return items


def _is_split_number(first: Any, second: Any) -> bool:
    """Whether these two are digits with nothing but a comma between them."""
    if not all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (first, second)):
        return False
    end, start = first.end_mark, second.start_mark
    touch = (end.line, end.column + 1) == (start.line, start.column)
    return bool(touch and _WHOLE_PART.fullmatch(first.value) and _DECIMALS.fullmatch(second.value))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
