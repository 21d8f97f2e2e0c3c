"""Whether batches differ: pair by pair, and all at once."""

import numpy as np
import pandas as pd

from geo_replant import limits
from geo_replant.errors import InputError, listing
from geo_replant.inference import contrasts
from geo_replant.inference.contrasts import FTest
from geo_replant.inference.multiplicity import Differences
from geo_replant.inference.own_scale import OwnScale
from geo_replant.inference.scope import compared_batches, untestable
from geo_replant.inference.treatments import blues_on_own_scale
from geo_replant.models.spec import ModelSpec
from geo_replant.reading import cells
from geo_replant.reading.ids import match_ids
from geo_replant.reml.fit import Fit

SAMPLED_BATCHES = 12  # among many, these stand for all in the degrees of freedom


def differences(spec: ModelSpec, fit: Fit, against: object = None, adjust: str = "none") -> pd.DataFrame:
    """Tested on the scale that is analysed, and given on the trait's own. A pair's p is the same with ``against``."""
    present = compared_batches(spec, fit)
    if len(present) < 2:
        raise InputError(
            "Differences can be tested only between batches, and only if some are replicated. "
            + ("This trial has too few replicated batches." if spec.batch else "Name their column with batch=.")
        )
    assert spec.batch
    names, picks = np.array(spec.batch.names, object)[present], contrasts.on_batches(fit.posterior, present)
    if against is None:
        remedy = "Compare them with one batch, such as a check: differences(against=NAME)."
        limits.require_at_most(limits.PAIRED_BATCHES, len(present), "batches for all their pairs", remedy)
        first, second = np.triu_indices(len(present), 1)
        pairs = contrasts.paired(fit.posterior.estimate(picks, jointly=True), first, second)
    else:
        (reference,) = match_ids(np.array([cells.text(against)], object), names)
        if reference < 0:
            raise InputError(f"No measured batch is called '{against}'. Choose from: {listing(names, 8)}.")
        first = np.delete(np.arange(len(present)), reference)
        second = np.full(len(first), reference)
        pairs = fit.posterior.estimate(picks[first] - picks[second], jointly=False)
    tested = Differences.of(pairs)
    p = tested.as_pairs(len(present), adjust).p
    if against is not None and adjust == "holm" and len(present) <= limits.PAIRED_BATCHES:
        every = np.triu_indices(len(present), 1)
        p = differences(spec, fit, None, adjust)["p"].to_numpy()[(every[0] == reference) | (every[1] == reference)]
    difference, error = pairs.value, np.sqrt(pairs.covariance)
    if spec.scale.transform:
        means, ends = blues_on_own_scale(spec, fit)[0][present], fit.blue.value[present]
        difference = means[first] - means[second]
        error = error * OwnScale(spec, fit).scale.slope(ends[first], ends[second], error)
    columns = {"first": names[first], "second": names[second], "difference": difference, "se": error}
    table = pd.DataFrame(columns | {"df": tested.df, "p": p})
    return table.assign(se=np.nan, df=np.nan, p=np.nan) if spec.batch_term in untestable(spec, fit) else table


def batch_f_test(spec: ModelSpec, fit: Fit, adjust: str) -> tuple[FTest, float] | None:
    """The F test that all batches are alike, and their mean least significant difference."""
    present, number = compared_batches(spec, fit), int(np.count_nonzero(fit.posterior.design.batch_sizes))
    if len(present) < 2:
        return None
    means = len(present)
    if fit.batch_wald is not None:
        present = np.unique(present[np.linspace(0, len(present) - 1, SAMPLED_BATCHES).astype(int)])
    joint = fit.posterior.estimate(contrasts.on_batches(fit.posterior, present), jointly=True)
    pairs = contrasts.paired(joint, *np.triu_indices(len(present), 1))
    lsds = Differences.of(pairs).as_pairs(means, adjust).least
    test = FTest.of(contrasts.centred(joint))
    if fit.batch_wald is None:
        return test, float(lsds.mean())
    statistic = fit.batch_wald / (number - 1) * pairs.plug_in.mean() / pairs.covariance.mean()
    lsd = np.mean(lsds / np.sqrt(pairs.covariance)) * np.sqrt(fit.blue.difference_variance)
    return FTest(number - 1, test.den_df, float(statistic)), float(lsd)
