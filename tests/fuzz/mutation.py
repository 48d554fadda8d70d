"""Changes to octets and to text that know nothing of the format."""

import re

NUMBERS = [
    *("0", "-0", "-1", "1", "2", "7", "255", "256", "65535", "65536", "99999", "0.5", "1e-9", "1e-40", "1e-320"),
    *("2147483647", "-2147483648", "4294967295", "4294967296", "9223372036854775807", "18446744073709551616"),
    *("1e9", "1e37", "9e59", "-9e59", "1e308", "1e999", "nan", "inf", "-inf", "0x10", "1_0", "1,5", "9" * 5000),
    *("\N{ARABIC-INDIC DIGIT THREE}", "\N{SUPERSCRIPT TWO}", ""),
]
WORDS = [
    *("", " ", "A", "x" * 129, "x" * 130, "x" * 70_000, "\N{CYRILLIC CAPITAL LETTER ZHE}" * 64, "\U0001f50c"),
    *("\0", "\x1b[2J", "a\nb", "\t", "\x85", "\u2028", "\ufeff", "\u202e", "\N{LATIN SMALL LETTER SHARP S}"),
    *("[bold]", "[/]", "{0}", "%s", "<b>", "&", "'", '"', "\\", "#", ": ", "- ", "*a", "<<", "~", "null", ".", "a/b"),
]
_EDGES = [0, 1, 0x7F, 0x80, 0xFF, 0x7FFF, 0x8000, 0xFFFF, 1 << 24, 2**31 - 1, 2**31, 2**32 - 1, 2**63 - 1, 2**64 - 1]


def times(rng):
    """Mostly one change: the first one that is refused hides the others."""
    return range(rng.choice([1, 1, 1, 2, 2, 3, 6]))


def edge(rng, size):
    return rng.choice([*_EDGES, rng.getrandbits(64), rng.randrange(64)]) % 256**size


def token(rng, like=""):
    return rng.choice(NUMBERS if re.match(r"[-+.\d]", like) and rng.random() < 0.85 else WORDS + NUMBERS[:8])


def damaged(rng, data):
    data = bytearray(data)
    for _ in times(rng):
        at, size = rng.randrange(len(data) + 1), rng.choice([1, 1, 2, 4, 8])
        match rng.randrange(7):
            case 0 if at < len(data):
                data[at] ^= 1 << rng.randrange(8)
            case 1 | 2:
                data[at : at + size] = edge(rng, size).to_bytes(size, rng.choice(["big", "little"]))
            case 3:
                del data[at : at + size]
            case 4:
                data[at:at] = rng.randbytes(size)
            case 5:
                data[at:at] = data[rng.randrange(at + 1) : at]
            case _:
                del data[at:]
    return bytes(data)


def stretched(rng, text):
    """One long run of a character or two, on which a careless pattern takes quadratic time."""
    at = rng.randrange(len(text) + 1)
    run = rng.choice([" ", "\r", "\n", "0", ",", "-", "\t", "\u0301\u0323", text[at : at + 1], text[at : at + 2]])
    return text[:at] + run * 150_000 + rng.choice(["", "x"]) + text[at:]


def encoded(rng, text):
    """Mostly as it is; otherwise stretched, in another encoding, or damaged."""
    chance = rng.random()
    if chance < 0.03:
        text = stretched(rng, text)
    encoding = rng.choice(["utf-16", "utf-16-be", "utf-32", "utf-8-sig", "cp1251"]) if chance > 0.95 else "utf-8"
    data = text.encode(encoding, errors="replace")
    return damaged(rng, data) if rng.random() < 0.1 else data


def shuffled_in(rng, items):
    """Drops, repeats or moves one item of a list."""
    if items:
        at = rng.randrange(len(items))
        item = items.pop(at) if rng.random() < 0.6 else items[at]
        for _ in range(rng.choice([0, 0, 1, 1, 2, 40])):
            items.insert(rng.choice([at, rng.randrange(len(items) + 1)]), item)
