"""Simulated trials of each kind of design, as the tables that users have. The noise on a row has an SD of 1."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from geo_replant.arrays import Array

Random = np.random.Generator


@dataclass(frozen=True)
class Kind:
    """``make`` gives the table, whose ``y`` lacks any effect of the factor that is ``tested``."""

    make: Callable[[Random], pd.DataFrame]
    by_hand: dict[str, Any]  # the options that name its design
    given: dict[str, Any] = field(default_factory=lambda: {"batch": "variety"})
    tested: str = "variety"


def effects(random: Random, frame: pd.DataFrame, sd: float, *columns: str) -> Array:
    codes = frame.groupby(list(columns)).ngroup().to_numpy()
    return random.normal(0, sd, codes.max() + 1)[codes]


def _with_trait(random: Random, frame: pd.DataFrame, **sds: float) -> pd.DataFrame:
    """``sds`` are by the columns of each term, with _ between them."""
    terms = [effects(random, frame, sd, *term.split("_")) for term, sd in sds.items()]
    return frame.assign(y=50 + sum(terms) + random.normal(size=len(frame)))


def _shuffled(random: Random, levels: int, times: int, stem: str = "V") -> list[str]:
    return [f"{stem}{level:02}" for _ in range(times) for level in random.permutation(levels)]


def _in_blocks(random: Random, varieties: int, reps: int) -> pd.DataFrame:
    plot = np.arange(varieties * reps)
    return pd.DataFrame({"plot": plot + 1, "rep": plot // varieties + 1, "variety": _shuffled(random, varieties, reps)})


def complete_blocks(random: Random) -> pd.DataFrame:
    return _with_trait(random, _in_blocks(random, 20, 4), rep=2)


def incomplete_blocks(random: Random) -> pd.DataFrame:
    frame = _in_blocks(random, 40, 3).assign(block=lambda frame: frame.index % 40 // 5 + 1)
    return _with_trait(random, frame, rep=1, rep_block=1.5)


def sampled_plants(random: Random) -> pd.DataFrame:
    return _with_trait(
        random, _in_blocks(random, 10, 4).merge(pd.Series(range(1, 6), name="plant"), "cross"), rep=1, plot=1
    )


def split_plots(random: Random) -> pd.DataFrame:
    whole = pd.DataFrame(
        {"rep": np.arange(12) // 3 + 1, "mainplot": range(1, 13), "water": _shuffled(random, 3, 4, "W")}
    )
    frame = whole.loc[whole.index.repeat(6)].reset_index(drop=True).assign(variety=_shuffled(random, 6, 12))
    return _with_trait(random, frame, rep=1, mainplot=1.5, variety=1)


def factorial(random: Random) -> pd.DataFrame:
    frame = pd.DataFrame(
        product(range(1, 5), ["W00", "W01", "W02"], _shuffled(random, 6, 1)), columns=["rep", "water", "variety"]
    )
    return _with_trait(random, frame, rep=1, variety=1)


def measured_again(random: Random) -> pd.DataFrame:
    trees = pd.DataFrame({"tree": range(1, 25), "variety": random.permutation(_shuffled(random, 4, 6))})
    return _with_trait(random, trees.merge(pd.Series(range(1, 7), name="week"), "cross"), tree=1.5, week=2)


def several_sites(random: Random) -> pd.DataFrame:
    """Each site lacks some varieties."""
    sites = [_in_blocks(random, 20, 3).assign(site=name) for name in ("East", "North", "West")]
    grown = [site[site.variety.isin(_shuffled(random, 20, 1)[:16])] for site in sites]
    return _with_trait(random, pd.concat(grown, ignore_index=True), site=10, site_rep=1, site_variety=0.6)


def _on_ground(random: Random, rows: int, cols: int) -> pd.DataFrame:
    ground = gaussian_filter(random.normal(size=(rows, cols)), 2.5).ravel()
    row, col = np.divmod(np.arange(rows * cols), cols)
    y = 50 + ground / ground.std() + random.normal(size=len(row))
    return pd.DataFrame({"row": row + 1, "col": col + 1, "y": y})


def set_apart(random: Random) -> pd.DataFrame:
    """Hybrids, of which a fifth have two plots, and in the last two rows inbreds that yield far less."""
    hybrids = random.permutation([f"H{number % 160:03}" for number in range(200)])
    frame = _on_ground(random, 12, 20).assign(variety=[*hybrids, *_shuffled(random, 20, 2, "I")])
    frame["part"] = np.where(frame.row > 10, "b", "a")
    return frame.assign(true=-12.0 * (frame.part == "b"))


def families_in_names(random: Random) -> pd.DataFrame:
    frame = _on_ground(random, 10, 20)
    frame["family"] = [f"Fam{'ABCDE'[(col - 1) // 4]}" for col in frame.col]
    frame["variety"] = frame.family + [f"-{number:03}" for number in frame.index]
    frame.loc[random.permutation(200)[:24], ["variety", "family"]] = [
        [f"Chk{'ABC'[n % 3]}", "check"] for n in range(24)
    ]
    return frame.assign(true=effects(random, frame, 2, "family"))


def never_randomised(random: Random) -> pd.DataFrame:
    frame = _on_ground(random, 4, 6).assign(rep=lambda frame: frame.row, variety=lambda frame: frame.col)
    return frame.assign(y=frame.y + effects(random, frame, 0.7, "col"))


def _without(make: Callable[[Random], pd.DataFrame], column: str) -> Callable[[Random], pd.DataFrame]:
    return lambda random: make(random).drop(columns=column)


_WATER = {"batch": "variety", "treatment": "water"}
KINDS = {
    "Complete blocks": Kind(complete_blocks, {"random": "rep"}),
    "Blocks whose numbers start again": Kind(incomplete_blocks, {"random": "rep,rep:block"}),
    "Five plants of each plot": Kind(sampled_plants, {"random": "rep,plot"}),
    "The same without a column of plots": Kind(_without(sampled_plants, "plot"), {"random": "rep,rep:variety"}),
    "Split plots": Kind(split_plots, {"random": "rep,mainplot"}, _WATER, "water"),
    "The same without a column of whole plots": Kind(
        _without(split_plots, "mainplot"), {"random": "rep,rep:water"}, _WATER, "water"
    ),
    "A factorial without whole plots": Kind(factorial, {"random": "rep"}, _WATER, "water"),
    "Trees that are measured again": Kind(
        measured_again, {"random": "tree"}, {"batch": "variety", "treatment": "week"}
    ),
    "Three sites in one table": Kind(several_sites, {"fixed": "site", "random": "site:rep,site:variety"}),
}
WITH_SETS = {
    "Inbreds in their own part of the field": Kind(set_apart, {"group": "part"}),
    "Families that only the names show": Kind(families_in_names, {"group": "family"}),
}
