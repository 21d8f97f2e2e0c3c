"""What a map of applied rates must be asked about: several products on the same ground, and holes like plots."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, count, listing, quoted, say
from geo_replant.farm.rates import RateMap
from geo_replant.reading.roles import Role
from geo_replant.reading.table import Table

# All are by judgement.
MOST_PRODUCTS = 12
SAME_GROUND = 0.3  # of the places, that have another rate from another product
MIXED = 0.4  # of the points, whose nearest neighbour has another rate
MANY_IN_HOLES = 0.01  # of the harvest's points
RECTANGULAR = 0.8  # of the smallest rectangle round a hole, that it fills
HOLES = ("zero", "skip")


def require_one_product(table: Table, rate: str, applied: RateMap) -> None:
    """The rates of two products, or of two dressings, would blend into rates that nobody applied."""
    for column, labels in _few_levels(table, rate):
        first, second = pd.Series(labels).value_counts().index[:2]
        are_amounts = pd.Series(applied.rates).groupby(labels).nunique().max() > 1  # and not a code for each product
        if (Role.PRODUCT.fits(column) and are_amounts) or applied.differs(
            labels == second, labels == first
        ) > SAME_GROUND:
            names = sorted(set(labels) - {""})
            raise Question(
                f"{table.name} holds several products or dressings, which differ in '{column}': {listing(names)}. "
                f"Which one is the trial? Choose it as in {say('--where')} {quoted(f'{column}={first}')}. If they are "
                "dressings of one product, add up their rates first.",
                "--where",
                [f"{column}={name}" for name in names],
            )
    if not applied.is_areas and applied.share_mixed > MIXED:
        raise InputError(
            f"In {table.name}, points with very different '{rate}' lie all among each other, as when two products are "
            "in one file, and no column tells them apart. Export each product on its own."
        )


def _few_levels(table: Table, rate: str) -> Iterator[tuple[str, Array]]:
    for column in sorted(table.columns, key=Role.PRODUCT.fits, reverse=True):
        has_few = column != rate and 1 < table.frame[column].astype(str).nunique() <= MOST_PRODUCTS
        if has_few and len(set(labels := table.labels(column))) > 1:
            yield column, labels


def with_holes(applied: RateMap, unrated: Array, points: int, width: float, answer: str | None) -> tuple[RateMap, int]:
    """``unrated`` are the places of sound points without a rate. Also gives how many of them stay in holes.

    A spreader often logs nothing while it is shut off, so a hole in the shape of a plot may be one with the rate 0.
    """
    if answer == "skip" or (answer is None and len(unrated) <= MANY_IN_HOLES * points):
        return applied, 0
    gaps, is_enclosed = applied.gaps(width)
    harvested = np.array([np.sum(shapely.contains_xy(gap, unrated.real, unrated.imag)) for gap in gaps], int)
    is_plot = shapely.area(gaps) > RECTANGULAR * shapely.area(shapely.oriented_envelope(gaps))
    if answer == "zero":
        if not (is_untreated := (is_plot | is_enclosed) & (harvested > 0)).any():
            raise InputError(f"The map of rates has no holes that were harvested. Leave out {say('--holes')}.")
        return replace(applied, untreated=shapely.union_all(gaps[is_untreated])), 0
    if harvested[is_plot].sum() > MANY_IN_HOLES * points:
        raise Question(
            f"The map of rates has {count(int(np.sum(is_plot & (harvested > 0))), 'hole')} in the shape of plots, "
            f"with {count(int(harvested[is_plot].sum()), 'harvested point')}. A spreader often logs nothing while it "
            f"is shut off. If nothing was applied there, give {say('--holes')} zero. If the rates there are not known, "
            f"give {say('--holes')} skip.",
            "--holes",
            HOLES,
        )
    return applied, int(harvested[is_enclosed].sum())
