"""Filling in templates. Everything is escaped, so users' text stays text."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from geo_replant.outputs.palette import significant


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("geo_replant.outputs"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["significant"] = significant
    return environment


def render(template: str, path: Path, **values: Any) -> None:
    path.write_text(_environment().get_template(template).render(**values), encoding="utf-8")
