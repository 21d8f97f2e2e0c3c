"""A trial of rates, laid out in a field as a prescription for the spreader."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geo_replant import progress, values
from geo_replant.arrays import Array
from geo_replant.catalog.farm import STRIPS
from geo_replant.errors import InputError, count, say
from geo_replant.farm.layout import CELL, Cells, Machines, along_longest_edge, steering_line
from geo_replant.farm.lots import blocks_of, draw_levels, following
from geo_replant.farm.prescription import COLUMNS, TRIAL, USUAL, pieces
from geo_replant.notes import told
from geo_replant.options import documented
from geo_replant.outputs.styles import rates_style
from geo_replant.outputs.tables import plain
from geo_replant.reading.source import Source, read_source
from geo_replant.reading.table import Dialect
from geo_replant.reports.findings import strips as wording
from geo_replant.summaries import StripsSummary
from geo_replant.trial.crs import reproject
from geo_replant.trial.doses import MOST_EXACT
from geo_replant.trial.frame import Axes
from geo_replant.version import __version__, stamp
from geo_replant.workflows.running import Result
from geo_replant.workflows.strips_inputs import read_field, read_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geo_replant.reports.pictures.sheet.drawing import Sheet

HEADER, FEWEST_BLOCKS = 9.0, 2
MACHINES, CELLS = (1.0, 60.0), (30.0, 2_000.0)  # metres that a width and a length can be
WGS84 = CRS(4326)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StripsResult(Result):
    """``prescription`` covers the field once, and ``ab_line`` is the line to steer by. Both are in WGS 84."""

    _command = "strips"
    summary: StripsSummary
    prescription: gpd.GeoDataFrame
    ab_line: gpd.GeoDataFrame
    _name: str
    _metric: gpd.GeoSeries  # the prescription's shapes, and then the line

    def plot(self) -> "Figure":
        """The map to print."""
        return self._sheet().figure()

    def _sheet(self) -> "Sheet":
        from geo_replant.reports.pictures.sheet.colouring import Colouring
        from geo_replant.reports.pictures.sheet.drawing import Sheet

        rates, (*shapes, line) = self.prescription["rate"].where(self.prescription["part"] == TRIAL), self._metric
        title, source = (
            f"Rate trial in {self._name}",
            f"Made by geo_replant {__version__}, seed {self.summary['seed']}.",
        )
        colouring, crossed = Colouring.of_rates(rates.to_numpy(), self.summary["usual"]), np.zeros(len(rates), bool)
        said = self.findings[: self._answers]
        return Sheet(title, said, source, np.array(shapes), self._metric.crs, True, colouring, {}, crossed, None, line)

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.7, "Writing the prescription and its map")
        stored = self._store(self.prescription, path := stage / "prescription.shp")
        rates_style(path, self.prescription, stored.captions())
        self._store(self.ab_line, stage / "ab_line.shp")
        (stage / "map.pdf").write_bytes(self._sheet().file("pdf"))
        self._store_summary(stage, {path.name: stored})


@documented(STRIPS.options)
def strips(
    boundary: Source,
    *,
    rates: Any,
    usual: float,
    width: float | str,
    header: float | str | None = None,
    line: Source | None = None,
    length: float | str | None = None,
    seed: int = 1,
    crs: Any = None,
    layer: str | None = None,
) -> StripsResult:
    """Lay out a trial of rates in a field: strips along the AB line, cut into cells, with the rates drawn in blocks.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    progress.step(0.0, "Reading the boundary")
    tried, usual, seed = _rates(rates), values.within(usual, 0, 1e9, "--usual"), values.whole(seed, "--seed", 0)
    cut = HEADER if header is None else _metres(header, MACHINES, "--header")
    machines = Machines(_metres(width, MACHINES, "--width"), cut)
    cell_length = None if length is None else _metres(length, CELLS, "--length")
    table = read_source(boundary, "the boundary", Dialect(), layer)
    field, shapes, notes = read_field(table, crs)
    line_table = None if line is None else read_source(line, "--line", Dialect())
    if line_table is None:
        a, b = along_longest_edge(field, machines.spreader)
    else:
        a, b, of_line = read_line(line_table, field, shapes, crs)
        notes += of_line

    progress.step(0.3, "Laying out the cells")
    axes = Axes((a.real, a.imag), float(np.angle(b - a)))
    straight = axes.shapes_to_field(field)
    cells = Cells.of(straight, machines, cell_length)
    _require_room(cells, len(tried), machines, cell_length, table.name)
    blocks = blocks_of(cells, len(tried))
    level = draw_levels(cells, blocks, len(tried), seed)
    polygons, cell = pieces(straight, cells.shapes, cells.edges)
    order = np.argsort(np.where(cell < 0, len(cell), cell), kind="stable")
    polygons, frame = polygons[order], _attributes(cell[order], tried[level], usual, blocks, cells.strip)
    steered = steering_line(straight, machines.strip)
    metric = axes.shapes_to_map(np.append(polygons, steered))
    *in_degrees, ab_line = reproject(metric, shapes.crs, WGS84)

    hectares, lengths, steps = shapely.area(polygons) / 10_000, cells.end - cells.start, following(cells)
    sizes = {name: getattr(machines, name) for name in ("spreader", "header", "cut", "strip", "headland")}
    summary: StripsSummary = {
        **stamp("strips"),
        "rates": list(tried),
        "usual": usual,
        "seed": seed,
        "replicates": list(np.bincount(level)),
        "n_blocks": len(level) // len(tried),
        "n_strips": len(set(cells.strip)),
        "largest_jump": np.abs(tried[level[steps + 1]] - tried[level[steps]]).max(initial=0),
        "metres": sizes | {"shortest_cell": lengths.min(), "longest_cell": lengths.max()},
        "spreader_passes": machines.spreader_passes,
        "combine_passes": machines.combine_passes,
        "combine_shift": round((cells.edges[0] + machines.cut / 2 + 1e-6) % machines.cut, 3),
        "is_fitting": machines.is_fitting,
        "is_header_given": header is not None,
        "in_feet": values.length(width, "--width")[1],
        "bearing": (90 - np.degrees(axes.angle)) % 360,
        "hectares": {"field": hectares.sum(), "trial": hectares[frame["part"] == TRIAL].sum()},
        "product": {"plan": hectares @ frame["rate"], "usual": hectares.sum() * usual},
        **told([]),
    }
    summary = plain(summary)
    summary.update(told([*wording.warnings(summary), *notes]))
    return StripsResult(
        summary=summary,
        findings=[*(answer := wording.answer(summary)), *wording.details(summary)],
        prescription=gpd.GeoDataFrame(frame, geometry=in_degrees, crs=WGS84),
        ab_line=gpd.GeoDataFrame({"name": ["AB"], "width_m": machines.spreader}, geometry=[ab_line], crs=WGS84),
        _answers=len(answer),
        _inputs=(*table.files, *(line_table.files if line_table else ())),
        _name=table.files[0].stem if table.files else "the field",
        _metric=gpd.GeoSeries(metric, crs=shapes.crs),
    )


def _rates(given: Any) -> Array:
    """A comma for decimals or thousands must not split a rate in two, as in '0, 62,5, 125' or '0,62,5,125'."""
    is_spaced = isinstance(given, str) and re.search(r"[;\s]", given.strip())
    pieces = re.split(r"\s*[,;]?\s+|;", given.strip()) if is_spaced else given
    found = values.numbers(pieces, "--rates", "numbers with commas between them, such as 0,60,120,180")
    if isinstance(given, str) and found not in (sorted(found), sorted(found, reverse=True)):
        raise InputError(
            f"{say('--rates')} must rise from the first to the last, with a point for decimals and no mark for "
            f"thousands; '{given}' does not."
        )
    rates = np.unique(found)
    if len(rates) < len(found) or rates[0] < 0 or np.isinf(rates[-1]):
        raise InputError(
            f"{say('--rates')} must be different amounts from zero up, with a point for decimals; '{given}' is not."
        )
    if not 2 <= len(rates) <= MOST_EXACT:
        raise InputError(
            f"A trial compares from 2 to {MOST_EXACT} rates, and {say('--rates')} has {len(rates)}. Four to six are "
            "best, as in 0,60,120,180."
        )
    return rates


def _metres(given: Any, span: tuple[float, float], option: str) -> float:
    if not span[0] <= (metres := values.length(given, option)[0]) <= span[1]:
        raise InputError(
            f"{say(option)} must be from {span[0]:g} to {span[1]:,g} m, and '{given}' is not. For feet, "
            "write it as in 60ft."
        )
    return metres


def _require_room(cells: Cells, rates: int, machines: Machines, length: float | None, name: str) -> None:
    if len(cells.strip) < FEWEST_BLOCKS * rates:
        raise InputError(
            f"The field in {name} is too small. Within its headlands it has room for {count(len(cells.strip), 'cell')} "
            f"of {machines.strip:.3g} × {length or CELL[0]:.0f} m, and {rates} rates need at least "
            f"{FEWEST_BLOCKS * rates}. Use fewer rates, a smaller {say('--length')}, or a larger field."
        )


def _attributes(cell: Array, rates: Array, usual: float, blocks: Array, strip: Array) -> pd.DataFrame:
    """With 0 for the numbers outside the trial, as some terminals refuse an empty value."""
    numbers = [np.arange(len(rates)), blocks, pd.factorize(strip)[0]]
    columns = [np.append(rates, usual)[cell], np.where(cell < 0, USUAL, TRIAL)]
    return pd.DataFrame(
        dict(zip(COLUMNS, columns + [np.append(each + 1, 0)[cell].astype(np.int32) for each in numbers]))
    )
