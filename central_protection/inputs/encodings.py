"""What a file's first bytes say of its encoding."""

import codecs

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


def encoding_by_mark(data: bytes) -> str | None:
    """None without a byte-order mark."""
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)
