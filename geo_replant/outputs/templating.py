"""Filling in templates. Everything is escaped, so users' text stays text."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@cache
def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def render(package: str, template: str, path: Path, **values: Any) -> None:
    """Fill in a file from the package's ``templates`` folder."""
    text = _environment(package).get_template(template).render(**values)
    path.write_text(_NOT_IN_XML.sub(" ", text) if path.suffix == ".qml" else text, encoding="utf-8", errors="replace")
