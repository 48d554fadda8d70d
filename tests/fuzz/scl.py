"""SCL files, through `init`, `inspect` and `check --scl`."""

from copy import deepcopy
from functools import cache
from xml.sax.saxutils import escape

from lxml import etree

from tests.fuzz.harness import as_user
from tests.fuzz.mutation import encoded, times, token
from tests.scl.samples import crowded_yard, document, merging_unit, setting
from tests.support.needs import ROOT

_STAND_IN = "fuzz-token-"
"""lxml would refuse to write some of the tokens."""
_NAMES = [
    *("IR", "IY", "IB", "VT", "UAB", "U12", "I0", "IE", "L1", "N", "AB", "I3", "Amp2", "Vol1", "TVTR", "TCTR", "q"),
    *("instMag.f", "phase B", "blue", "A相测量电流", "保护电流A相2", "AD2", "sync", "400/1", "1,6 kA", "200;400", "k"),
]
"""What the drafter gives a meaning to."""


@cache
def samples():
    """Each with a station to compare it with."""
    ratings = setting("ARtg", "setMag.f", 400) + setting("AmpSv", "sVC.scaleFactor", 0.001)
    ratings += setting("HzRtg", "setMag.f", 50) + setting("AmpSv", "sVC.offset", 0)
    small = etree.XML(document(merging_unit(inside=ratings)).encode()), ROOT / "scl/feeder-board/station.yaml"
    files = sorted(ROOT.glob("scl/*/substation.scd"))
    crowded = etree.XML(crowded_yard().encode()), ROOT / "scl/feeder-board/station.yaml"
    return [small, crowded, *((etree.parse(path).getroot(), path.with_name("station.yaml")) for path in files)]


def _change(rng, root, tokens):
    by_tag = {}
    for element in root.iter(etree.Element):
        by_tag.setdefault(element.tag, []).append(element)
    alike = rng.choice(list(by_tag.values()))  # by tag first, or rare elements would seldom change
    element, other = rng.choice(alike), rng.choice(rng.choice([alike, *by_tag.values()]))
    key = rng.choice([*element.attrib, None if element.attrib or not element.text else "desc"])
    if (element.text or "").strip() and rng.random() < 0.7:
        key = None
    old = element.get(key, "") if key else element.text or ""
    match rng.randrange(8):
        case 0 if element is not root:
            element.getparent().remove(element)
        case 1 if element is not root:
            for _ in range(rng.choice([1, 1, 2, 70]) if len(list(element.iter())) < 50 else 1):
                element.addnext(deepcopy(element))
        case 2:
            other.append(deepcopy(element))
        case 3 if key:
            element.attrib.pop(key, None)
        case 4 if key:  # a reference to something else, or to itself
            element.set(key, rng.choice([*rng.choice(alike).values(), *other.values(), old]))
        case 5 if element.get("type") and element.getparent().get("id"):
            element.attrib.update({"type": element.getparent().get("id"), "bType": "Struct"})
        case _:
            tokens.append(rng.choice(_NAMES) if rng.random() < 0.3 else token(rng, old))
            for changed in alike if rng.random() < 0.2 and len(tokens[-1]) < 1000 else [element]:
                if key:
                    changed.set(key, f"{_STAND_IN}{len(tokens)};")
                else:
                    changed.text = f"{_STAND_IN}{len(tokens)};"


def scl(rng, folder):
    root, station = rng.choice(samples())
    root, tokens = deepcopy(root), []
    for _ in times(rng):
        _change(rng, root, tokens)
    text = etree.tostring(root, encoding="unicode")
    for number, new in enumerate(tokens, 1):
        text = text.replace(f"{_STAND_IN}{number};", escape(new, {'"': "&quot;", "\n": "&#10;"}))
    encoding = rng.choice(["idna", "rot13", "hex", "punycode", "unicode_escape", "cp037", "gbk", "x", *["UTF-8"] * 90])
    (path := folder / "yard.scd").write_bytes(encoded(rng, f'<?xml version="1.0" encoding="{encoding}"?>\n{text}'))
    as_json = rng.choice([[], ["--json"]])
    commands = [["init", path], ["inspect", path, *as_json], ["check", station, "--scl", path, *as_json]]
    return 1, any([as_user(folder, *arguments) for arguments in commands])  # noqa: C419 (all must run)
