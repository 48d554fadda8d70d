"""Stands in for a guide's reader at the browser: python -m tests.support.page_tour CHROMIUM GUIDE [FLAG...] URL

For each row of the guide's table, it clicks the bold word of the first cell and awaits the bold words of the second.
"""

import re
import sys
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.support.browser import QUIET
from tests.support.network import PATIENCE


def tour(page, guide):
    rows = re.findall(r"^\| \*\*(.+?)\*\* \|(.*)", guide, re.MULTILINE)
    for link, sights in rows:
        page.get_by_role("link").filter(has=page.get_by_text(link, exact=True)).or_(
            page.get_by_role("link", name=link, exact=True)
        ).first.click()
        for sight in re.findall(r"\*\*(.+?)\*\*", sights):
            expect(page.locator("body")).to_contain_text(sight, timeout=PATIENCE * 1000)
    print("toured:", ", ".join(link for link, _ in rows))


if __name__ == "__main__":
    _, chromium, guide, *flags, url = sys.argv
    (profile,) = [flag for flag in flags if flag.startswith("--user-data-dir=")]
    flags.remove(profile)
    with sync_playwright() as playwright:
        # Playwright would add --no-sandbox by itself, and so hide a guide that forgets it.
        browser = playwright.chromium.launch_persistent_context(
            profile.partition("=")[2], executable_path=chromium, args=[*QUIET, *flags], chromium_sandbox=True
        )
        page = browser.new_page()
        page.goto(url)
        tour(page, Path(guide).read_text("utf-8"))
        browser.close()
