"""docs/engine.md must keep pointing at the code."""

import functools
import importlib
import re

from tests.helpers import ROOT

PAGE = (ROOT / "docs/engine.md").read_text(encoding="utf-8")


def test_every_place_that_it_names_exists():
    places = re.findall(r"`(\w+)/(\w+)\.py: ([\w.]+)`", PAGE)
    assert places
    for package, module, name in places:
        found = importlib.import_module(f"geo_replant.{package}.{module}")
        assert functools.reduce(getattr, name.split("."), found)


def test_the_code_cites_every_equation():
    equations = set(map(int, re.findall(r"^    .* \((\d+)\)$", PAGE, re.MULTILINE)))
    code = " ".join(path.read_text(encoding="utf-8") for path in ROOT.glob("geo_replant/*/*.py"))
    cited = re.findall(r"\(eq\. (\d+)(?: and (\d+))?\)", code)
    assert equations == {int(number) for pair in cited for number in pair if number}
