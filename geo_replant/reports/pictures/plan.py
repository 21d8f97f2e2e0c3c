"""What is printed of a plan: a map for each site, and a label for each packet of seed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import shapely
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from geo_replant.notes import Note
from geo_replant.outputs.field_book import FILLER
from geo_replant.outputs.palette import rgba
from geo_replant.reports.findings.mapping import FIRST_ROW, font_warnings
from geo_replant.reports.pictures import styled
from geo_replant.reports.pictures.packets import PER_PAGE, Label, label_page
from geo_replant.reports.pictures.sheet.colouring import Colouring
from geo_replant.reports.pictures.sheet.drawing import Sheet
from geo_replant.reports.pictures.sheet.fitting import A4
from geo_replant.reports.pictures.sheet.fonts import Fonts
from geo_replant.summaries import DesignSummary
from geo_replant.trial.shapes import Shapes
from geo_replant.version import __version__

# Pale, so that names can be read on them, and so that a printer needs little ink.
GROUPS = ("#d6e4f5", "#dcf0d5", "#f6dede", "#e8dff3", "#d7f0ee", "#f3e6d3")
CHECK, SPARE = "#ffdd55", "#c8c8c8"
FIRST_BLOCK = "Block 1 is at the bottom, and each block begins a new line."
LONGEST_LINE = 25  # plots, in the drawing of a plan without positions
FEWEST_ON_A_PAGE = 40  # plots; a part with so few is not cut again


@dataclass(frozen=True)
class Printed:
    book: pd.DataFrame  # whose index is each plot's place among the ``shapes``
    summary: DesignSummary
    said: list[str]
    shapes: Shapes | None
    sides: tuple[float, float]  # from row to row, and from column to column

    @cached_property
    def _texts(self) -> pd.DataFrame:
        """For each plot, its entry and each of its treatments."""
        batch, *treatments = self.summary["factors"]
        levels = {name: (f"{name} " + self.book[name]).fillna("") for name in treatments}
        return pd.DataFrame({batch: self.book[batch].fillna(FILLER), **levels})

    @cached_property
    def _group(self) -> str:
        """The column by which the plots are coloured."""
        return next(
            name
            for name in ("whole_plot", "rep", "block")
            if name == "block" or (name in self.book and self.book[name].max() > 1)
        )

    @cached_property
    def _plots(self) -> pd.DataFrame:
        book, batch = self.book, next(iter(self.summary["factors"]))
        colour = np.array(GROUPS)[(book[self._group].fillna(1).to_numpy(int) - 1) % len(GROUPS)]
        colour = np.where(book[batch].isna(), SPARE, np.where(book[batch].isin(self.summary["checks"]), CHECK, colour))
        plots = book[["row", "col", "sow_order"]].assign(site=book["site"].fillna(""), colour=colour)
        if book["row"].isna().all():  # each block begins a line
            place = plots.groupby(["site", book["block"].to_numpy()]).cumcount().to_numpy()
            plots["col"] = place % LONGEST_LINE + 1
            plots["row"] = (plots["col"] == 1).groupby(plots["site"].to_numpy()).cumsum().to_numpy()
        lines = zip(book["sow_order"].astype(str), *(own for _, own in self._texts.items()))
        return plots.assign(lines=list(lines)).astype({"row": int, "col": int})

    @property
    def cells(self) -> dict[str, pd.DataFrame]:
        """For the workbook."""
        plots = self._plots.assign(text=["\n".join(filter(None, lines)) for lines in self._plots["lines"]])
        return {str(site): own for site, own in plots.groupby("site", sort=False)}

    @cached_property
    def sheets(self) -> list[Sheet]:
        """A large field is shown whole, and then in parts."""
        sheets = []
        for site, plots in self._plots.groupby("site", sort=False):
            title = f"Plan of {site}" if site else "Plan of the trial"
            sheets.append(whole := self._sheet(title, plots))
            sheets += self._parts(title, plots) if not _is_legible(whole) else []
        return sheets

    def _parts(self, title: str, plots: pd.DataFrame) -> list[Sheet]:
        """It is cut across its longer side, at the widest gap near the middle, until all names can be read."""
        sides = np.ptp(plots[["row", "col"]].to_numpy(), axis=0) * self.sides
        lines = plots["row" if sides[0] > sides[1] else "col"]
        own = np.unique(lines)
        cut = own[np.argmax(np.diff(own) / np.ptp(own) - np.abs((own[:-1] + 0.5 - own[0]) / np.ptp(own) - 0.5) / 2)]
        sheets = []
        for part in (plots[lines <= cut], plots[lines > cut]):
            rows, cols = (f"{part[name].min()} to {part[name].max()}" for name in ("row", "col"))
            sheet = self._sheet(f"{title}: rows {rows}, columns {cols}", part, is_whole=False)
            sheets += [sheet] if _is_legible(sheet) else self._parts(title, part)
        return sheets

    def _sheet(self, title: str, plots: pd.DataFrame, is_whole: bool = True) -> Sheet:
        said = self.said if is_whole else ["A part of the field. Each plot has its number in the order of sowing."]
        row, col = plots["row"].to_numpy(), plots["col"].to_numpy()
        if self.shapes:
            outlines = self.shapes.metric[plots.index]
        else:  # they fill the page
            height = float(np.clip((np.ptp(col) + 1) / (np.ptp(row) + 1) * (A4[1] - 80) / (A4[0] - 24), 0.35, 2.5))
            outlines = shapely.box(col - 1, (row - 1) * height, col, row * height)
            said = [*said, FIRST_ROW if self.book["row"].notna().any() else FIRST_BLOCK]
        groups = int(self.book[self._group].max())
        name = self._group.replace("_", " ").replace("rep", "replicate")
        classes = [(f"{name} {at + 1}", GROUPS[at]) for at in range(groups * (groups <= len(GROUPS)))]
        classes += [
            (word, colour) for word, colour in (("check", CHECK), ("filler", SPARE)) if colour in set(plots["colour"])
        ]
        colouring = Colouring(f"Colours: {name}s", rgba(list(plots["colour"])) / 255, classes=classes)
        columns = dict(zip(["order of sowing", *self._texts], map(list, zip(*plots["lines"]))))
        code = self.book["plot_id"].iloc[0].partition("-")[0]
        source = f"Plan {code}, made by geo_replant {__version__} with seed {self.summary['seed']}."
        crs = self.shapes.crs if self.shapes else None
        return Sheet(
            title, said, source, outlines, crs, bool(self.shapes), colouring, columns, np.zeros(len(plots), bool), None
        )

    @cached_property
    def _fonts(self) -> Fonts:
        return Fonts.of(self._names)

    @property
    def _names(self) -> list[str]:
        return list(dict.fromkeys([*self._texts.to_numpy().ravel(), *self._texts, *self.summary["sites"]]))

    @property
    def warnings(self) -> list[Note]:
        return font_warnings(list(filter(self._fonts.miswrites, self._names)))

    def write_map(self, path: Path) -> None:
        self._write(path, "Plan of the trial", (sheet.figure() for sheet in self.sheets))

    def write_labels(self, path: Path, report: Callable[[float], None]) -> None:
        """In the order of sowing. Each site begins a new sheet."""
        pages = []
        plots = self.book[["plot_id", "site", "rep", "block", "row", "col"]].assign(lines=list(self._plots["lines"]))
        for _, own in plots.groupby("site", sort=False, dropna=False):
            labels = list(map(_label, own.to_dict("records")))
            pages += [labels[first : first + PER_PAGE] for first in range(0, len(labels), PER_PAGE)]

        def figures() -> Iterable[Figure]:
            for number, page in enumerate(pages):
                report(number / len(pages))
                yield label_page(page)

        self._write(path, "Labels for the seed packets", figures())

    def _write(self, path: Path, title: str, figures: Iterable[Figure]) -> None:
        with styled(), matplotlib.rc_context(self._fonts.settings), PdfPages(path, metadata={"Title": title}) as pdf:
            for figure in figures:
                pdf.savefig(figure)


def _is_legible(sheet: Sheet) -> bool:
    return sheet.labels.n_columns == len(sheet.columns) or len(sheet.shapes) <= FEWEST_ON_A_PAGE


def _label(plot: dict[Any, Any]) -> Label:
    order, name, *levels = plot["lines"]
    place = [f"{word} {plot[word]}" for word in ("rep", "block", "row", "col") if pd.notna(plot[word])]
    place = [", ".join(own) for own in (place[:-2], place[-2:])]
    site = plot["site"] if pd.notna(plot["site"]) else ""
    return Label(
        plot["plot_id"], name, order, [line for line in (", ".join(filter(None, levels)), site, *place) if line]
    )
