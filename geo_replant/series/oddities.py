"""What only shows when trials are laid side by side: other units, and other spellings."""

import numpy as np
import pandas as pd

from geo_replant.quality.gross import STEADY
from geo_replant.reading.suspicious import lookalikes

OTHER_UNITS = 5.0  # times; a drought seldom costs so much, and the least slip of a unit is tenfold. By judgement


def other_units(rows: pd.DataFrame) -> dict[str, float]:
    """The trials whose level is many times that of the usual trial, or a small part of it; with that ratio."""
    of_trials = rows.groupby("site", sort=False)["blue"]
    levels = of_trials.median()[of_trials.std() < STEADY * of_trials.median()]
    if len(levels) < max(2, of_trials.ngroups * 2 / 3):
        return {}
    ratios = levels / np.sort(levels)[(len(levels) - 1) // 2]
    return {str(name): float(ratio) for name, ratio in ratios.items() if not 1 / OTHER_UNITS < ratio < OTHER_UNITS}


def other_spellings(rows: pd.DataFrame) -> list[dict[str, list[str]]]:
    """Names that look alike and never stand in one trial, each with its trials."""
    found = []
    for names in lookalikes(rows["batch"].unique()):
        sites = {name: list(rows["site"][rows["batch"] == name].unique()) for name in names}
        found += [sites] * (len(set().union(*sites.values())) == sum(map(len, sites.values())))
    return found
