"""docs/engine.md must keep pointing at the code."""

import functools
import importlib
import re
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs/engine.md").read_text(encoding="utf-8")


def test_every_place_that_it_names_exists():
    places = re.findall(r"`(\w+)/(\w+)\.py: ([\w.]+)`", PAGE)
    assert len(places) > 21
    for package, module, name in places:
        found = importlib.import_module(f"geo_replant.{package}.{module}")
        assert functools.reduce(getattr, name.split("."), found)


def test_every_equation_has_its_place():
    equations = re.findall(r"^    .* \((\d+)\)$", PAGE, re.MULTILINE)
    assert equations == re.findall(r"^\| (\d+) \|", PAGE, re.MULTILINE) == [str(n + 1) for n in range(len(equations))]
