"""What the commands on one trial do about grossly wrong plots."""

from dataclasses import dataclass, replace

import numpy as np

from geo_replant import progress
from geo_replant.arrays import Array
from geo_replant.catalog.options import OUTLIERS
from geo_replant.quality.gross import Screened, odd_levels, screen
from geo_replant.reml.problem import Position
from geo_replant.reports.findings import wrong_plots as wording
from geo_replant.summaries import ScreenFigures
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of


def outlier_rule(outliers: str | None, default: str = "auto") -> str:
    return default if outliers is None else one_of(outliers, OUTLIERS.choices, OUTLIERS.flag)


@dataclass(frozen=True)
class Screening:
    whole: Trial
    found: Screened
    keeps: bool

    @classmethod
    def of(
        cls, trial: Trial, rule: str, batch_effects: str = "auto", target: Position | None = None, strays: bool = True
    ) -> "Screening":
        return cls(trial, screen(trial, batch_effects, target, strays), rule == "keep")

    def but(self, kept: Array) -> "Screening":
        """Without a word of these plots, which are used again."""
        return replace(self, found=self.found.but(self.whole, kept)) if len(kept) else self

    @property
    def trial(self) -> Trial:
        """The one to fit."""
        return self.whole if self.keeps else self.found.sound

    @property
    def set_aside(self) -> Array:
        """1 or 0 for each plot."""
        return (self.whole.usable & ~self.trial.usable).astype(np.int32)

    def figures(self) -> ScreenFigures:
        set_aside, strays = (list(self.whole.names[each]) for each in (self.set_aside > 0, list(self.trial.strays)))
        return {
            "set_aside": set_aside,
            "wrong_plots": self.found.figures,
            "spoilt_batches": self._spoilt(),
            "strays": strays,
        }

    def _spoilt(self) -> list[str]:
        if (batch := self.whole.batch) is None:
            return []
        had, has = (np.bincount(batch.codes[t.usable], minlength=len(batch.names)) for t in (self.whole, self.trial))
        return [batch.names[code] for code in np.flatnonzero(2 * has < had)]

    def findings(self, changes: list[str] | None = None) -> list[str]:
        """To stand before all others. ``changes`` is what is otherwise without plots that were kept."""
        first = wording.odd_levels(odd_levels(self.trial))
        if self.keeps:
            return [*wording.kept_finding(self.found.figures, changes), *first]
        progress.warn(wording.notice(len(self.found.figures)), stored=False)  # for those who see no findings
        strays = {self.whole.names[plot]: self.whole.values[plot] for plot in self.trial.strays}
        return [*wording.set_aside(self.found.figures, self._spoilt()), *first, *wording.strays(strays)]

    def warnings(self, changes: list[str] | None = None) -> list[str]:
        return wording.kept_warnings(self.found.figures, changes) if self.keeps else []
