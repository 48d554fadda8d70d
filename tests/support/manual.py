"""The README and docs/ as a Markdown parser sees them."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


def pages():
    return [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


@cache
def _tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def headings(page):
    return [inline.content for token, inline in pairwise(_tokens(page)) if token.type == "heading_open"]


def anchor(heading):
    """As GitHub makes it."""
    text = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading)
    return re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")


def anchors(page):
    uses = Counter(map(anchor, headings(page)))
    return {f"{name}-{repeat}" if repeat else name for name, count in uses.items() for repeat in range(count)}


def links(page):
    """The targets of links and images."""
    inlines = (child for token in _tokens(page) for child in token.children or ())
    return [target for child in inlines if (target := child.attrGet("href") or child.attrGet("src"))]


def yaml_blocks(page):
    """Each with its line."""
    return [(token.map[0] + 1, token.content) for token in _tokens(page) if token.info == "yaml"]


def code_blocks(page):
    """Each with its language."""
    return [(token.info, token.content) for token in _tokens(page) if token.type == "fence"]
