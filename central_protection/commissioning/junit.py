"""The results as JUnit XML: a suite for each function, a case for each check."""

from collections.abc import Sequence

from lxml import etree

from central_protection.commissioning.results import Results, Section, printable


def junit_report(results: Results) -> bytes:
    root = etree.Element("testsuites", _totals(results.station, results.sections))
    for section in results.sections:
        suite = etree.SubElement(root, "testsuite", _totals(section.title, [section]))
        suite.set("timestamp", results.started.strftime("%Y-%m-%dT%H:%M:%S"))
        properties = etree.SubElement(suite, "properties")
        for name, value in (
            ("settings_checksum", results.checksum),
            ("type", section.kind),
            ("method", results.method),
        ):
            etree.SubElement(properties, "property", name=name, value=printable(value))
        for check in section.checks:
            classname, finding = printable(f"{section.source}.{section.name}"), printable(check.finding)
            case = etree.SubElement(suite, "testcase", classname=classname, name=printable(check.name))
            if check.verdict == "passed":
                etree.SubElement(case, "system-out").text = finding
            else:
                etree.SubElement(case, "failure" if check.verdict == "failed" else "skipped", message=finding)
    return etree.tostring(root, xml_declaration=True, encoding="utf-8", pretty_print=True)


def _totals(name: str, sections: Sequence[Section]) -> dict[str, str]:
    verdicts = [check.verdict for section in sections for check in section.checks]
    return {
        "name": printable(name),
        "tests": str(len(verdicts)),
        "failures": str(verdicts.count("failed")),
        "errors": "0",
        "skipped": str(verdicts.count("not tested")),
        "time": f"{sum(section.seconds for section in sections):.3f}",
    }
