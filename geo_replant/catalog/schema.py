"""The shape of a command's description."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from geo_replant.options import Option


@dataclass(frozen=True)
class Product:
    """A file that a command writes. In ``file``, {format} is the layer format and {stem} the output's name."""

    key: str
    kind: Literal["raster", "layer", "table", "page", "workbook", "picture", "sheet", "print", "file"]
    label: str
    file: str
    shown: bool = True  # in QGIS; a layer that would hide the main one loads unticked
    when: str = "always"  # or the name of the option that asks for it, or "sometimes" if the data decide


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    summary: str
    help: str
    options: tuple[Option, ...]
    products: tuple[Product, ...]
    to_file: bool = False  # -o names a layer, not a folder
    to_table: bool = False  # or a table without geometry
    to_page: bool = False  # or only a page to print
    resumes: bool = False  # its function takes the output, and writes into folders below it as it goes

    def summary_file(self, stem: str) -> str | None:
        """The name of the summary, which lists a result's files. A command that writes one file has none."""
        return next((p.file.format(stem=stem) for p in self.products if p.key == "OUTPUT_SUMMARY"), None)

    def expected_files(self, keywords: Mapping[str, Any], stem: str = "") -> list[str]:
        """The main files that a run with these keywords will write, as far as is known before it starts."""
        options = {option.name: option.default for option in self.options} | dict(keywords)
        products = [p for p in self.products if p.when == "always" or options.get(p.when)]
        return [product.file.format(stem=stem, format=options.get("format")) for product in products]
