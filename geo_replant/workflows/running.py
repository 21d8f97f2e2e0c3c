"""Running a command from start to files, and what all results share."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import geopandas as gpd
import pandas as pd

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog import COMMANDS
from geo_replant.catalog.mapping import PAGE_FORMATS
from geo_replant.catalog.schema import Command
from geo_replant.errors import TERMS, InputError, listing, saying
from geo_replant.notes import Note
from geo_replant.outputs.destination import SEASON_FIT, Destination
from geo_replant.outputs.layers import DRIVERS, Stored, renaming_note, with_columns, write_layer
from geo_replant.outputs.staging import require_free, staged
from geo_replant.outputs.styles import graduated_style, outline_style
from geo_replant.outputs.tables import TABLE_FORMATS, write_json, write_table
from geo_replant.reading.earlier import ATTRIBUTE, STEPS, said_in
from geo_replant.reading.layers import companions
from geo_replant.reading.parts import parts_of
from geo_replant.reading.results import FIT_RECORD
from geo_replant.reading.source import PathLike, as_path
from geo_replant.reports.findings import HOW_READ, Findings
from geo_replant.summaries import Ranking, Summary
from geo_replant.trial.crs import reproject
from geo_replant.trial.shapes import Shapes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLASH = "because the results use their names"


def with_results(layer: gpd.GeoDataFrame, columns: Mapping[str, Any]) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """A copy with these columns added, and a note if the user's own had to be renamed for them."""
    added, renamed = with_columns(layer, columns)
    return added, renaming_note(renamed, CLASH)


def in_given_crs(attributes: Any, metric: Array, shapes: Shapes) -> gpd.GeoDataFrame:
    """A new layer, from geometries in the metres of ``shapes``, in the CRS in which the user gave those."""
    crs = shapes.original.crs
    return gpd.GeoDataFrame(attributes, geometry=reproject(metric, shapes.crs, crs), crs=crs)


def write_png(path: Path, figure: "Figure") -> None:
    from geo_replant.reports.pictures import png

    path.write_bytes(png(figure))


def destination_of(command: Command, output: PathLike, overwrite: bool, inputs: Sequence[Path]) -> Destination:
    path = as_path(output)
    place = Destination(
        folder=path, command=command.name, overwrite=overwrite, inputs=inputs, summary=command.summary_file(path.stem)
    )
    if not command.to_file:
        return place
    formats = PAGE_FORMATS if command.to_page else (*DRIVERS, *(TABLE_FORMATS if command.to_table else ()))
    if path.suffix.lower() not in formats:
        raise InputError(f"The output '{path.name}' must end in one of: {listing(formats)}.")
    # NAME.gpkg and NAME.csv share a summary, and whoever asks for the one does not mean to lose the other.
    named, in_any_format = parts_of(path.name), parts_of(*(path.stem + suffix for suffix in formats))
    in_this_format = parts_of(path.stem + path.suffix.lower())
    return replace(place, folder=path.parent, named=named, spared=set(in_any_format) - set(in_this_format))


def run_command(
    command: Command,
    function: Callable[..., "Result"],
    keywords: dict[str, Any],
    output: str,
    overwrite: bool,
    keep: Sequence[str],
) -> "Result":
    """Compute and write. A taken output is refused at once."""
    files = [o for o in command.options if o.kind in ("source", "sources", "file", "raster", "rasters")]
    given = [keep, *(keywords[o.name] for o in files if o.name in keywords)]
    paths = [Path(path) for value in given for path in ([value] if isinstance(value, str) else value)]
    inputs = [part for path in paths if os.path.exists(path) for part in companions(path)]
    inputs += [Path(keywords[option.name]) / "summary.json" for option in command.options if option.kind == "folder"]
    place, path = destination_of(command, output, overwrite or command.resumes, inputs), as_path(output)
    in_format = {"format": path.suffix[1:]} if command.to_file else {}
    expected = command.expected_files(keywords | in_format, path.stem)
    require_free(place, [path.name, *expected[1:]] if command.to_file else expected)
    if command.resumes:
        for inner in {source.resolve().parent for source in inputs}:
            if inner.parent == place.folder.resolve() and (inner / FIT_RECORD).exists():
                require_free(replace(place, folder=inner, command=SEASON_FIT))
        result = function(**keywords, output=output, overwrite=overwrite)
    else:
        result = function(**keywords)
        result.write(output, overwrite=overwrite)
    return result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(ABC):
    """``summary`` holds the figures and warnings, and ``findings`` says them in plain words."""

    _command: ClassVar[str]
    summary: Summary
    findings: list[str]
    _answers: int = 0  # how many of the findings, from the first, are what the user ran it for
    _inputs: tuple[Path, ...] = ()
    _terms: Mapping[str, str] = field(default_factory=TERMS.get)  # the user's words, for what is written later
    _status: int = 0  # the exit status, if parts of the work failed

    def __post_init__(self) -> None:
        if lines := [each["text"] for each in self.summary["decisions"] if each["text"] not in self.findings]:
            self.findings.extend([f"{HOW_READ}:", *lines])
        for layer in vars(self).values() if self._command in STEPS else ():
            if isinstance(layer, pd.DataFrame):
                layer.attrs = layer.attrs | {ATTRIBUTE: said_in(self.summary)}

    def write(self, output: PathLike, *, overwrite: bool = False) -> Path:
        """Write the result, whole or not at all. An earlier one is replaced only with ``overwrite``."""
        path = as_path(output)
        with (
            staged(destination_of(COMMANDS[self._command], path, overwrite, self._inputs)) as stage,
            saying(self._terms),
        ):
            self._write(stage, path.name)
        return path

    @abstractmethod
    def _write(self, stage: Path, name: str) -> None:
        """Put the files in ``stage``. ``name`` is that of the output file or folder."""

    def _store(self, layer: gpd.GeoDataFrame, path: Path, ours: Sequence[str] = ()) -> Stored:
        """Write a layer, and report what the format changes."""
        stored = write_layer(layer, path, ours)
        # Nobody opens a layer without positions, and the workbook has the whole names.
        if isinstance(layer, gpd.GeoDataFrame) and layer.geometry.isna().all():
            stored = replace(stored, notes=[note for note in stored.notes if note.code != "columns_renamed"])
        progress.warn(map(str, stored.notes), stored=False)
        return stored

    def _store_plots(self, plots: pd.DataFrame, path: Path, ours: Sequence[str], shown: str | None) -> None:
        """Write a layer coloured by the column ``shown``, or a table, and NAME_summary.json beside it."""
        stored, is_layer = Stored({}, []), isinstance(plots, gpd.GeoDataFrame)
        if path.suffix.lower() in TABLE_FORMATS:
            write_table(pd.DataFrame(plots.drop(columns=plots.active_geometry_name)) if is_layer else plots, path)
        else:
            stored = self._store(plots, path, ours)
            if shown is None:
                outline_style(path, plots, stored.captions())
            elif is_layer:
                graduated_style(
                    path, plots.rename(columns=stored.renamed), stored.renamed.get(shown, shown), stored.captions()
                )
        self._store_summary(path.parent, {path.name: stored}, f"{path.stem}_summary.json")

    def _store_summary(self, stage: Path, layers: dict[str, Stored], name: str = "summary.json") -> Findings:
        """Write summary.json with each layer's renamed columns; returns what a report says, with all the warnings."""
        notes = [note for stored in layers.values() for note in stored.notes]
        warnings = [*self.summary["warnings"], *map(str, notes)]
        codes = [*self.summary["warning_codes"], *(note.code for note in notes)]
        renamed = {file: stored.renamed for file, stored in layers.items()}
        write_json(
            {**self.summary, "warnings": warnings, "warning_codes": codes, "renamed_columns": renamed}, stage / name
        )
        return self._in_parts(warnings)

    def _in_parts(self, warnings: Sequence[str] = ()) -> Findings:
        decisions = [each["text"] for each in self.summary["decisions"]]
        details = list(takewhile(lambda line: line != f"{HOW_READ}:", self.findings[self._answers :]))
        return Findings(self.findings[: self._answers], details, warnings, decisions)

    def _ranking(self) -> Ranking | None:
        return None

    def _as_data(self) -> dict[str, Any]:
        """For a program that lays out the findings itself. It has had the warnings as they arose."""
        parts = self._in_parts()
        answer, details = (parts.answer, parts.details) if parts.answer else (parts.details, [])
        how_read = [line for line in parts.how_read if line not in parts.details]
        return {"answer": answer, "details": details, "how_read": how_read, "ranking": self._ranking()}

    def __repr__(self) -> str:
        return "\n".join([f"<{self._command} result>", *self.findings])
