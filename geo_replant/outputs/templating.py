"""Filling in templates. Everything is escaped, so users' text stays text."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from geo_replant.outputs.palette import significant


@cache
def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["significant"] = significant
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(package: str, template: str, path: Path, **values: Any) -> None:
    """Fill in a file from the package's ``templates`` folder."""
    path.write_text(_environment(package).get_template(template).render(**values), encoding="utf-8")
