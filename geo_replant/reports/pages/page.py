"""A report: one self-contained page of findings, figures and tables."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any

import pandas as pd

from geo_replant.errors import say
from geo_replant.outputs.templating import render
from geo_replant.reports.findings import HOW_READ, Findings
from geo_replant.reports.heading import Heading
from geo_replant.reports.pages.table import PageTable
from geo_replant.reports.svg.drawing import Drawing
from geo_replant.version import __version__

# Characters of the answer after which a phone shows the lead figure, to have both on its first screen.
OPENING = 150
BRIEF = 1500  # characters of findings that have room beside that figure on a wide screen


@dataclass(frozen=True)
class Section:
    """A page leaves out one that has no figures, rows or plots."""

    title: str
    note: str
    figures: Sequence[Drawing] = ()  # side by side, where there is room
    rows: pd.DataFrame | None = None
    links: Sequence[str] = ()  # for each row's first cell
    users_columns: Collection[str] = ()
    grouped: bool = False  # a line is drawn where the first column changes
    plots: dict[str, Any] | None = None  # for the map that can be pointed at

    @cached_property
    def table(self) -> PageTable | None:
        if self.rows is None or not len(self.rows):
            return None
        return PageTable.of(self.rows, self.links, self.users_columns)


@dataclass(frozen=True)
class Page:
    heading: Heading
    subtitle: str
    findings: Findings
    sections: Sequence[Section]
    lead: Section | None = None  # the figure beside the answer
    formula: str = ""  # of the model that was fitted

    def write(self, path: Path) -> None:
        sections = [each for each in self.sections if each.figures or each.table or each.plots]
        tables = [each.table for each in sections if each.table]
        key = {column.name: column for table in tables for column in table.columns if column.meaning}
        answer = self.findings.answer or self.findings.details
        opening = sum(before < OPENING for before in accumulate(map(len, answer[:-1]), initial=0))
        render(
            "geo_replant.reports",
            "page.html",
            path,
            page=self,
            say=say,
            how_read=HOW_READ,
            answer=(answer[:opening], answer[opening:]),
            details=self.findings.details if self.findings.answer else (),
            is_brief=len(str(self.findings)) < BRIEF or len(" ".join(answer)) < OPENING,
            sections=sections,
            key=sorted(key.values(), key=lambda column: column.head.casefold()),
            version=__version__,
        )
