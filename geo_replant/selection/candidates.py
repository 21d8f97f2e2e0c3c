"""What an analysis knows of each batch, from its tables and its summary."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, listing, say, tool
from geo_replant.inference import LEVEL
from geo_replant.reading import cells
from geo_replant.reading.dates import calendar
from geo_replant.reading.ids import match_ids
from geo_replant.reading.table import split_names


@dataclass(frozen=True)
class Trait:
    """The arrays have an entry for each batch, and NaN where it lacks the trait."""

    name: str
    direction: str  # which is better: "higher", "lower" or "unknown"
    value: Array  # the BLUP, or the mean where the analysis has no BLUP that can be trusted
    se: Array
    mean: Array
    n_sites: Array
    n_years: Array
    sets: Array  # only batches with the same number were compared
    is_blup: bool
    differs: bool  # unless the F test found nothing

    @property
    def lower_is_better(self) -> bool:
        return self.direction == "lower"

    @property
    def sign(self) -> int:
        return -1 if self.lower_is_better else 1

    @cached_property
    def known(self) -> Array:
        return np.isfinite(self.value)

    @cached_property
    def has_errors(self) -> bool:
        return self.is_blup and bool(np.isfinite(self.se[self.known]).all())

    @cached_property
    def average(self) -> float:
        return float(self.value[self.known].mean())

    @cached_property
    def sd(self) -> float:
        """Between the batches' true values: what the BLUPs show of it, and what their errors hide."""
        hidden = np.mean(self.se[self.known] ** 2) if self.has_errors else 0.0
        return float(np.sqrt(self.value[self.known].var() + hidden))

    @cached_property
    def is_flat(self) -> bool:
        """Whether the analysis found no variance between batches, so that all are expected to be alike."""
        return bool(np.ptp(self.value[self.known]) <= 1e-6 * np.ptp(self.mean[self.known]))


@dataclass(frozen=True)
class Candidates:
    names: Array
    is_check: Array
    traits: list[Trait]
    is_series: bool
    last_year: Array  # in which each batch was grown; NaN unless the series has years
    since: float  # the year from which a batch is a candidate; likewise
    year_names: dict[float, str]  # as the user writes them, such as 2021/22

    def year_name(self, year: float) -> str:
        return self.year_names.get(year, f"{year:.0f}")

    @property
    def is_dropped(self) -> Array:
        return ~self.is_check & (self.last_year < self.since)

    @property
    def is_candidate(self) -> Array:
        return ~self.is_check & ~self.is_dropped

    @classmethod
    def of(
        cls, summary: Mapping[str, Any], batches: pd.DataFrame, means: pd.DataFrame | None, since: Any
    ) -> "Candidates":
        """A season has ``means``. Its ``batches`` also hold those that failed everywhere."""
        names, options = pd.Index(batches["batch"].unique()), summary["options"]
        analyses = [summary] if means is None else summary["across_sites"]
        checks = split_names(options.get("checks")) or [name for each in analyses for name in each["checks"]]
        is_low, traits = bool(options.get("lower_is_better")), []
        if means is None:
            rows = batches.rename(columns={"blue": "mean"})
            is_spoilt = summary["planted_together"] and not summary["group"]  # BLUPs lose the families
            traits.append(_trait(summary["trait"], rows, names, summary, is_spoilt))
        else:
            figures = {(each["trait"], each["date"] or ""): each for each in summary["across_sites"]}
            untested = {"direction": "lower" if is_low else "higher", "batch_test": None}
            means = means if "date" in means else means.assign(date="")
            for (trait, date), rows in means.groupby(["trait", "date"], sort=False):
                name = f"{trait} on {date}" if means["date"][means["trait"] == trait].nunique() > 1 else str(trait)
                traits.append(_trait(name, rows, names, figures.get((trait, date), untested)))
        traits = [trait for trait in traits if trait.known.any()]
        if len(names) < 2 or not traits:
            raise InputError(
                f"These results compare no batches, so there is nothing to select. Run them with {say('--batch')}."
            )
        of_checks = match_ids(np.array(checks, object), names.to_numpy(object))
        is_check, (last, called) = np.isin(np.arange(len(names)), of_checks), _last_years(names, means)
        return cls(names.to_numpy(object), is_check, traits, means is not None, last, _since(since, last), called)

    def require_compared(self, traits: list[Trait]) -> None:
        """One list cannot be made from sets of trials that nothing links."""
        for trait in traits:
            among = self.is_candidate & trait.known
            sets = pd.Series(self.names[among]).groupby(trait.sets[among]).agg(lambda names: listing(names, 3))
            if len(sets) > 1:
                raise Question(
                    f"In {trait.name}, the {say('batches')} fall into {len(sets)} sets that were never compared, as "
                    f"their trials have no {say('batch')} in common: {'; '.join(sets.head(4))}. Run {tool('season')} "
                    f"for each set with {say('--where', 'season')}, and make a list from each. If the trials do "
                    "share checks, spell their names alike."
                )

    def trait(self, name: str, option: str) -> Trait:
        """Give or take spaces and letter case."""
        keys, key = {cells.text(trait.name).casefold(): trait for trait in self.traits}, cells.text(name).casefold()
        if exact := [trait for trait in self.traits if trait.name == name]:
            return exact[0]
        if key in keys:
            return keys[key]
        nearest = [known for known in keys if key and key in known] or difflib.get_close_matches(key, keys, 1, 0.55)
        advice = f"Did you mean '{keys[nearest[0]].name}'? " if len(nearest) == 1 else ""
        raise InputError(
            f"{say(option)} names '{name}', which is not a trait of these results. {advice}Choose from: "
            f"{listing((repr(trait.name) for trait in self.traits), 40)}."
        )


def _last_years(names: pd.Index, means: pd.DataFrame | None) -> tuple[Array, dict[float, str]]:
    """With any trait; and what each year is called."""
    if means is None or "last_year" not in means:
        return np.full(len(names), np.nan), {}
    labels = means["last_year"].dropna().astype(str).str.removesuffix(".0").loc[lambda labels: labels != ""]
    years = pd.Series(calendar(list(labels)), labels.index, float)
    return years.groupby(means["batch"]).max().reindex(names).to_numpy(float), dict(zip(years, labels))


def _since(given: Any, last_year: Array) -> float:
    latest = float(pd.Series(last_year).max())
    if given is None:
        return latest
    if np.isnan(latest):
        raise InputError(f"{say('--since')} needs a series with years, and these results have none. Leave it out.")
    if (year := calendar([str(given)])) is None or not latest - 100 < year[0] <= latest:
        raise InputError(f"{say('--since')} takes a year up to {latest:.0f}, and '{given}' is none. Correct it.")
    return float(year[0])


def _trait(name: str, rows: pd.DataFrame, names: pd.Index, figures: Mapping[str, Any], is_spoilt: Any = False) -> Trait:
    table = rows.set_index("batch").reindex(
        index=names, columns=["mean", "blup", "blup_se", "n_sites", "n_years", "set"]
    )
    mean, blup, se, sites, years, sets = table.to_numpy(float, na_value=np.nan).T
    is_blup = bool(np.isfinite(blup).any()) and not is_spoilt
    value = blup if is_blup else mean
    sites, years = np.where(np.isfinite(value), np.nan_to_num([sites, years], nan=1), 0).astype(int)
    differs = figures["batch_test"] is None or figures["batch_test"]["p"] <= LEVEL
    return Trait(name, figures["direction"], value, se, mean, sites, years, np.nan_to_num(sets), is_blup, differs)
