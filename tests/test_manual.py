"""The manual's links and pictures lead somewhere, the README leads to every page, and QGIS has the boxes it names."""

import re

import pytest

from geo_replant.catalog import COMMANDS, dialog
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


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


@pytest.mark.parametrize("name", ["trials", "sites", "drone", "farm", "qgis"])
def test_the_boxes_that_a_page_names_are_in_the_dialogs(name):
    labels = {dialog.FOLDER_LABEL, dialog.OVERWRITE, "Target"}  # only the plugin has the last
    for command in COMMANDS.values():
        labels |= {each.label for each in (*command.options, *command.products)}
        labels |= {f"{command.title}: {product.label}" for product in command.products}
    prose = re.sub(r"```.*?```|`[^`]*`", "", (ROOT / f"docs/{name}.md").read_text(encoding="utf-8"), flags=re.DOTALL)
    named = {" ".join(label.split()) for label in re.findall(r'"([^"]+)"', prose)}
    assert named and [label for label in named if label.split(", ")[0] not in {x.split(", ")[0] for x in labels}] == []
