"""Means, tests and least significant differences for treatments, and for their combinations with the batches."""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.inference import contrasts, letters
from geo_replant.inference.contrasts import FTest
from geo_replant.inference.scope import compared_batches, untestable
from geo_replant.models.design import factorial_of
from geo_replant.models.factorial import Factorial, sum_to_zero
from geo_replant.reml.fit import Fit
from geo_replant.reml.terms import spans
from geo_replant.trial.trial import Trial

COLUMNS = ["term", "level", "n", "mean", "se", "lsd"]
MOST_PAIRED = 300  # means; among more, some of the batches stand for all in the LSD
Term = tuple[int, ...]  # axes of the cells: 0 is the batch, and the treatments follow


@dataclass(frozen=True)
class Cells:
    """Every batch under every combination of treatments. Means and tests weigh the cells equally."""

    trial: Trial
    fit: Fit
    factorial: Factorial
    weights: sparse.csr_matrix  # a row for each cell's mean, as the posterior takes them
    batches: Array  # those that means and tests are taken over

    @classmethod
    def of(cls, trial: Trial, fit: Fit) -> "Cells | None":
        if (factorial := factorial_of(trial)) is None:
            return None
        design, (rows, number) = fit.posterior.design, factorial.sizes.shape
        (span,) = (span for term, span in spans(design.terms) if term.role == "treatment")
        own = contrasts.on_batches(fit.posterior, np.repeat(np.arange(rows), number))
        weights = own + factorial.columns @ contrasts.on_columns(fit.posterior, span)
        batches = compared_batches(trial, fit) if len(design.is_check) else np.zeros(1, int)
        return cls(trial, fit, factorial, weights.tocsr(), batches)

    @property
    def terms(self) -> list[Term]:
        """All but the batch itself."""
        axes = range(0 if self.factorial.interacts else 1, len(self.factorial.shape) + 1)
        return [term for size in range(1, len(axes) + 1) for term in combinations(axes, size) if term != (0,)]

    def factors(self, term: Term) -> list[str]:
        return [[self.trial.batch_term, *self.factorial.levels][axis] for axis in term]

    def is_testable(self, term: Term) -> bool:
        return not set(self.factors(term)) <= untestable(self.trial, self.fit)

    def test(self, term: Term) -> FTest | None:
        if 0 in term and len(self.batches) < 2:
            return None
        weights = self._across(term, [sum_to_zero(members, size).T for members, size in self._axes(self.batches)])
        return FTest.of(contrasts.orthonormal(self.fit.posterior.estimate(weights @ self.weights, True), weights))

    def table(self, term: Term, differ: bool) -> pd.DataFrame:
        """On the trait's own scale. ``differ`` says whether the term's F test found anything."""
        rows = np.flatnonzero(self.factorial.sizes.any(axis=1)) if 0 in term else self.batches
        averaging = self._means(term, rows)
        means = self.fit.posterior.estimate(averaging @ self.weights, jointly=False)
        value, error = means.value, np.sqrt(means.covariance)
        sizes = self.factorial.sizes.ravel()
        if self.factorial.interacts:
            value[(averaging @ (sizes == 0)) > 0] = np.nan
        batches = self.trial.batch.names if self.trial.batch and 0 in term else []
        levels = [[batches[row] for row in rows] if batches else [], *self.factorial.levels.values()]
        index = pd.MultiIndex.from_product([levels[axis] for axis in term])
        mean, error = self.trial.scale.back_with_error(value, np.where(np.isnan(value), np.nan, error))
        table: dict[str, Any] = {"term": ":".join(self.factors(term)), "level": [":".join(level) for level in index]}
        table |= {"n": ((averaging > 0) @ sizes).astype(int), "mean": mean, "se": error, "lsd": np.nan}
        if not self.is_testable(term):
            return pd.DataFrame(table | {"se": np.nan})
        least, p = self._pairs(term)
        for name, lsd in least.items():
            table[name] = np.where(np.isnan(value), np.nan, lsd * self.trial.scale.slope(value, value, lsd))
        if len(term) == 1 and differ and len(value) <= letters.MOST_MEANS:
            table["letters"] = letters.lettered(value, p, self.trial.lower_is_better)
        return pd.DataFrame(table)

    def _pairs(self, term: Term) -> tuple[dict[str, Any], Array]:
        """The mean LSD of all pairs, and of those that differ in one factor only; and the pairs' p values."""
        shape = [len(self.batches), *self.factorial.shape]
        if 0 in term:
            shape[0] = min(shape[0], max(MOST_PAIRED // int(np.prod([shape[axis] for axis in term[1:]])), 2))
        rows = self.batches[np.linspace(0, len(self.batches) - 1, shape[0]).astype(int)]
        joint = self.fit.posterior.estimate(self._means(term, rows) @ self.weights, jointly=True)
        first, second = np.triu_indices(len(joint.value), 1)
        pairs = contrasts.paired(joint, first, second)
        least, levels = contrasts.least_significant(pairs), np.indices([shape[a] for a in term]).reshape(len(term), -1)
        apart, found = levels[:, first] != levels[:, second], {}
        for axis, differs in zip(term, apart) if len(term) > 1 else ():
            if (only := differs & (apart.sum(axis=0) == 1)).any() and self.is_testable((axis,)):
                found[f"lsd_{self.factors((axis,))[0]}"] = least[only].mean()
        sound = all(self.is_testable((axis,)) for axis in term)
        return {"lsd": least.mean() if sound else np.nan} | found, contrasts.p_values(pairs)

    def _axes(self, batches: Array) -> list[tuple[Array, int]]:
        return [(batches, len(self.factorial.sizes)), *((np.arange(size), size) for size in self.factorial.shape)]

    def _means(self, term: Term, batches: Array) -> sparse.csr_matrix:
        return self._across(term, [sparse.identity(size, format="csr")[at] for at, size in self._axes(batches)])

    def _across(self, term: Term, matrices: list[sparse.csr_matrix]) -> sparse.csr_matrix:
        """Weights on the cells: these matrices along the term's axes, and averages along the others."""
        averages = [np.isin(np.arange(size), at)[None] / len(at) for at, size in self._axes(self.batches)]
        parts = [sparse.csr_matrix(pair[axis in term]) for axis, pair in enumerate(zip(averages, matrices))]
        return reduce(lambda left, right: sparse.kron(left, right, format="csr"), parts)
