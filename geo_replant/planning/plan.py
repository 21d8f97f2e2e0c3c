"""A plan: one design on the field, and a draw of the entries for each site."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.planning.arranging import Arrangement
from geo_replant.planning.field import Field
from geo_replant.planning.precision import detectable
from geo_replant.planning.request import Request

WHOLE_PLOT = "whole_plot"


@dataclass(frozen=True)
class Plan:
    request: Request
    field: Field | None  # with its spare plots
    used: Array  # the plots that are not spare
    arrangement: Arrangement
    draws: list[pd.DataFrame]  # for each site, the level of each factor on each used plot

    @classmethod
    def of(
        cls,
        request: Request,
        field: Field | None,
        block_size: int | None,
        sites: int,
        seed: int,
        report: Callable[[float], None],
    ) -> "Plan":
        random = np.random.RandomState(seed)  # NumPy keeps this generator's numbers the same in every version
        lots, levels = random.permutation(len(request.names)), len(request.whole_levels)
        used = field.inner(request.n_plots) if field else np.arange(request.n_plots)
        zones, inner = (request.zones, levels), field and field.only(used)
        arrangement = Arrangement.of(request.plots_at(0, lots), zones, inner, block_size, random, report)
        draws = []
        for site in range(sites):
            draw = request.combinations.iloc[arrangement.drawn(request.plots_at(site, lots), random)]
            if request.whole_plots:
                on_zones = np.concatenate([random.permutation(levels) for _ in range(request.zones)])
                draw = draw.assign(**{request.whole_plots: on_zones[arrangement.zone]})
            draws.append(draw.reset_index(drop=True))
        return cls(request, field, used, arrangement, draws)

    @property
    def kind(self) -> str:
        request, is_cut = self.request, self.arrangement.block.max() > self.arrangement.zone.max()
        if request.treatments:
            return "split plots" if request.whole_plots else "factorial"
        if not request.has_replicates:
            return "partly replicated" if (request.plots[~request.is_check] > 1).any() else "single plots with checks"
        return "rows and columns" if self.field else "incomplete blocks" if is_cut else "complete blocks"

    def book(self, site: int) -> pd.DataFrame:
        """A row for each plot of the field, in its own order. A spare plot has only its place and its orders."""
        request, zone = self.request, self.arrangement.zone
        group = zone // len(request.whole_levels)
        columns = {"rep": group if request.has_replicates else 0 * group}
        columns |= {"block": group, WHOLE_PLOT: zone} if request.whole_plots else {"block": self.arrangement.block}
        book = (pd.DataFrame(columns, self.used) + 1).astype("Int64")
        named = {name: np.array(own, object)[self.draws[site][name]] for name, own in request.factors.items()}
        passes = self.field.passes if self.field else self.used
        book = book.assign(**named).reindex(range(len(passes)))
        lines = self.field.lines + 1 if self.field else np.full((len(passes), 2), None)
        for at, name in enumerate(("row", "col")):
            book.insert(len(columns) + at, name, pd.array(lines[:, at], "Int64"))
        # One replicate is harvested after the other, so that a pause for rain can fall between two.
        by_rep = passes[np.argsort(book["rep"].to_numpy(float, na_value=np.inf)[passes], kind="stable")]
        return book.assign(sow_order=np.argsort(passes) + 1, harvest_order=np.argsort(by_rep) + 1)

    @property
    def error_df(self) -> float:
        """Of one site. Whole plots take away those of the interaction with their factor."""
        interaction = (len(self.request.whole_levels) - 1) * (len(self.request.combinations) - 1)
        return self.arrangement.expected.error_df - interaction

    def detectable(self, sites: int = 1) -> float | None:
        """Between two entries that are no checks, in standard deviations of a plot, if it is the same at all sites.

        It is None if they lie on whole plots, whose variance is another.
        """
        request, arrangement = self.request, self.arrangement
        if request.whole_plots == request.batch:
            return None
        entry = np.zeros(len(request.combinations), int)
        entry[arrangement.entry] = self.draws[0][request.batch]
        is_compared = ~request.is_check if (~request.is_check).sum() > 1 else np.ones(len(request.names), bool)
        if is_compared.sum() < 2:
            return None
        group = np.where(is_compared, is_compared.cumsum() - 1, -1)[entry]
        return detectable(arrangement.expected.mean_variance(group) / sites, self.error_df * sites)

    def bent_whole_plots(self) -> int:
        """Those that are no rectangle."""
        if self.field is None or not self.request.whole_plots:
            return 0
        lines = pd.DataFrame(self.field.lines[self.used]).groupby(self.arrangement.zone)
        return int(((lines.max() - lines.min() + 1).prod(axis=1) > lines.size()).sum())

    def crowded(self) -> int:
        """The entries, checks aside, that have two plots in one row or column."""
        if self.field is None or self.request.whole_plots:
            return 0
        is_check = self.request.is_check[self.draws[0][self.request.batch]]
        entry, lines = self.arrangement.entry[~is_check], self.field.lines[self.used][~is_check]
        twice = np.any([pd.DataFrame({0: entry, 1: own}).duplicated() for own in lines.T], axis=0)
        return len(set(entry[twice]))
