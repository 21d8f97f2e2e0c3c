"""A map to print, from the stored result of a trial."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geo_replant import progress
from geo_replant.captions import CAPTIONS
from geo_replant.catalog.mapping import MAP
from geo_replant.errors import InputError, say, saying, significant
from geo_replant.farm.cells import CELL_COLUMNS
from geo_replant.notes import told
from geo_replant.options import documented
from geo_replant.outputs.palette import CATEGORIES, EffectScale, symmetric_limit
from geo_replant.outputs.replanted import StoredTrial
from geo_replant.rasters.backdrop import open_backdrop
from geo_replant.reading.amounts import Amounts
from geo_replant.reading.source import PathLike, as_path
from geo_replant.reports.findings import mapping as wording
from geo_replant.reports.heading import file_names, site_in, title
from geo_replant.reports.map_frame import is_measured
from geo_replant.reports.words import HEAD, batch_terms
from geo_replant.summaries import MapSummary
from geo_replant.trial.columns import Factor
from geo_replant.version import __version__, stamp
from geo_replant.workflows.running import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geo_replant.reports.pictures.sheet.colouring import Colouring
    from geo_replant.reports.pictures.sheet.drawing import Sheet

_AROUND_ZERO, _OF_THE_TRAIT = ("fld_eff", "dsn_eff", "resid"), ("raw", "corrected")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MapResult(Result):
    """:meth:`write` takes the name of a .pdf or .png file."""

    _command = "map"
    summary: MapSummary
    _sheet: "Sheet"

    def plot(self) -> "Figure":
        """The page."""
        return self._sheet.figure()

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.4, "Drawing the map")
        (stage / name).write_bytes(self._sheet.file(Path(name).suffix.lower()[1:]))


@documented(MAP.options)
def map(folder: PathLike | Result, *, image: PathLike | None = None, show: str | None = None) -> MapResult:
    """Lay out a replanted trial on one page of A4. Nothing is fitted again.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    from geo_replant.reports.pictures.sheet.drawing import Sheet

    progress.step(0.0, "Reading the results")
    stored = _read(folder)
    summary, plots = stored.summary, stored.plots
    mosaic = None if image is None else open_backdrop(image, stored.shapes, stored.crs)
    column = None if show is None else plots.column(show, "--show")
    what, colouring, values = _shown(stored, column)
    ids, batches = stored.ids, stored.batches
    with saying(batch_terms(summary["options"]["batch"])):
        head, verdict = say(HEAD), wording.verdict(summary, stored.is_tested)
    labels = {stored.id_head: list(ids)} | ({column: values} if column else {})
    labels |= {} if batches is None else {head: list(batches)}
    labels = {} if all(plots.find(name) for name in CELL_COLUMNS) else labels  # nobody looks for a harvest's cell
    sheet = Sheet(
        title(what, file_names([summary["options"]["plots"]]), site_in(plots.frame[plots.frame["corrected"].notna()])),
        [*verdict, *wording.direction(summary, stored.crs is not None)],
        f"Made by geo_replant {__version__}." + (f" Mosaic: {mosaic.name}." if mosaic else ""),
        stored.shapes,
        stored.crs,
        stored.crs is not None or is_measured(summary["layout"]["pitch"]),
        colouring,
        labels,
        stored.set_aside,
        mosaic,
    )
    fitting, written = sheet.fitting, sheet.labels
    turn, is_landscape = float(np.degrees(fitting.axes.angle)), fitting.paper[0] > fitting.paper[1]
    warnings = wording.font_warnings(list(filter(sheet.fonts.miswrites, sheet.texts)))
    figures: MapSummary = {
        **stamp("map"),
        "n_plots": len(ids),
        "n_labelled": len(written.plots),
        "turned": turn,
        "parts": len(fitting.parts),
        **told(warnings, is_stored=False),
    }
    findings = wording.fitting_findings(is_landscape, turn, len(fitting.parts))
    findings += wording.label_findings(list(labels), written.n_columns, len(written.plots), len(ids))
    return MapResult(summary=figures, findings=findings, _sheet=sheet, _inputs=(mosaic.path,) if mosaic else ())


def _read(given: PathLike | Result) -> StoredTrial:
    if not isinstance(given, Result):
        return StoredTrial.read(as_path(given))
    if given._command != "replant":
        raise InputError(f"map takes a result of replant, or its folder, and this is one of {given._command}.")
    with tempfile.TemporaryDirectory() as scratch, progress.silenced():
        return StoredTrial.read(given.write(scratch))


def _shown(stored: StoredTrial, column: str | None) -> tuple[str, "Colouring", list[str]]:
    """What the map is of, its colours, and each plot's value as text."""
    from geo_replant.reports.pictures.sheet.colouring import Colouring

    summary, plots = stored.summary, stored.plots
    low, trait, working = summary["options"]["lower_is_better"], summary["trait"], summary["scale"]["name"]
    scale = EffectScale.of(np.nan_to_num(plots.numbers("fld_eff")), summary)
    if column is None:
        label = f"{scale.label(scale.axis[0].upper() + scale.axis[1:])}: {scale.colours}"
        return f"Field effect on {trait}", Colouring.of_surface(label, stored.effect, scale, low), []
    names = Factor.of(plots.labels(column))
    if not names.names:
        raise InputError(f"Column '{column}' ({say('--show')}) is empty for every plot. Choose another.")
    try:
        values = (amounts := Amounts()).read(plots, column)
    except InputError:  # it holds names
        return column, Colouring.of_names(column, names), list(names.labels)
    what = label = column
    texts, limit, reverse = list(names.labels), None, low and column == trait
    if amounts.zeros:  # it holds dates
        label = f"{column}, in days from {amounts.zeros[column]}"
    elif column in (*_OF_THE_TRAIT, *_AROUND_ZERO, "fld_se"):
        what = label = CAPTIONS[column] + (f" {trait}" if column in _OF_THE_TRAIT else f", in {working}")
        texts, reverse = [significant(value) for value in values], low
        if column in _AROUND_ZERO:
            limit = scale.limit if column == "fld_eff" else symmetric_limit(values[~stored.set_aside])
    elif not np.array_equal(values, values.round(), equal_nan=True):
        texts = [significant(value) for value in values]
    elif len(names.names) <= len(CATEGORIES) or column in stored.batch_columns:  # such as replicates, or entries
        return column, Colouring.of_names(column, names), texts
    return what, Colouring.of_numbers(label, values, ~stored.set_aside, limit, reverse), texts
