"""How much of the map other rasters explain, such as elevation. It changes no estimate."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial.distance import pdist

from geo_replant.arrays import Array

MOST_PLOTS, DISTANCE_CLASSES = 1000, 15  # from which the smoothness of a map is judged
TOGETHER = "all"


@dataclass(frozen=True)
class Explanation:
    name: str
    values: Array  # the raster's mean on each plot; NaN where it has none
    curve: Array  # the field effect to expect there
    share: float  # of the map's variance
    correlation: float
    p: float  # that an unrelated map, as smooth as this one, explains as much


def explain(name: str, values: Array, effect: Array, places: Array) -> Explanation:
    """By a parabola, as both the hollows and the tops of a field may be poor."""
    known, curve = np.isfinite(values), np.full(len(values), np.nan)
    if not np.ptp(values[known]) or not np.ptp(effect[known]):
        return Explanation(name, values, curve, 0.0, 0.0, 1.0)
    share, curve[known] = _regression([values[known]], effect[known])
    spare = max(_independent_plots(values[known], effect[known], places[known]) - 3, 1)
    p = float(special.betainc(spare / 2, 1, 1 - share))
    return Explanation(name, values, curve, share, float(np.corrcoef(values[known], effect[known])[0, 1]), p)


def shares(explanations: list[Explanation], effect: Array) -> dict[str, float | None]:
    """For each, and for all together on the plots that all cover."""
    if not explanations:
        return {}
    known = np.isfinite([each.values for each in explanations]).all(axis=0)
    enough = known.sum() > 2 * len(explanations) + 2
    together = _regression([each.values[known] for each in explanations], effect[known])[0] if enough else None
    return {each.name: each.share for each in explanations} | {TOGETHER: together}


def _regression(rasters: list[Array], effect: Array) -> tuple[float, Array]:
    """R², adjusted for the number of terms, and the fitted values."""
    standard = [(values - values.mean()) / (values.std() or 1) for values in rasters]
    columns = np.column_stack([np.ones(len(effect)), *standard, *np.square(standard)])
    slopes, _, rank, _ = np.linalg.lstsq(columns, effect, rcond=1e-10)
    left = np.sum((effect - columns @ slopes) ** 2) / (len(effect) - rank)
    return max(1 - float(left / effect.var(ddof=1)), 0.0) if np.ptp(effect) else 0.0, columns @ slopes


def _independent_plots(first: Array, second: Array, places: Array) -> float:
    """What two smooth maps' plots are worth in a test of their correlation: 1 + 1 / mean(ρ₁ρ₂) over all pairs.

    ρ is each map's correlation between plots so far apart (Clifford, Richardson and Hémon).
    """
    sample = np.random.default_rng(0).permutation(len(first))[:MOST_PLOTS]
    distance = pdist(places[sample])
    classes = (DISTANCE_CLASSES * np.sqrt(distance / distance.max())).astype(int)
    pairs, product = np.bincount(classes), 1.0
    for values in (first[sample], second[sample]):
        standard = (values - values.mean()) / (values.std() or 1)
        alike = np.outer(standard, standard)[np.triu_indices(len(sample), 1)]
        product = product * np.bincount(classes, alike) / np.maximum(pairs, 1)
    return 1 + 1 / (1 / len(first) + max(float(np.average(product, weights=pairs)), 0.0))
