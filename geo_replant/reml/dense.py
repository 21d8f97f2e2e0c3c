"""Field effects given by a covariance between plots.

Their parameters are estimated on the covariance of the observations. The covariance is then factored
into a basis, so that estimates and standard errors come from the same code as for every other model.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from geo_replant.arrays import Array, chunks
from geo_replant.reml import algebra, prior
from geo_replant.reml.fit import Fit, conclude
from geo_replant.reml.likelihood import profile
from geo_replant.reml.moments import accumulate
from geo_replant.reml.optimise import Evaluation, Optimum, Parameter, maximise
from geo_replant.reml.problem import Problem
from geo_replant.reml.search import null_optimum
from geo_replant.reml.terms import Basis, Block, Flat, Sum, indicator, spans

Values = Mapping[str, float]
NO_NUGGET = 1e-6  # stands for zero noise, relative to the field's variance


class Covariance(ABC):
    """Between plots, up to a factor. It need be valid only for contrasts."""

    parameters: list[Parameter]

    @abstractmethod
    def among(self, values: Values) -> Array:
        """Between the fitted plots, as a new matrix."""

    @abstractmethod
    def towards(self, values: Values, u: Array, v: Array) -> Array:
        """Between a usual plot at each of these places and the fitted plots."""

    @abstractmethod
    def own(self, values: Values) -> float:
        """Of a usual plot with itself."""

    @abstractmethod
    def slope(self, values: Values, name: str) -> Array:
        """The derivative of :meth:`among` by a parameter."""


def _centre(matrix: Array) -> Array:
    """Make a covariance of contrasts positive definite, in place; REML cannot tell. Returns the row means."""
    means = matrix.mean(axis=0)
    shift = means - (means.mean() + 1) / 2
    matrix -= shift
    matrix -= shift[:, None]
    return means


def _spread(covariance: Array) -> float:
    """The expected variance among the plots."""
    return float(np.trace(covariance) / len(covariance) - covariance.mean())


class DenseLikelihood:
    """The REML log likelihood from the inverse of the observations' covariance."""

    def __init__(self, problem: Problem, covariance: Covariance, nugget: bool, trend: Basis) -> None:
        """``trend`` holds further functions of the field effect, with plain variances."""
        design, self.trend = problem.design, trend
        moments = accumulate(design, Flat(design.values, design.values))
        keep, columns = problem.estimable(moments), design.columns[design.fitted]
        self.covariance, self.noise = covariance, 1.0 if nugget else NO_NUGGET
        self.values = design.values[design.fitted]
        self.factors = {
            block.name: columns[:, span] for block, span in spans(design.blocks) if block.penalty is not None
        }
        fixed = [columns[:, np.flatnonzero(keep & moments.is_fixed)]]
        if len(design.is_check):
            member, present = indicator(design.batch[design.fitted], len(design.is_check)), design.sizes > 0
            random = present & ~design.is_check & problem.random_variances
            fixed.append(
                member[:, np.flatnonzero(present & ~random)] @ sparse.diags(design.sizes[present & ~random] ** -0.5)
            )
            if problem.random_variances:
                self.factors["batch"] = member[:, np.flatnonzero(random)]
        self.fixed = sparse.hstack(fixed).toarray()
        blocks = {block.name: block.with_prior() if problem.cautious else block for block in design.blocks}
        self.pairs = {name: (z @ z.T).nonzero() for name, z in self.factors.items()}
        rows = trend.at_plots(design.fitted)
        self.smooth = {
            block.name: (rows[:, span] - rows[:, span].mean(axis=0)) / np.sqrt(block.penalty)
            for block, span in spans(trend.blocks)
            if block.penalty is not None
        }
        field = Parameter("field", start=0.5, weight=prior.FIELD * problem.cautious)
        self.parameters = [
            field if nugget else field.held_at(1.0),
            *covariance.parameters,
            *(
                Parameter(name, start=1.0, weight=prior.BATCH * problem.cautious)
                if name == "batch"
                else replace(blocks[name].parameters[0], start=0.2)
                for name in self.factors
            ),
            *((block.with_prior() if problem.cautious else block).parameters[0] for block in trend.blocks),
        ]

    def projector(self, values: Values) -> tuple[Array, Array, float]:
        """The field's covariance, the REML projector P, and the likelihood's log determinants."""
        field = self.covariance.among(values)
        _centre(field)
        total = field * values["field"]
        total[np.diag_indices(len(total))] += self.noise
        for name, pairs in self.pairs.items():
            total[pairs] += values[name]
        if self.smooth:
            rows = np.hstack([np.sqrt(values[name]) * columns for name, columns in self.smooth.items()])
            algebra.add_gram(total.T, np.ascontiguousarray(rows.T))  # the triangle that is factorised
        factor = algebra.cholesky(total)
        log_determinant = 2 * np.log(np.diag(factor)).sum()
        inverse = algebra.inverse(factor)
        weighted = algebra.product(inverse, self.fixed)
        small = algebra.cholesky(algebra.product(self.fixed.T, weighted))
        log_determinant += 2 * np.log(np.diag(small)).sum()
        inverse -= algebra.gram(np.ascontiguousarray(algebra.whiten(algebra.inverse_factor(small), weighted).T))
        return field, inverse.T, float(log_determinant)

    def __call__(self, x: Array) -> Evaluation:
        values = {p.name: float(value) for p, value in zip(self.parameters, x)}
        field, projector, log_determinant = self.projector(values)
        weighted = algebra.product(projector, self.values)
        freedom = len(weighted) - self.fixed.shape[1]
        squares = max(float(np.sum(weighted * self.values)), 1e-12)
        traces, working = np.zeros(len(x)), np.zeros((len(weighted), len(x)))
        shares, spread = prior.Shares.plain(x, len(weighted)), _spread(field)
        shares.sizes[0] *= spread
        for j, p in enumerate(self.parameters):
            if p.name in self.smooth:
                columns = self.smooth[p.name]
                traces[j] = np.sum(columns * algebra.product(projector, columns))
                working[:, j] = algebra.product(columns, algebra.product(columns.T, weighted))
                shares.sizes[j] *= np.sum(columns**2) / len(columns)
            elif p.name in self.factors:
                traces[j] = projector[self.pairs[p.name]].sum()
                working[:, j] = self.factors[p.name] @ (self.factors[p.name].T @ weighted)
            elif p.name == "field" or p.lower < p.upper:
                slope, size = (
                    (field, 1) if p.name == "field" else (self.covariance.slope(values, p.name), values["field"])
                )
                traces[j] = size * np.einsum("ij,ij->", projector, slope)
                working[:, j] = size * algebra.product(slope, weighted)
                if j:
                    shares.log_slopes[0, j] = _spread(slope) / spread
        forms, residual = np.einsum("ij,i->j", working, weighted), squares / freedom
        products = algebra.product(working.T, algebra.product(projector, working))
        dimensions = {p.name: values[p.name] * t for p, t in zip(self.parameters, traces) if p.stride is None}
        return Evaluation(
            loglik=profile(squares, log_determinant, freedom),
            residual=residual,
            score=(forms / residual - traces) / 2,
            information=(products - np.outer(forms, forms) / squares) / (2 * residual),
            dimensions=dimensions | {"residual": self.noise * float(np.trace(projector))},
            shrinkage=forms / squares,
            shares=shares,
        )

    def best(self, starts: Sequence[Values] = ({},)) -> Optimum:
        """The highest of the optima reached from each set of starting values."""
        found = []
        for start in starts:
            parameters = [
                replace(p, start=start[p.name]) if p.name in start and p.lower < p.upper else p for p in self.parameters
            ]
            found.append(maximise(self, parameters))
        return max(found, key=lambda optimum: optimum.at.loglik)


@dataclass(frozen=True, kw_only=True)
class Factored(Basis):
    """The Cholesky factor of the fitted plots' covariance, extended to other places by kriging."""

    covariance: Covariance
    values: Values
    position: Array  # of each plot among the fitted ones; -1 if it is not
    means: Array
    factor: Array

    @classmethod
    def of(cls, u: Array, v: Array, fitted: Array, covariance: Covariance, values: Values) -> "Factored":
        matrix = covariance.among(values)
        means = _centre(matrix)
        for jitter in 10.0 ** np.arange(-10, 1):  # a very smooth covariance is singular to rounding
            try:
                factor = algebra.cholesky(matrix + jitter * np.trace(matrix) / len(matrix) * np.eye(len(matrix)))
                break
            except np.linalg.LinAlgError:
                continue
        position = np.full(len(u), -1)
        position[fitted] = np.arange(len(fitted))
        blocks = [Block("field", len(fitted), "field", np.ones(len(fitted)))]
        return cls(u, v, blocks, covariance=covariance, values=values, position=position, means=means, factor=factor)

    def _cross(self, u: Array, v: Array) -> tuple[Array, Array]:
        """Centred as the fitted plots' covariance is; and each place's own variance."""
        cross = self.covariance.towards(self.values, u, v)
        means, constant = cross.mean(axis=1), self.means.mean() + 1
        return cross - self.means - (means - constant)[:, None], self.covariance.own(self.values) - 2 * means + constant

    def at(self, u: Array, v: Array) -> Array:
        return linalg.solve_triangular(self.factor, self._cross(u, v)[0].T, lower=True, check_finite=False).T

    def at_plots(self, index: Array) -> Array:
        rows, others = self.factor[self.position[index]], self.position[index] < 0
        if others.any():
            rows[others] = self.at(self.u[index[others]], self.v[index[others]])
        return rows

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        plain = linalg.solve_triangular(self.factor, weights, lower=True, trans="T", check_finite=False)
        total = np.zeros(len(u))
        for piece in chunks(len(u), 4 * len(plain)):
            total[piece] = algebra.product(self._cross(u[piece], v[piece])[0], plain)
        return total

    def unexplained(self, rows: Array, u: Array, v: Array) -> Array | float:
        return self.values["field"] * np.maximum(self._cross(u, v)[1] - algebra.squared_lengths(rows), 0)


def conclude_dense(problem: Problem, u: Array, v: Array, likelihood: DenseLikelihood, optimum: Optimum) -> Fit:
    """Restate the optimum in ratios to the noise, as the basis has them, and finish the fit."""
    noise, shapes = likelihood.noise, {p.name for p in likelihood.covariance.parameters}
    values = {name: value if name in shapes else value / noise for name, value in optimum.values.items()}
    units = np.array([1.0 if name in shapes else noise for name in values])
    at = replace(optimum.at, residual=optimum.at.residual * noise, shrinkage=optimum.at.shrinkage * units)
    optimum = replace(optimum, values=values, at=at, curvature=optimum.curvature * np.outer(units, units))
    basis = Sum.of(likelihood.trend, Factored.of(u, v, problem.design.fitted, likelihood.covariance, values))
    moments = accumulate(problem.design, basis)
    return conclude(problem, basis, moments, optimum, null_optimum(problem, moments))
