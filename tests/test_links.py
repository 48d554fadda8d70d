import re
from urllib.parse import unquote, urlsplit

import pytest

from tests.support.manual import ROOT, anchors, links, pages


def broken_links(page):
    for link in links(page):
        parts = urlsplit(link)
        if parts.scheme or parts.netloc:
            continue
        target = page.parent / unquote(parts.path) if parts.path else page
        has_anchor = parts.fragment and target.suffix == ".md"
        if not target.exists() or (has_anchor and unquote(parts.fragment) not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", pages(), ids=lambda page: str(page.relative_to(ROOT)))
def test_every_relative_link_and_anchor_resolves(page):
    assert list(broken_links(page)) == []


def test_a_missing_page_image_or_anchor_is_found(tmp_path):
    (tmp_path / "b.md").write_text("# `a_b` (67, 67N)\n## Twice\n## Twice\n```\n# Comment\n```\n")
    (tmp_path / "a.md").write_text(
        "# Top\n[a](#top) [a](b.md#a_b-67-67n) [a](b.md#twice-1) [a](https://example.org/x) `[a](code.md)`\n\n"
        "| a |\n|---|\n| [a](c.md) ![a](c.png) [a](b.md#comment) [a](#twice) |\n"
    )
    assert list(broken_links(tmp_path / "a.md")) == ["c.md", "c.png", "b.md#comment", "#twice"]


def test_every_test_file_that_the_manual_names_exists():
    named = {path for page in pages() for path in re.findall(r"\btests/[\w/]+\.\w+", page.read_text("utf-8"))}
    assert named
    assert sorted(path for path in named if not (ROOT / path).exists()) == []
