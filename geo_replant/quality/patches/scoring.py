"""How well one stationary Gaussian field describes a patch of any shape.

The likelihood is a product of each plot's density given six earlier neighbours in its patch (Vecchia's
approximation). That is exact for independent plots, and for AR1×AR1 on a full rectangle. It lets a patch
be summed up in a few moments for each pattern of neighbours, from which every covariance on a grid of
candidates is scored at once.
"""

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np

from geo_replant.arrays import Array
from geo_replant.quality.patches.grid import Grid

EARLIER = [(0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0)]
BITS = 1 << np.arange(len(EARLIER))
PRESENT = (np.arange(2 ** len(EARLIER))[:, None] & BITS) > 0
PAIRS = np.triu_indices(len(EARLIER) + 1)
FOLDS = 5
VARIANCE_FLOOR = 0.05  # a sum of squares that every patch is given, so that tied scores cannot have zero variance
CORRELATIONS, NUGGETS = (-0.25, 0.0, 0.25, 0.5, 0.7, 0.85, 0.95), (0.0, 0.3, 0.6, 0.8)


class Family:
    """Candidate covariances: rows of (rho_col, rho_row, nugget's share of the variance)."""

    def __init__(self, candidates: Array) -> None:
        kinds = (candidates != 0) @ np.array([1, 2, 4])
        self.candidates, kinds = candidates[np.argsort(kinds, kind="stable")], np.sort(kinds)
        self.kinds = [slice(*np.searchsorted(kinds, [kind, kind + 1])) for kind in np.unique(kinds)]
        self.n_parameters = 2 + np.count_nonzero(self.candidates, axis=1)
        rho_col, rho_row, nugget = self.candidates.T[:, :, None, None]
        rows, cols = (np.abs(np.subtract.outer(axis, axis)) for axis in np.array([(0, 0), *EARLIER]).T)
        covariance = (1 - nugget) * rho_col**cols * rho_row**rows + nugget * np.eye(len(rows))
        used = np.insert(PRESENT, 0, True, axis=1)[:, None]
        precision = np.linalg.inv(np.where(used[..., None] & used[..., None, :], covariance, np.eye(len(rows))))[..., 0]
        # [pattern, candidate]: weights that turn a plot and its neighbours into a standard innovation.
        self.weights = precision / np.sqrt(precision[..., :1])
        self.level, self.log_scale = self.weights.sum(axis=2), -0.5 * np.log(precision[..., 0])
        doubled = np.where(PAIRS[0] == PAIRS[1], 1, 2)
        self.square = (self.weights[..., PAIRS[0]] * self.weights[..., PAIRS[1]] * doubled).transpose(0, 2, 1).copy()
        self.cross = (self.weights * self.level[..., None]).transpose(0, 2, 1).copy()


@cache
def family(independent: bool) -> Family:
    grid = itertools.product(CORRELATIONS, CORRELATIONS, NUGGETS)
    return Family(np.array([(0.0, 0.0, 0.0)] if independent else [c for c in grid if c[2] == 0 or max(c[:2]) > 0.3]))


@dataclass(frozen=True)
class PatchModel:
    score: float  # on the scale of a negative log likelihood
    candidate: int
    mean: float
    variance: float


class Scorer:
    """Scores sets of plots, given as masks. ``values`` are standardised."""

    def __init__(self, grid: Grid, values: Array, candidates: Family) -> None:
        self.grid, self.values, self.family = grid, values, candidates
        self.earlier = grid.neighbours(EARLIER)
        self.local = np.column_stack([values, np.append(values, 0)[self.earlier]])
        products = self.local[:, PAIRS[0]] * self.local[:, PAIRS[1]]
        self.features = np.column_stack([products, self.local, np.ones(len(values))])
        self.fold = (grid.row + 2 * grid.col) % FOLDS
        self._known: dict[tuple[str, bytes], PatchModel] = {}

    def patterns(self, member: Array) -> Array:
        """For every plot, which of its earlier neighbours are members."""
        return np.append(member, False)[self.earlier] @ BITS

    def _sums(self, member: Array, folds: int) -> Array:
        """[quantity, fold, candidate]: Σe², Σe·a, Σa², Σ log scale and n, for innovations e − a·mean."""
        plots, models = np.flatnonzero(member), self.family
        key = (np.append(member, False)[self.earlier[plots]] @ BITS) * folds + self.fold[plots] % folds
        order = np.argsort(key)
        key = key[order]
        starts = np.flatnonzero(np.diff(key, prepend=-1))
        pattern, fold = np.divmod(key[starts], folds)
        new = np.diff(pattern, prepend=-1) > 0
        seen = pattern[new]
        moments = np.zeros((folds, len(seen), self.features.shape[1]))
        moments[fold, new.cumsum() - 1] = np.add.reduceat(self.features[plots[order]], starts)
        number, size = moments[..., -1], len(models.candidates)
        sums = np.empty((5, folds, size))
        sums[0] = moments[..., : len(PAIRS[0])].reshape(folds, -1) @ models.square[seen].reshape(-1, size)
        sums[1] = moments[..., len(PAIRS[0]) : -1].reshape(folds, -1) @ models.cross[seen].reshape(-1, size)
        sums[2], sums[3] = number @ models.level[seen] ** 2, number @ models.log_scale[seen]
        sums[4] = number.sum(axis=1)[:, None]
        return sums

    def fit(self, member: Array, score: str, like: int | None = None) -> PatchModel:
        """The best covariance by "cv", "bic" or "aic". ``like`` keeps the kind of that candidate."""
        key = (f"{score}{like}", np.packbits(member).tobytes())
        if key not in self._known:
            self._known[key] = self._fit(member, score, like)
        return self._known[key]

    def _fit(self, member: Array, score: str, like: int | None) -> PatchModel:
        sums = self._sums(member, FOLDS if score == "cv" else 1)
        total = sums.sum(axis=1)
        mean, variance = _estimate(total)
        misfit = _misfit(total, mean, variance)
        kinds = [kind for kind in self.family.kinds if like is None or kind.start <= like < kind.stop]
        best = np.array([kind.start + misfit[kind].argmin() for kind in kinds])
        if score == "cv":
            training = total[:, None] - sums
            estimates = _estimate(training, unbiased=True)
            trained, held_out = _misfit(training, *estimates), _misfit(sums, *estimates)
            chosen = [kind.start + trained[:, kind].argmin(axis=1) for kind in kinds]
            scores = held_out[np.arange(FOLDS), chosen].sum(axis=1)
        else:
            scores = misfit[best] + self.family.n_parameters[best] * (np.log(total[4, 0]) / 2 if score == "bic" else 1)
        if total[4, 0] < 6:  # too few plots for anything but a mean and a variance
            scores = scores[:1]
        winner = int(best[scores.argmin()])
        return PatchModel(float(scores.min()), winner, float(mean[winner]), float(variance[winner]))

    def plot_misfits(self, model: PatchModel) -> Array:
        """[plot, pattern]: each plot's negative log density if it and those neighbours were in this patch."""
        innovation = (self.local - model.mean) @ self.family.weights[:, model.candidate].T
        return (
            innovation**2 / (2 * model.variance)
            + self.family.log_scale[:, model.candidate]
            + np.log(model.variance) / 2
        )

    def refined(self, member: Array, model: PatchModel) -> tuple[PatchModel, Array]:
        """The same kind of covariance, estimated on a finer grid; and its three parameters."""
        axes = [
            [0.0] if not value else np.unique((value + 0.04 * np.arange(-4, 5)).clip(low, 0.97).round(2) + 1e-9)
            for value, low in zip(self.family.candidates[model.candidate], (-0.9, -0.9, 0.01))
        ]
        finer = Scorer(self.grid, self.values, Family(np.array(list(itertools.product(*axes)))))
        found = finer.fit(member, "aic")
        return found, finer.family.candidates[found.candidate].round(2)


def _estimate(sums: Array, unbiased: bool = False) -> tuple[Array, Array]:
    mean = sums[1] / np.maximum(sums[2], 1e-12)
    return mean, (sums[0] - mean * sums[1] + VARIANCE_FLOOR) / np.maximum(sums[4] - 2 * unbiased, 0.5)


def _misfit(sums: Array, mean: Array, variance: Array) -> Array:
    squares = sums[0] - 2 * mean * sums[1] + mean**2 * sums[2]
    return squares / (2 * variance) + sums[3] + sums[4] * np.log(variance) / 2
