from functools import cache

from lxml import etree

from tests.support.needs import corpus


@cache
def _schema():
    return etree.XMLSchema(etree.parse(corpus("scl/xsd-2007B4/SCL.xsd")))


def assert_valid(text):
    _schema().assertValid(etree.fromstring(text.encode()))
