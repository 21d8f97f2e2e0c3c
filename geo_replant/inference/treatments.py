"""Means, tests and least significant differences for treatments, and for their combinations with the batches."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.inference import contrasts, letters
from geo_replant.inference.contrasts import FTest
from geo_replant.inference.multiplicity import Differences
from geo_replant.inference.own_scale import OwnScale
from geo_replant.inference.scope import compared_batches, untestable
from geo_replant.models.design import factorial_of
from geo_replant.models.factorial import Factorial, sum_to_zero
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.reml.terms import spans
from geo_replant.trial.scale import Link

COLUMNS = ["term", "level", "n", "mean", "se", "lsd"]
MOST_PAIRED = 300  # means; among more, some of the batches stand for all in the LSD
Term = tuple[int, ...]  # axes of the cells: 0 is the batch, the treatments follow, and last any controls


@dataclass(frozen=True)
class Cells:
    """Every batch under every combination of treatments. Means and tests weigh the cells equally."""

    spec: ModelSpec
    fit: Fit
    factorial: Factorial
    weights: sparse.csr_matrix  # a row for each cell's mean, as the posterior takes them
    batches: Array  # those that means and tests are taken over
    adjust: str

    @classmethod
    def of(cls, spec: ModelSpec, fit: Fit, adjust: str) -> "Cells | None":
        if (factorial := factorial_of(spec)) is None:
            return None
        design, (rows, number) = fit.posterior.design, factorial.sizes.shape
        (span,) = (span for term, span in spans(design.terms) if term.role == "treatment")
        own = contrasts.on_batches(fit.posterior, np.repeat(np.arange(rows), number))
        weights = own + factorial.columns @ contrasts.on_columns(fit.posterior, span)
        batches = compared_batches(spec, fit) if len(design.is_check) else np.zeros(1, int)
        return cls(spec, fit, factorial, weights.tocsr(), batches, adjust)

    @cached_property
    def _levels(self) -> list[tuple[str, list[str]]]:
        """Each axis's factor, with its levels."""
        batch = self.spec.batch_term, self.spec.batch.names if self.spec.batch else []
        return [batch, *self.factorial.factors(self.spec.batch_term).items()]

    @property
    def _control(self) -> int:
        """The axis of the controls against the rest. The treatments' own terms are within that rest."""
        return len(self.factorial.shape) + 1

    @property
    def terms(self) -> list[Term]:
        """All but the batch itself."""
        axes = range(0 if self.factorial.interacts else 1, self._control)
        terms = [term for size in range(1, len(axes) + 1) for term in combinations(axes, size) if term != (0,)]
        if self.factorial.controls:
            return [(self._control,), *terms, *[(0, self._control)] * self.factorial.interacts]
        return terms

    def factors(self, term: Term) -> list[str]:
        return [self._levels[axis][0] for axis in term]

    def is_testable(self, term: Term) -> bool:
        lacking = untestable(self.spec, self.fit)
        if lacking & set(self.factorial.levels) and self.factorial.controls:
            lacking |= set(self.factors((self._control,)))
        return not set(self.factors(term)) <= lacking

    def test(self, term: Term) -> FTest | None:
        if 0 in term and len(self.batches) < 2:
            return None
        weights = self._across(term, [sum_to_zero(members, size).T for members, size in self._axes(self.batches)])
        return FTest.of(contrasts.orthonormal(self.fit.posterior.estimate(weights @ self.weights, True), weights))

    def table(self, term: Term, differ: bool) -> pd.DataFrame:
        """On the trait's own scale. ``differ`` says whether the term's F test found anything."""
        rows = self._rows(term)
        averaging, tested = self._means(term, rows, equally=True), self._means(term, rows)
        means = self.fit.posterior.estimate(tested @ self.weights, jointly=False)
        value, error = means.value, np.sqrt(means.covariance)
        sizes = self.factorial.sizes.ravel()
        if self.factorial.interacts:
            value[(averaging @ (sizes == 0)) > 0] = np.nan
        levels = self._names(term, rows)
        index = pd.MultiIndex.from_product(levels)
        if isinstance(scale := self.spec.scale, Link):
            mean, variance = self.expected(averaging, jointly=False)
            own = mean, np.sqrt(variance)
        else:
            own = scale.back_with_error(value, error)
        mean, own_error = (np.where(np.isnan(value), np.nan, each) for each in own)
        table: dict[str, Any] = {"term": ":".join(self.factors(term)), "level": [":".join(level) for level in index]}
        table |= {"n": ((averaging > 0) @ sizes).astype(int), "mean": mean, "se": own_error, "lsd": np.nan}
        if not self.is_testable(term):
            return pd.DataFrame(table | {"se": np.nan})
        for name, lsd in self._least_differences(term).items():
            slope = own_error / (error.mean() or 1) if isinstance(scale, Link) else scale.slope(value, value, lsd)
            table[name] = np.where(np.isnan(value), np.nan, lsd * slope)
        first = len(levels[0])
        if differ and first <= letters.MOST_MEANS and self.is_testable(term[:1]):
            table["letters"] = self._letters(tested @ self.weights, value.reshape(first, -1))
            table |= {"within": [":".join(level[1:]) for level in index]} if len(term) > 1 else {}
        return pd.DataFrame(table)

    def best_levels(self, term: Term, means: Array) -> pd.DataFrame:
        """For each level of an interaction's first factor: its best level of the rest, and the test of that one's lead.

        ``means`` are those of the term's table.
        """
        rows = self._rows(term)
        weights, names = self._means(term, rows) @ self.weights, self._names(term, rows)
        others = [":".join(level) for level in product(*names[1:])]
        found = []
        for name, cells in zip(names[0], np.arange(len(means)).reshape(len(names[0]), -1)):
            if len(known := cells[np.isfinite(means[cells])]) < 2:
                continue
            known = known[np.argsort(means[known] * (1 if self.spec.lower_is_better else -1), kind="stable")]
            joint = self.fit.posterior.estimate(weights[known], jointly=True)
            pairs = Differences.of(contrasts.paired(joint, *np.triu_indices(len(known), 1)))
            (best, second), p = known[:2], pairs.as_pairs(len(known), self.adjust).p[0]
            levels = others[best % len(others)], others[second % len(others)]
            found.append((name, levels[0], means[best], levels[1], abs(means[best] - means[second]), p))
        return pd.DataFrame(found, columns=["level", "best", "mean", "next", "lead", "p"])

    def _rows(self, term: Term) -> Array:
        """The batches that a term's table has, or is averaged over."""
        return np.flatnonzero(self.factorial.sizes.any(axis=1)) if 0 in term else self.batches

    def _names(self, term: Term, rows: Array) -> list[list[str]]:
        return [[self._levels[0][1][row] for row in rows] if axis == 0 else self._levels[axis][1] for axis in term]

    def is_crossing(self, term: Term) -> bool:
        """Whether it is an interaction whose later factors are treatments that can each be tested."""
        return len(term) > 1 and self._control not in term and self.is_testable(term[1:])

    def expected(self, averaging: sparse.csr_matrix, jointly: bool) -> tuple[Array, Array]:
        """Under a link: averages of the cells' expected values, and their covariance."""
        means, slopes = self._each_cell
        covariance = self.fit.posterior.estimate(averaging @ sparse.diags(slopes) @ self.weights, jointly).covariance
        return np.clip(averaging @ means, self.spec.scale.bottom, self.spec.scale.top), covariance

    @cached_property
    def _each_cell(self) -> tuple[Array, Array]:
        each = self.fit.posterior.estimate(self.weights, jointly=False)
        are_free = self.factorial.interacts or np.count_nonzero(self.factorial.sizes.any(axis=1)) == 1
        return OwnScale(self.spec, self.fit).cells(each.value, np.sqrt(each.covariance), are_free)

    @property
    def of_batches(self) -> sparse.csr_matrix:
        """Weights on the cells for each batch's mean."""
        return self._means((0,), np.arange(len(self.factorial.sizes)), equally=True)

    def of_levels(self, name: str, controls: list[int]) -> sparse.csr_matrix:
        """The same for one treatment's levels. Before them comes the mean of these controls, if there are any."""
        means = self._means(([own for own, _ in self._levels].index(name, 1),), self.batches, equally=True)
        if controls:
            untreated = self._means((self._control,), self.batches, equally=True)[controls].mean(axis=0)
            means = sparse.vstack([sparse.csr_matrix(untreated), means], format="csr")
        return means

    def _letters(self, weights: sparse.csr_matrix, means: Array) -> Array:
        """``means`` has a row for each level of the term's first factor. Those are compared within each column."""
        found, cells = np.full(means.shape, "", object), np.arange(means.size).reshape(means.shape)
        for column, is_known in enumerate(np.isfinite(means).T):
            joint = self.fit.posterior.estimate(weights[cells[is_known, column]], jointly=True)
            pairs = Differences.of(contrasts.paired(joint, *np.triu_indices(is_known.sum(), 1)))
            p = pairs.as_pairs(is_known.sum(), self.adjust).p
            found[is_known, column] = letters.lettered(joint.value, p, self.spec.lower_is_better)
        return found.ravel()

    def _least_differences(self, term: Term) -> dict[str, Any]:
        """The mean LSD of all pairs, and of those that differ in one factor only."""
        whole = [len(members) for members, _ in self._axes(self.batches)]
        shape = whole.copy()
        if 0 in term:
            shape[0] = min(shape[0], max(MOST_PAIRED // int(np.prod([shape[axis] for axis in term[1:]])), 2))
        rows = self.batches[np.linspace(0, len(self.batches) - 1, shape[0]).astype(int)]
        joint = self.fit.posterior.estimate(self._means(term, rows) @ self.weights, jointly=True)
        first, second = np.triu_indices(len(joint.value), 1)
        pairs = Differences.of(contrasts.paired(joint, first, second))
        levels = np.indices([shape[axis] for axis in term]).reshape(len(term), -1)
        apart, found = levels[:, first] != levels[:, second], {}
        for place, axis in enumerate(term) if len(term) > 1 else ():
            if len(only := np.flatnonzero(apart[place] & (apart.sum(axis=0) == 1))) and self.is_testable((axis,)):
                family = np.unique(np.delete(levels, place, 0)[:, first[only]], axis=1, return_inverse=True)[1].ravel()
                own = [pairs[only[family == each]].as_pairs(whole[axis], self.adjust).least for each in set(family)]
                found[f"lsd_{self.factors((axis,))[0]}"] = np.mean(own)
        least = pairs.as_pairs(int(np.prod([whole[axis] for axis in term])), self.adjust).least
        return {"lsd": np.mean(least) if all(self.is_testable((axis,)) for axis in term) else np.nan} | found

    def _axes(self, batches: Array) -> list[tuple[Array, int]]:
        sizes = [len(names) for _, names in self._levels[1:]]
        return [(batches, len(self.factorial.sizes)), *((np.arange(size), size) for size in sizes)]

    def _means(self, term: Term, batches: Array, equally: bool = False) -> sparse.csr_matrix:
        picks = [sparse.identity(size, format="csr")[at] for at, size in self._axes(batches)]
        return self._across(term, picks, equally)

    @cached_property
    def _precision(self) -> list[Array | float]:
        """Along each axis. Under a link, tests weigh the levels by it, or one on a bound would drown the rest."""
        if (weights := self.factorial.weights) is None:
            return [1.0] * len(self._levels)
        crossed = weights[:, : int(np.prod(self.factorial.shape))].reshape(-1, *self.factorial.shape)
        along = [np.moveaxis(crossed, axis, 0).reshape(size, -1).sum(axis=1) for axis, size in enumerate(crossed.shape)]
        return [*along, 1.0]

    def _across(self, term: Term, matrices: list[sparse.csr_matrix], equally: bool = False) -> sparse.csr_matrix:
        """Weights on the cells: these matrices along the term's axes, and averages along the others."""
        averages = []
        for (at, size), precision in zip(self._axes(self.batches), self._precision):
            weights = np.isin(np.arange(size), at) * (1.0 if equally else precision)
            averages.append(weights[None] / weights.sum())
        parts = [sparse.csr_matrix(pair[axis in term]) for axis, pair in enumerate(zip(averages, matrices))]
        crossed = reduce(lambda left, right: sparse.kron(left, right, format="csr"), parts[1 : self._control])
        controls = len(self.factorial.controls)
        combined = sparse.hstack([crossed, sparse.csr_matrix((crossed.shape[0], controls))])
        if self._control in term:
            each_control = sparse.eye(controls, combined.shape[1], crossed.shape[1])
            combined = parts[self._control] @ sparse.vstack([each_control, combined])
        return sparse.kron(parts[0], combined, format="csr")


def blues_on_own_scale(spec: ModelSpec, fit: Fit) -> tuple[Array, Array]:
    """Each batch's corrected mean, and its standard error."""
    values, errors = fit.blue.value, np.sqrt(fit.blue.variance)
    if isinstance(spec.scale, Link) and (cells := Cells.of(spec, fit, "none")):
        means, variances = cells.expected(cells.of_batches, jointly=False)
        return means, np.sqrt(variances)
    means, slopes = OwnScale(spec, fit).cells(values, errors)
    return means, errors * slopes
