"""The HTML report: one file that needs no other, and prints. Users' text only ever becomes text nodes."""

import base64
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from lxml import html
from lxml.builder import E  # type: ignore[import-not-found]

from central_protection import __version__
from central_protection.commissioning import charts
from central_protection.commissioning.results import Check, Results, Section, Verdict, printable, spread

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def html_report(results: Results) -> bytes:
    title = f"Commissioning report: {printable(results.station)}"
    head = E.head(
        E.meta(charset="utf-8"),
        E.meta({"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        E.meta(name="viewport", content="width=device-width, initial-scale=1"),
        E.title(title),
        E.style(files(__package__).joinpath("report.css").read_text("utf-8")),
    )
    sections = (_section(number, section) for number, section in enumerate(results.sections))
    page = E.html(head, E.body(E.h1(title), *_summary(results), *sections), lang="en")
    text: bytes = html.tostring(page, doctype="<!DOCTYPE html>", encoding="utf-8")
    return text


def _summary(results: Results) -> Iterator[Any]:
    yield E.p(_class(f"verdict {_style(results.verdict)}"), f"{results.verdict.capitalize()}. Checks: {results.tally}.")
    yield from (E.p(printable(remark)) for remark in results.remarks)
    facts = {
        "Settings checksum": results.checksum,
        "Method": results.method,
        "Tolerances": results.tolerances,
        "Started": results.started.strftime("%Y-%m-%d %H:%M:%S UTC"),
        "Software": f"Central Protection {__version__}",
    }
    yield E.table(_class("facts"), *(E.tr(E.th(name), E.td(printable(fact))) for name, fact in facts.items()))
    failures = [
        E.li(E.a(printable(section.title), href=f"#s{number}"), printable(f", {check.name}: {check.finding}"))
        for number, section in enumerate(results.sections)
        for check in section.checks
        if check.verdict == "failed"
    ]
    if failures:
        yield from (E.h2("Failures"), E.ul(*failures))
    rows = (
        E.tr(
            E.td(E.a(printable(section.title), href=f"#s{number}")),
            E.td(section.kind),
            E.td(section.tally),
            E.td(_verdict(section.verdict)),
        )
        for number, section in enumerate(results.sections)
    )
    yield from (E.h2("Overview"), E.table(_headings("Function", "Type", "Checks", "Result"), E.tbody(*rows)))
    yield E.table(_class("signatures"), E.tr(E.td("Tested by"), E.td("Approved by"), E.td("Date")))


def _section(number: int, section: Section) -> Any:
    pictures = []
    if section.chart and any(check.point for check in section.checks):
        pictures.append(
            _image(charts.characteristic(section.chart, section.checks), "Measured points on the characteristic")
        )
    pictures += [
        _image(charts.histogram(check.repeats), spread(check.repeats)) for check in section.checks if check.repeats
    ]
    return E.section(
        E.h2(printable(section.title), " ", _verdict(section.verdict)),
        E.p(_class("settings"), printable(": ".join(filter(None, (section.kind, section.settings))))),
        E.table(
            _class("checks"), _headings("Check", "Expected", "Measured", "Result"), E.tbody(*map(_row, section.checks))
        ),
        *pictures,
        id=f"s{number}",
    )


def _row(check: Check) -> Any:
    note = E.span(_class("note"), printable(check.note))
    values = [E.td(printable(check.expected)), E.td(printable(check.measured), note)]
    return E.tr(
        E.td(printable(check.name)),
        *(values if check.expected else [E.td(note, colspan="2")]),
        E.td(_verdict(check.verdict)),
    )


def _headings(*names: str) -> Any:
    return E.thead(E.tr(*map(E.th, names)))


def _image(svg: bytes, description: str) -> Any:
    return E.img(src=f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", alt=description)


def _verdict(verdict: Verdict) -> Any:
    return E.span(_class(_style(verdict)), verdict)


def _style(verdict: Verdict) -> str:
    return verdict.replace(" ", "-")


def _class(names: str) -> dict[str, str]:
    return {"class": names}
