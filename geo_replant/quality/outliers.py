"""Plots that the model cannot account for."""

import numpy as np
from scipy import special

from geo_replant.arrays import Array

FALSE_ALARM = 0.05  # chance of flagging any plot in a trial with normal noise
OWN_SHARE = 0.75  # of a residual that must remain without its batch's worst plot; by judgement


def flag_outliers(residual: Array, studentised: Array, residual_df: float, batch: Array | None) -> Array:
    """A Bonferroni test on externally studentised residuals. NaN marks a plot that cannot be tested."""
    testable = np.isfinite(studentised)
    if residual_df < 3 or not testable.any():
        return np.zeros(len(residual), bool)
    squares = np.nan_to_num(studentised) ** 2
    without_itself = squares * (residual_df - 1) / np.maximum(residual_df - squares, 1e-12)
    flags = without_itself > special.stdtrit(residual_df - 1, FALSE_ALARM / 2 / testable.sum()) ** 2
    for code in np.unique(batch[flags]) if batch is not None else ():
        # A wild plot pushes the rest of its batch the other way, and they are not to blame for that.
        members = np.flatnonzero((batch == code) & testable)
        worst = members[squares[members].argmax()]
        if len(members) > 2:
            relieved = residual[members] + residual[worst] / (len(members) - 1)
            flags[members] &= (members == worst) | (np.abs(relieved) > OWN_SHARE * np.abs(residual[members]))
    return flags
