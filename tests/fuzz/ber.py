"""SV and GOOSE frames as trees: to change them with their lengths intact, and to judge them without the product."""

from collections import Counter
from copy import deepcopy

from tests.fuzz.mutation import damaged, edge, shuffled_in, times

SV, GOOSE = b"\x88\xba", b"\x88\xb8"
_TAGS = {b"\x81\x00": 4, b"\x88\xa8": 4, b"\x89\x2f": 6}
"""VLAN, service VLAN and HSR, with their sizes."""
_CONSTRUCTED = 0x20


class MalformedError(Exception):
    pass


def _need(condition):
    if not condition:
        raise MalformedError


def _first(data):
    """The first element's tag and contents, and what follows it."""
    _need(len(data) >= 2 and data[0] & 0x1F != 0x1F and data[1] != 0x80 and data[1] <= 0x84)
    start = 2 + max(data[1] - 0x80, 0)
    end = start + (int.from_bytes(data[2:start]) if data[1] > 0x80 else data[1])
    _need(end <= len(data))
    return data[0], data[start:end], data[end:]


def _elements(data):
    while data:
        tag, contents, data = _first(data)
        yield tag, contents


def _fields(data, known, required):
    """Unknown tags may be those of a later edition."""
    found = [(tag, contents) for tag, contents in _elements(data) if tag in known]
    counts = Counter(tag for tag, _ in found)
    _need(set(required) <= set(counts) and max(counts.values()) == 1)
    return dict(found)


def _number(contents):
    _need(contents and int.from_bytes(contents) < 2**32)
    return int.from_bytes(contents)


def _check_sv(pdu):
    fields = _fields(pdu, (0x80, 0xA2), (0x80, 0xA2))
    asdus = list(_elements(fields[0xA2]))
    _need(_number(fields[0x80]) == len(asdus) > 0)
    for tag, contents in asdus:
        asdu = _fields(contents, range(0x80, 0x8A), (0x80, 0x82, 0x83, 0x87))
        _need(tag == 0x30 and asdu[0x87] and len(asdu[0x87]) % 8 == 0)
        for counter in asdu.keys() & {0x82, 0x83, 0x85}:
            _number(asdu[counter])


def _check_goose(pdu):
    fields = _fields(pdu, (*range(0x80, 0x8B), 0xAB), (0x80, 0x81, 0x85, 0x86, 0x88, 0xAB))
    numbers = {tag: _number(fields[tag]) for tag in fields.keys() & {0x81, *range(0x85, 0x8B)}}
    waiting = list(_elements(fields[0xAB]))
    _need(numbers.get(0x8A, len(waiting)) == len(waiting))
    while waiting:
        tag, contents = waiting.pop()
        waiting += _elements(contents) if tag in (0xA1, 0xA2) else ()


def _header_size(frame):
    at = 12
    while frame[at : at + 2] in _TAGS:
        at += _TAGS[frame[at : at + 2]]
    return at + 2


def is_malformed(frame):
    """By the ASN.1 of IEC 61850-9-2 and 8-1, except that fields which no decision needs may be missing.

    The Length field may be wrong too, but then a PRP trailer is no part of the PDU.
    """
    at = _header_size(frame)
    kind, length = frame[at - 2 : at], int.from_bytes(frame[at + 2 : at + 4])
    try:
        _need(kind in (SV, GOOSE))
        tag, pdu, rest = _first(frame[at + 8 :])
        has_trailer = frame.endswith(b"\x88\xfb") and int.from_bytes(frame[-4:-2]) & 0xFFF == len(frame) - at
        _need(at + length == len(frame) - len(rest) or len(rest) >= 6 or not has_trailer)
        _need(tag == (0x60 if kind == SV else 0x61))
        (_check_sv if kind == SV else _check_goose)(pdu)
    except MalformedError:
        return True
    return False


def _tree(data):
    """A node is its tag, its contents or children, and an error to add to its length."""
    return [[tag, _tree(inner) if tag & _CONSTRUCTED else inner, 0] for tag, inner in _elements(data)]


def _encoded(rng, nodes):
    data = b""
    for tag, inner, error in nodes:
        contents = _encoded(rng, inner) if isinstance(inner, list) else inner
        length = (len(contents) + error) % 2**32
        size = max((length.bit_length() + 7) // 8, rng.randint(1, 5) if rng.random() < 0.02 else 0)
        header = [length] if length < 0x80 and size < 2 else [0x80 + size, *length.to_bytes(size)]
        data += bytes([tag, *header]) + contents
    return data


def _families(nodes):
    yield nodes
    for node in nodes:
        if isinstance(node[1], list):
            yield from _families(node[1])


def _change(rng, tree):
    siblings, node = rng.choice(
        [(family, node) for family in _families(tree) for node in family] or [([], [0, b"", 0])]
    )
    size = rng.choice([0, 1, 1, 2, 3, 4, 5, 8, 9])
    match rng.randrange(9):
        case 0:
            shuffled_in(rng, siblings)
        case 1:
            siblings.insert(rng.randrange(len(siblings) + 1), deepcopy(node))
        case 2:
            siblings.append([rng.randrange(256), rng.randbytes(size), rng.choice([0, 0, 1])])
        case 3:
            node[0] = rng.choice([node[0] ^ 1 << rng.randrange(8), rng.randrange(0x80, 0x8C), 0xA1, 0xA2])
        case 4:
            node[2] = rng.choice([-2, -1, 1, 2, 127, edge(rng, 4)])
        case 5 | 6:
            node[1] = edge(rng, size).to_bytes(size)
        case 7:
            node[1] = rng.choice([rng.randbytes(rng.choice([56, 72, 130, 480, 488, 1400])), b"\x1b[2J"])
        case _:
            for _ in range(rng.choice([1, 2, 60])):
                node[:] = [0xA2, [list(node)], 0]


def mutated(rng, frame):
    """Of a well-formed frame without padding."""
    at, chance = _header_size(frame), rng.random()
    if chance < 0.2:
        return damaged(rng, frame)
    tree = _tree(frame[at + 8 :])
    for _ in times(rng):
        _change(rng, tree)
    apdu = _encoded(rng, tree)[:60_000]
    if chance > 0.98:
        apdu = apdu[: -rng.randint(1, 8)]
    length = 8 + len(apdu)
    if chance > 0.9:
        length = rng.choice([edge(rng, 2), length, length + 2, length - 2, length - 8, length + 14])
    tags = rng.choices(list(_TAGS), k=rng.choice([0, 0, 0, 1, 2, 3, 4]))
    link = frame[:12] + b"".join(tag + rng.randbytes(_TAGS[tag] - 2) for tag in tags) + frame[at - 2 : at + 2]
    prp = rng.randbytes(2) + (rng.choice([0xA000, 0xB000]) | (14 + len(apdu)) & 0xFFF).to_bytes(2) + b"\x88\xfb"
    trailer = rng.choice([b"", b"", bytes(9), prp])
    return link + length.to_bytes(2) + frame[at + 4 : at + 8] + apdu + trailer
