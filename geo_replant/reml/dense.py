"""Field effects given by a covariance between plots (eq. 19).

Their parameters are estimated on the covariance V of the observations. The field's covariance is then factored
into a basis, so that estimates and standard errors come from the same code as for every other model.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from geo_replant.arrays import Array, in_chunks
from geo_replant.reml import algebra, prior
from geo_replant.reml.cross_products import cross_products_of
from geo_replant.reml.fit import Fit, finish_fit
from geo_replant.reml.likelihood import Profile
from geo_replant.reml.optimise import Evaluation, Optimum, Parameter, maximise
from geo_replant.reml.problem import Problem
from geo_replant.reml.search import null_optimum
from geo_replant.reml.terms import Basis, JoinedBasis, Term, indicator, spans

Values = Mapping[str, float]
NO_NUGGET = 1e-6  # stands for zero noise, relative to the field's variance


class Covariance(ABC):
    """K, between plots and up to a factor. It need be valid only for contrasts."""

    parameters: list[Parameter]

    @abstractmethod
    def matrix(self, values: Values) -> Array:
        """Between the fitted plots, as a new matrix."""

    @abstractmethod
    def cross(self, values: Values, u: Array, v: Array) -> Array:
        """Between a usual plot at each of these positions and the fitted plots."""

    @abstractmethod
    def variance(self, values: Values) -> float:
        """Of a usual plot."""

    @abstractmethod
    def derivative(self, values: Values, name: str) -> Array:
        """Of :meth:`matrix`, by a parameter."""


def _centre(matrix: Array) -> Array:
    """Make a covariance of contrasts positive definite, in place; REML cannot tell. Returns the row means."""
    means = matrix.mean(axis=0)
    shift = means - (means.mean() + 1) / 2
    matrix -= shift
    matrix -= shift[:, None]
    return means


def _variance_among_plots(covariance: Array) -> float:
    return float(np.trace(covariance) / len(covariance) - covariance.mean())


class DenseLikelihood:
    """The REML log likelihood from the inverse of the observations' covariance."""

    def __init__(self, problem: Problem, covariance: Covariance, nugget: bool, trend: Basis) -> None:
        """``trend`` holds further functions of the field effect, with plain variances."""
        design, self.trend, sizes = problem.design, trend, problem.design.batch_sizes
        products = cross_products_of(design)
        keep, columns = problem.estimable(products), design.columns[design.fitted]
        self.covariance, self.nugget = covariance, 1.0 if nugget else NO_NUGGET
        self.values, self.noise = design.values[design.fitted], self.nugget / design.weights[design.fitted]
        self.least_noise = design.least_noise
        self.factors = {term.name: columns[:, span] for term, span in spans(design.terms) if term.penalty is not None}
        fixed = [columns[:, np.flatnonzero(keep & products.is_fixed)]]
        if len(design.is_check):
            member, present = indicator(design.batch[design.fitted], len(design.is_check)), sizes > 0
            random = present & ~design.is_check & problem.random_variances
            fixed.append(member[:, np.flatnonzero(present & ~random)] @ sparse.diags(sizes[present & ~random] ** -0.5))
            if problem.random_variances:
                self.factors["batch"] = member[:, np.flatnonzero(random)]
        self.fixed = sparse.hstack(fixed).toarray()
        terms = {term.name: term.with_prior() if problem.prior.on_shares else term for term in design.terms}
        self.pairs = {name: (z @ z.T).nonzero() for name, z in self.factors.items()}
        rows = trend.at_plots(design.fitted)
        self.smooth = {
            term.name: (rows[:, span] - rows[:, span].mean(axis=0)) / np.sqrt(term.penalty)
            for term, span in spans(trend.terms)
            if term.penalty is not None
        }
        field = Parameter("field", start=0.5, prior_weight=prior.FIELD * problem.prior.on_shares)
        batch = Parameter("batch", start=1.0, prior_weight=prior.BATCH * problem.prior.on_shares)
        self.parameters = [
            field if nugget else field.held_at(1.0),
            *covariance.parameters,
            *(batch if name == "batch" else replace(terms[name].parameters[0], start=0.2) for name in self.factors),
            *((term.with_prior() if problem.prior.on_shares else term).parameters[0] for term in trend.terms),
        ]
        self.parameters = problem.limited(self.parameters)

    def projector(self, values: Values) -> tuple[Array, Array, float]:
        """K, the projector P = V⁻¹ − V⁻¹X(XᵀV⁻¹X)⁻¹XᵀV⁻¹, and D = log|V| + log|XᵀV⁻¹X| (eq. 19)."""
        field = self.covariance.matrix(values)
        _centre(field)
        total = field * values["field"]
        total[np.diag_indices(len(total))] += self.noise
        for name, pairs in self.pairs.items():
            total[pairs] += values[name]
        if self.smooth:
            rows = np.hstack([np.sqrt(values[name]) * columns for name, columns in self.smooth.items()])
            algebra.add_gram(total.T, np.ascontiguousarray(rows.T))  # the triangle that is factorised
        cholesky = algebra.cholesky(total)
        log_determinant = 2 * np.log(np.diag(cholesky)).sum()
        inverse = algebra.inverse(cholesky)
        weighted = algebra.product(inverse, self.fixed)
        small = algebra.cholesky(algebra.product(self.fixed.T, weighted))
        log_determinant += 2 * np.log(np.diag(small)).sum()
        inverse -= algebra.gram(np.ascontiguousarray(algebra.whiten(algebra.inverse_triangle(small), weighted).T))
        return field, inverse.T, float(log_determinant)

    def __call__(self, x: Array) -> Evaluation:
        """ℓ of eq. 6 with S = yᵀPy, and t, q and Q of eq. 7 as they are defined. ``variates`` has the columns VⱼPy."""
        values = {p.name: float(value) for p, value in zip(self.parameters, x)}
        field, projector, log_determinant = self.projector(values)
        projected = algebra.product(projector, self.values)
        residual_df = len(projected) - self.fixed.shape[1]
        penalised_ss = max(float(np.sum(projected * self.values)), 1e-12)
        traces, variates = np.zeros(len(x)), np.zeros((len(projected), len(x)))
        shares, of_field = prior.VarianceShares.of_ratios(x, len(projected)), _variance_among_plots(field)
        shares.contributions[0] *= of_field
        for j, p in enumerate(self.parameters):
            if p.name in self.smooth:
                columns = self.smooth[p.name]
                traces[j] = np.sum(columns * algebra.product(projector, columns))
                variates[:, j] = algebra.product(columns, algebra.product(columns.T, projected))
                shares.contributions[j] *= np.sum(columns**2) / len(columns)
            elif p.name in self.factors:
                traces[j] = projector[self.pairs[p.name]].sum()
                variates[:, j] = self.factors[p.name] @ (self.factors[p.name].T @ projected)
            elif j == 0 or p.lower < p.upper:  # the field's ratio, or a parameter of its covariance
                derivative, ratio = (self.covariance.derivative(values, p.name), values["field"]) if j else (field, 1)
                traces[j] = ratio * np.einsum("ij,ij->", projector, derivative)
                variates[:, j] = ratio * algebra.product(derivative, projected)
                if j:
                    shares.log_derivatives[0, j] = _variance_among_plots(derivative) / of_field
        quadratics, profile = (
            np.einsum("ij,i->j", variates, projected),
            Profile(penalised_ss, residual_df, self.least_noise),
        )
        bilinears = algebra.product(variates.T, algebra.product(projector, variates))
        dimensions = {p.name: float(values[p.name] * t) for p, t in zip(self.parameters, traces) if p.max_step is None}
        dimensions["residual"] = float(np.sum(self.noise * np.diag(projector)))
        score, information = profile.score_and_information(traces, quadratics, bilinears)
        loglik, of_noise = profile.loglik(log_determinant), profile.log_residual_derivatives(quadratics)
        return Evaluation(loglik, profile.residual_variance, score, information, dimensions, of_noise, shares)

    def best(self, starts: Sequence[Values] = ({},)) -> Optimum:
        """The highest of the optima reached from each set of starting values."""
        optima = []
        for start in starts:
            parameters = [
                replace(p, start=start[p.name]) if p.name in start and p.lower < p.upper else p for p in self.parameters
            ]
            optima.append(maximise(self, parameters))
        return max(optima, key=lambda optimum: optimum.evaluation.loglik)


@dataclass(frozen=True, kw_only=True)
class CholeskyBasis(Basis):
    """The Cholesky factor of the fitted plots' covariance K, extended to other positions by kriging."""

    covariance: Covariance
    values: Values
    index: Array  # of each plot among the fitted ones; -1 if it is not
    means: Array
    cholesky: Array

    @classmethod
    def of(cls, u: Array, v: Array, fitted: Array, covariance: Covariance, values: Values) -> "CholeskyBasis":
        matrix = covariance.matrix(values)
        means = _centre(matrix)
        for jitter in 10.0 ** np.arange(-10, 1):  # a very smooth covariance is singular to rounding
            try:
                cholesky = algebra.cholesky(matrix + jitter * np.trace(matrix) / len(matrix) * np.eye(len(matrix)))
                break
            except np.linalg.LinAlgError:
                continue
        index = np.full(len(u), -1)
        index[fitted] = np.arange(len(fitted))
        terms = [Term("field", len(fitted), "field", np.ones(len(fitted)))]
        return cls(u, v, terms, covariance=covariance, values=values, index=index, means=means, cholesky=cholesky)

    def _cross(self, u: Array, v: Array) -> tuple[Array, Array]:
        """Centred as the fitted plots' covariance is; and each position's own variance."""
        cross, variance = self.covariance.cross(self.values, u, v), self.covariance.variance(self.values)
        means, constant = cross.mean(axis=1), self.means.mean() + 1
        return cross - self.means - (means - constant)[:, None], variance - 2 * means + constant

    def at(self, u: Array, v: Array) -> Array:
        return linalg.solve_triangular(self.cholesky, self._cross(u, v)[0].T, lower=True, check_finite=False).T

    def at_plots(self, index: Array) -> Array:
        rows, others = self.cholesky[self.index[index]], self.index[index] < 0
        if others.any():
            rows[others] = self.at(self.u[index[others]], self.v[index[others]])
        return rows

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        kriging = linalg.solve_triangular(self.cholesky, weights, lower=True, trans="T", check_finite=False)
        return in_chunks(lambda u, v: algebra.product(self._cross(u, v)[0], kriging), u, v, 4 * len(kriging))

    def unexplained(self, rows: Array, u: Array, v: Array) -> Array | float:
        return self.values["field"] * np.maximum(self._cross(u, v)[1] - algebra.squared_lengths(rows), 0)


def finish_dense_fit(
    problem: Problem, u: Array, v: Array, likelihood: DenseLikelihood, optimum: Optimum, brief: bool = False
) -> Fit:
    """Restate the optimum in ratios to the noise, as the basis has them, and finish the fit."""
    noise, shapes, last = likelihood.nugget, {p.name for p in likelihood.covariance.parameters}, optimum.evaluation
    values = {name: value if name in shapes else value / noise for name, value in optimum.values.items()}
    units = np.array([1.0 if name in shapes else noise for name in values])
    last = replace(last, residual_variance=last.residual_variance * noise)
    last = replace(last, log_residual_derivatives=last.log_residual_derivatives * units)
    optimum = replace(optimum, values=values, evaluation=last, curvature=optimum.curvature * np.outer(units, units))
    field = CholeskyBasis.of(u, v, problem.design.fitted, likelihood.covariance, values)
    products = cross_products_of(problem.design, basis := JoinedBasis.of(likelihood.trend, field))
    return finish_fit(problem, basis, products, optimum, null_optimum(problem, products), brief=brief)
