"""Every batch against the checks, over the trials that it shares with them."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.inference.multiplicity import Differences
from geo_replant.series.equations import quadratic
from geo_replant.series.means import TrialMeans
from geo_replant.series.second_stage import SecondStage


def against_checks(
    means: TrialMeans, stage: SecondStage, is_check: Array, on_trait_scale: Array, lower_is_better: bool, adjust: str
) -> dict[str, Array]:
    """Each shared trial counts alike, and in each the standard is the mean of the checks that it has."""
    present, values = means.present, means.table(means.value)
    of_checks = present[is_check] / np.maximum(present[is_check].sum(axis=0), 1)
    shared = present * of_checks.any(axis=0)
    sizes = np.where(shared.any(axis=1), shared.sum(axis=1), np.nan)
    weights, errors = shared / sizes[:, None], means.table(means.errors)

    def variance(weights: Array, errors: Array) -> Array:
        return quadratic(weights, stage.interactions) + quadratic(weights * errors, means.correlation)

    of_batch = np.where(is_check, 0.0, variance(weights, errors))
    total = of_batch.copy()
    for check, part in zip(np.flatnonzero(is_check), of_checks):
        total += variance(weights * ((np.arange(len(weights)) == check)[:, None] - part), errors[check])
    leads = values - np.sum(of_checks * values[is_check], axis=0)
    total, df = np.where(total > 0, total, np.nan), np.full(len(total), stage.test.den_df if stage.test else np.nan)
    is_new = ~is_check & np.isfinite(total)
    correlation = float(np.mean(1 - of_batch[is_new] / total[is_new])) if is_new.any() else 0.0  # through the checks
    tested = Differences(np.sum(weights * leads, axis=1), np.sqrt(total), df)
    standard = weights @ np.sum(of_checks * on_trait_scale[is_check], axis=0)
    return {
        "is_check": is_check.astype(int),
        "pct_checks": 100 * np.sum(weights * on_trait_scale, axis=1) / np.where(standard > 0, standard, np.nan),
        "p_checks": tested.against_checks(int(is_new.sum()), correlation, adjust).p,
        "wins": np.sum(shared * ((-leads if lower_is_better else leads) > 0), axis=1).astype(int),
    }
