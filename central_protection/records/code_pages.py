"""Decodes a record's text. Before 2013 COMTRADE names no encoding, and recorders use their country's."""

import re

from central_protection.inputs.encodings import encoding_by_mark

_RUSSIAN = "оеаинтсрвлкп"
_FREQUENT = {
    "cp1252": "àáâãäçèéêíñóôõöúüßåøæÄÖÜÉÑ°µ",
    "cp1250": "áéíóúýčěřšžůąćęłńśżőűČŘŠŽŁ°",
    "cp1251": _RUSSIAN + "АВСНТ",  # noqa: RUF001
    "cp866": _RUSSIAN + "АВСНТ",  # noqa: RUF001
    "koi8-r": _RUSSIAN,
    "gb18030": "电压流线路母开关相保护动作变主侧高低中号通道量零序跳闸站录波器联段频",
    "cp932": "電圧流線路母相保護動作変主側高低号零地絡遮断器所回",
    "cp950": "電壓流線路母開關相保護動作變主側高低號零序跳站",
    "cp949": "전압류선로모상보호동작변주측고저차단기소",
}
"""Letters that the names in a substation are full of, in each code page."""


def marked_encoding(data: bytes) -> str | None:
    """What a byte-order mark, or the zero bytes of UTF-16, say."""
    if marked := encoding_by_mark(data):
        return marked
    for name, half in (("utf-16-le", data[1:200:2]), ("utf-16-be", data[:200:2])):
        if half.count(0) > 0.6 * len(half) and data[:200].count(0) < 1.1 * len(half):
            return name
    return None


def guess_encoding(data: bytes) -> str:
    """Only names depend on the guess: numbers are the same in all of these."""
    if marked := marked_encoding(data):
        return marked
    try:
        data.decode()
    except UnicodeDecodeError:
        return max(_FREQUENT, key=lambda name: _likelihood(data[:200_000], name))
    return "utf-8"


def _likelihood(data: bytes, encoding: str) -> float:
    text = data.decode(encoding, errors="replace")
    foreign = re.sub(r"[\x00-\x7f]", "", text)
    frequent = sum(letter in _FREQUENT[encoding] for letter in foreign) - 3 * foreign.count("\ufffd")
    if encoding in ("cp1252", "cp1250"):  # accented letters stand among plain ones, not in long runs
        frequent -= sum(map(len, re.findall(r"[^\x00-\x7f]{3,}", text)))
    return frequent / max(len(foreign), 1)
