"""The manual's links and pictures lead somewhere, and the README leads to every page."""

import re

import pytest

from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = [(page.parent / name if name else page, anchor) for name, anchor in links(page)]
    assert [path.name for path, _ in targets if not path.is_file()] == []
    assert [(path.name, anchor) for path, anchor in targets if anchor and anchor not in anchors(path)] == []


def test_no_page_and_no_picture_is_left_out():
    assert {ROOT / name for name, _ in links(PAGES[0])} >= set(PAGES[1:])
    assert {page.parent / name for page in PAGES for name, _ in links(page)} >= set(ROOT.glob("docs/images/*"))
