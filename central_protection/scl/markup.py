"""Streams through an SCL file and keeps only the elements asked for, so memory does not follow the file's size."""

import codecs
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from lxml import etree

from central_protection.inputs.encodings import encoding_by_mark
from central_protection.inputs.errors import InputError, file_error, quoted

MOST_BYTES = 1_000_000_000
MOST_DEPTH = 100
MOST_ELEMENTS = 500_000
MOST_CHARACTERS = 100_000_000
"""Of the elements that are held at one time."""
MOST_TOKEN_BYTES = 32_000_000
"""The parser holds a tag, a comment or a CDATA section whole."""
_CHUNK = 1 << 18
_MOST_TEXT = 1000
_SIGNATURES = [
    (b"<\0\0\0", "utf-32-le"),
    (b"\0\0\0<", "utf-32-be"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
]
_ASCII_PROBE = b"<?xml a-b='u0041'?>"
"""The declaration was read as ASCII. Python also has codecs, such as punycode, that are no character sets."""
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""", re.IGNORECASE)
_DECLARATION = re.compile(r"\A[\s\ufeff]*(<\?xml\s[^>]*>)?", re.IGNORECASE)


@dataclass(slots=True)
class Node:
    tag: str
    attributes: Mapping[str, str]
    children: list["Node"] = field(default_factory=list)
    text: str = ""

    def __getitem__(self, attribute: str) -> str:
        """Empty if it is absent."""
        return self.attributes.get(attribute, "").strip()

    def all(self, *tags: str) -> list["Node"]:
        return [child for child in self.children if child.tag in tags]

    def below(self, *tags: str) -> Iterator["Node"]:
        """At any depth, in the file's order."""
        for child in self.children:
            if child.tag in tags:
                yield child
            yield from child.below(*tags)


Wanted = Callable[[Node, str, Mapping[str, str]], bool]
"""Given the parent, a tag and its attributes: whether to keep that element."""
Consumer = Callable[[Node], int | None]
"""Given a finished element: None to leave it in the tree, or how many records were taken from it, to drop it."""


def _encoding(head: bytes, path: Path) -> str:
    """A byte-order mark outranks the declaration, which editors leave as it was when they save."""
    if marked := encoding_by_mark(head) or next((name for start, name in _SIGNATURES if head.startswith(start)), None):
        return marked
    declared = match[1].decode() if (match := _DECLARED.match(head)) else "utf-8"
    if declared.lower().startswith(("utf", "unicode", "ucs")):
        return "utf-8"
    try:
        usable = _ASCII_PROBE.decode(declared, "replace") == _ASCII_PROBE.decode()
    except (LookupError, UnicodeError):
        usable = False
    if not usable:
        raise InputError(path, f"its encoding {quoted(declared)} is not known", "save it as UTF-8")
    return "gb18030" if codecs.lookup(declared).name in ("gb2312", "gbk") else declared


def looks_like_xml(head: bytes) -> bool:
    """From a file's first bytes, in any encoding."""
    return head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


class _Pruner:
    """The parser's target."""

    def __init__(self, path: Path, wanted: Wanted, consumers: Mapping[str, Consumer]) -> None:
        self.path, self.wanted, self.consumers = path, wanted, consumers
        self.top = Node("", {})
        self.open = [(self.top, 0, 0)]
        self.namespace = ""
        self.skipped_depth = self.elements = self.characters = self.records = 0
        self.progressed = False

    def doctype(self, *_: object) -> None:
        raise InputError(self.path, "it has a DOCTYPE, which SCL does not use; entities are never read", "remove it")

    def start(self, name: str, attributes: Mapping[str, str]) -> None:
        self.progressed = True
        if self.skipped_depth + len(self.open) > MOST_DEPTH:
            raise InputError(self.path, f"it is nested deeper than the limit of {MOST_DEPTH}", "is it the right file?")
        if self.skipped_depth:
            self.skipped_depth += 1
            return
        parent = self.open[-1][0]
        namespace, _, tag = name.rpartition("}")
        if parent is self.top:
            if tag != "SCL":
                cause = f"it is not SCL: its root element is {quoted(tag)}, not 'SCL'"
                raise InputError(self.path, cause, "give an SCD, CID, ICD or IID file")
            self.namespace = namespace
        elif namespace not in (self.namespace, "") or not self.wanted(parent, tag, attributes):
            self.skipped_depth = 1
            return
        node = Node(tag, attributes)
        parent.children.append(node)
        self.open.append((node, self.elements, self.characters))
        self.elements += 1
        self.characters += sum(map(len, attributes)) + sum(map(len, attributes.values()))
        if self.elements + self.records > MOST_ELEMENTS or self.characters > MOST_CHARACTERS:
            raise too_many_elements(self.path)

    def data(self, text: str) -> None:
        self.progressed = True
        if not self.skipped_depth and len((node := self.open[-1][0]).text) < _MOST_TEXT and not node.children:
            node.text = (node.text + text).lstrip()[:_MOST_TEXT]

    def end(self, _: str) -> None:
        if self.skipped_depth:
            self.skipped_depth -= 1
            return
        node, elements, characters = self.open.pop()
        node.text = node.text.strip()
        self.characters += len(node.text)
        if node.tag in self.consumers and (records := self.consumers[node.tag](node)) is not None:
            self.open[-1][0].children.pop()
            self.elements, self.characters, self.records = elements, characters, self.records + records

    def close(self) -> None:
        pass


def _texts(file: BinaryIO, path: Path, warnings: list[str]) -> Iterator[str]:
    data = file.read(_CHUNK)
    if not data.strip():
        raise InputError(path, "it is empty", "give an SCD, CID, ICD or IID file")
    if not looks_like_xml(data):
        remedy = "unpack it first" if data.startswith((b"PK", b"\x1f\x8b")) else "give an SCD, CID, ICD or IID file"
        raise InputError(path, "it is not SCL: it does not start as XML does", remedy)
    encoding = _encoding(data, path)
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    line, size, replaced = 1, 0, False
    while data:
        text = decoder.decode(data)
        if not size:
            text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text, count=1)
        if (size := size + len(data)) > MOST_BYTES:
            raise _too_large(path)
        if not replaced and (at := text.find("\ufffd")) >= 0:
            replaced, bad_line = True, line + text.count("\n", 0, at)
            warnings.append(
                f"{path}, line {bad_line}: some bytes are not valid in the encoding {encoding.upper()} and were "
                "replaced, so names outside ASCII may be wrong; save the file as UTF-8"
            )
        line += text.count("\n")
        data = file.read(_CHUNK)
        yield text if data else text.rstrip("\0\x1a \r\n")


def too_many_elements(path: Path) -> InputError:
    limit = f"{MOST_ELEMENTS:,} elements or {MOST_CHARACTERS // 10**6} MB"
    cause = f"its control blocks, data sets and bays exceed the limit of {limit}"
    return InputError(path, cause, "export a part of the substation")


def _too_large(path: Path) -> InputError:
    cause = f"it is larger than the limit of {MOST_BYTES // 10**6:,} MB"
    return InputError(path, cause, "export a part of the substation")


def read_markup(path: Path, wanted: Wanted, consumers: Mapping[str, Consumer], warnings: list[str]) -> Node:
    """The root, pruned. Raises InputError if the file is not well-formed SCL within the limits."""
    pruner = _Pruner(path, wanted, consumers)
    # A DOCTYPE is refused before any entity is declared. With resolve_entities=False, "&amp;" would arrive as "&#38;".
    options: dict[str, Any] = {"target": pruner, "resolve_entities": "internal"}
    parser = etree.XMLParser(encoding="utf-8", no_network=True, load_dtd=False, huge_tree=True, **options)
    try:
        if path.stat().st_size > MOST_BYTES:
            raise _too_large(path)
        with path.open("rb") as file:
            held = 0
            for text in _texts(file, path, warnings):
                pruner.progressed = False
                parser.feed(data := text.encode(errors="replace"))
                held = 0 if pruner.progressed else held + len(data)
                if held > MOST_TOKEN_BYTES:
                    cause = f"one tag, comment or CDATA section exceeds the limit of {MOST_TOKEN_BYTES // 10**6} MB"
                    raise InputError(path, cause, "remove it")
        parser.close()
    except OSError as error:
        raise file_error(path, error) from None
    except etree.XMLSyntaxError as error:
        raise _malformed(path, error.lineno, re.sub(r",? line \d+, column \d+$", "", error.msg)) from None
    if len(pruner.open) > 1 or not pruner.top.children:
        raise _malformed(path, None, "it ends before </SCL>")
    return pruner.top.children[0]


def _malformed(path: Path, line: int | None, cause: str) -> InputError:
    place = f"{path}, line {line}" if line else path
    return InputError(place, f"not well-formed XML: {cause.strip()[:200]}", "if it was cut short, export it again")
