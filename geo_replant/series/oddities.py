"""What only shows when trials are laid side by side: other units. ``rows`` have a trial as ``site``, and a ``blue``."""

import numpy as np
import pandas as pd

from geo_replant.quality.gross import STEADY

OTHER_UNITS = 5.0  # times; a drought seldom costs so much, and the least slip of a unit is tenfold. By judgement
ANY_TRAIT = 100.0  # times, for a trait without a level; by judgement
APART = 2.1  # times, just below the 2.2 pounds in a kilogram
FEWEST_USUAL = 2  # trials


def _levels(rows: pd.DataFrame) -> tuple[pd.Series, bool]:
    """Of the trials, lowest first; and whether the trait has a level, as yield has and lodging has not."""
    of_trials = rows.groupby("site", sort=False)["blue"]
    medians, spreads = of_trials.median(), of_trials.std()
    if is_steady := bool((spreads < STEADY * medians).mean() >= 0.5):
        return medians[medians > 0].sort_values(), is_steady
    return medians[(medians > 0) & (spreads < medians)].sort_values(), is_steady


def other_units(rows: pd.DataFrame) -> dict[str, float]:
    """The trials whose level is many times that of the usual trial, or a small part of it; with that ratio."""
    levels, is_steady = _levels(rows)
    if len(levels) < 2:
        return {}
    ratios, most = levels / levels.iloc[len(levels) // 2], OTHER_UNITS if is_steady else ANY_TRAIT
    return {str(name): float(ratio) for name, ratio in ratios.items() if not 1 / most < ratio < most}


def far_apart(rows: pd.DataFrame) -> dict[str, float]:
    """A few trials beyond a gap that is wider than the range of all the others, as with feet among metres."""
    levels, is_steady = _levels(rows)
    if not is_steady or len(levels) <= FEWEST_USUAL or other_units(rows):
        return {}
    steps = np.diff(np.log(levels))
    few, usual = sorted((levels.iloc[: steps.argmax() + 1], levels.iloc[steps.argmax() + 1 :]), key=len)
    if steps.max() < max(np.log(APART), np.ptp(np.log(usual))):
        return {}
    return {str(name): float(level / usual.median()) for name, level in few.items()}
