"""What each trait of a season is like: its direction, scale and total, and what all trials together show of it."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.options import options_of
from geo_replant.quality.suspects import DOUBTED, spread
from geo_replant.reading.table import split_names
from geo_replant.seasons.splitting import Part
from geo_replant.trial.kinds import TraitKind, direction_of, kind_of
from geo_replant.trial.measured import Readings
from geo_replant.trial.options import Nature, TrialOptions
from geo_replant.trial.tables import read_tables
from geo_replant.trial.terms import named_columns
from geo_replant.values import one_of

CONFIRMING = 2 / 3  # of the sites that have a batch, and at least two, where it must be extreme; by judgement


def options_by_trait(
    traits: list[str], low: list[str], high: list[str], scale: Any, shared: dict[str, Any]
) -> dict[str, dict[str, Any]]:
    """By the traits' names. What is said of one trait overrules what is said of all."""

    def trait_called(name: str, option: str) -> str:
        if matching := [trait for trait in traits if trait.strip().casefold() == name.strip().casefold()]:
            return matching[0]
        raise InputError(f"{say(option)} names '{name}', which is not among the traits: {listing(traits)}. Correct it.")

    def by_trait(given: Any, option: str, example: str) -> dict[str, Any]:
        if not isinstance(given, Mapping):
            texts = [given] if isinstance(given, str) else given or []
            if malformed := [text for text in texts if "=" not in text]:
                raise InputError(f"{say(option)} takes {example}; '{malformed[0]}' has no '='.")
            given = dict(text.rsplit("=", 1) for text in texts)
        return {trait_called(name, option): value for name, value in given.items()}

    choices = options_of(Nature)["transform"].choices
    transforms = by_trait(scale, "--scale", f"TRAIT=TRANSFORM, such as {say('--scale')} rust=sqrt")
    transforms = {trait: one_of(how, choices, "--scale") for trait, how in transforms.items()}
    totals = dict.fromkeys(traits, of := shared.get("of"))
    if isinstance(of, Mapping) or "=" in str(of):
        totals = by_trait(
            of if isinstance(of, Mapping) else split_names(of), "--of", "TRAIT=TOTAL, such as sick=plants"
        )
    low, high = [trait_called(name, "--low") for name in low], [trait_called(name, "--high") for name in high]
    options = {}
    for trait in traits:
        is_lower = trait in low or (bool(shared.get("lower_is_better")) and trait not in high)
        is_higher = trait in high or (bool(shared.get("higher_is_better")) and trait not in low)
        direction_of(trait, TraitKind(), is_lower, is_higher)  # it refuses both
        options[trait] = {"lower_is_better": is_lower, "higher_is_better": is_higher, "of": totals.get(trait)}
        options[trait]["transform"] = transforms.get(trait, shared.get("transform"))
    return options


@dataclass(frozen=True)
class SeriesValues:
    """One trait's values and their batches' names, in each trial. A trial that cannot be read has none."""

    trait: str
    values: list[Array]
    batches: list[Array]
    is_read: list[bool]
    has_dates: bool
    has_totals: bool

    @classmethod
    def read(cls, parts: list[Part], trait: str, options: dict[str, Any]) -> "SeriesValues":
        values, batches, name, has_dates = [np.zeros(0)] * len(parts), [np.zeros(0, object)] * len(parts), trait, False
        is_read = [False] * len(parts)
        for number, part in enumerate(parts):
            with contextlib.suppress(InputError):  # its fit will say why
                if part.error:
                    continue
                tables: dict[str, Any] = part.tables
                columns = read_tables(given := TrialOptions(trait=trait, **tables, **options))
                readings = Readings.of(given, columns, tables.get("ridges"))
                named = [] if "ridges" in tables else named_columns(columns, given)["--batch"]
                labels = columns.factor(named, "--batch").labels if named else np.full(len(readings.values), "", object)
                used = np.isfinite(readings.values) & ("ridges" in tables or columns.wanted is None or columns.wanted)
                values[number], batches[number], name = readings.values[used], labels[used], readings.name
                is_read[number] = True
                has_dates |= readings.name.casefold() in map(str.casefold, columns.amounts.zeros)
        return cls(name, values, batches, is_read, has_dates, options["of"] is not None)

    @property
    def kind(self) -> TraitKind:
        """One for the whole series: a healthy site with no plot above 1% has no shares of 0 to 1."""
        if self.has_dates:
            return TraitKind()
        labels = np.concatenate(self.batches)
        codes = np.split(np.where(labels == "", -1, pd.factorize(labels)[0]), np.cumsum(list(map(len, self.batches))))
        return kind_of(self.trait, list(zip(self.values, codes)))

    def confirmed(self, sites: list[str]) -> list[tuple[str, ...]]:
        """For each trial, the batches that are extreme there, and on the same side at most of their sites."""
        tables = []
        for number, (values, batches) in enumerate(zip(self.values, self.batches)):
            if len(values) and (scatter := spread(values - np.median(values))):
                off = (
                    pd.Series(values).groupby(batches).median().drop("", errors="ignore") - np.median(values)
                ) / scatter
                side = np.sign(off) * (off.abs() > DOUBTED)
                tables.append(pd.DataFrame({"batch": off.index, "side": side, "trial": number, "site": sites[number]}))
        if not tables:
            return [()] * len(sites)
        rows = pd.concat(tables, ignore_index=True)
        grown, alike = (rows.groupby(keys)["site"].transform("nunique") for keys in ("batch", ["batch", "side"]))
        rows = rows[(rows["side"] != 0) & (alike >= np.maximum(2, CONFIRMING * grown))]
        return [tuple(rows["batch"][rows["trial"] == number]) for number in range(len(sites))]


def saying_nothing(series: dict[str, SeriesValues], trial: int) -> dict[str, str]:
    """The traits that are empty in this trial or have one value, with that in words, if other trials have more."""
    here = {trait: np.unique(each.values[trial]) for trait, each in series.items() if each.is_read[trial]}
    flat = {trait: values for trait, values in here.items() if len(values) < 2}
    empty = {False: "was not measured", True: "or its total was not recorded"}
    return {
        trait: f"is {values[0]:g} in every plot" if len(values) else empty[series[trait].has_totals]
        for trait, values in flat.items()
        if any(len(other) and np.ptp(other) for other in series[trait].values)
    }
