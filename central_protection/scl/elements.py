"""Builds SCL elements."""

from lxml import etree

NAMESPACE = "http://www.iec.ch/61850/2003/SCL"
Element = etree._Element
IMPORTABLE = {"valKind": "RO", "valImport": "true"}
"""A system tool sets a supervision's reference only if it is marked so."""


def new_document(identifier: str) -> Element:
    """Of Edition 2.1."""
    root = etree.XML(f'<SCL xmlns="{NAMESPACE}" version="2007" revision="B" release="4"/>')
    add(root, "Header", id=identifier, toolID="Central Protection", nameStructure="IEDName")
    return root


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """Attributes that are None are left out."""
    given = {name: str(value) for name, value in attributes.items() if value is not None}
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}", given)


def add_values(node: Element, data_object: str, **values: object) -> None:
    instance = add(node, "DOI", name=data_object)
    for name, value in values.items():
        add(add(instance, "DAI", name=name, valKind="RO"), "Val").text = str(value)


def add_reference(node: Element, data_object: str, reference: str | None) -> None:
    """The control block that an LGOS or LSVS supervises."""
    attribute = add(add(node, "DOI", name=data_object), "DAI", name="setSrcRef", **IMPORTABLE)
    if reference:
        add(attribute, "Val").text = reference


def as_text(root: Element) -> str:
    etree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{etree.tostring(root, encoding="unicode")}\n'
