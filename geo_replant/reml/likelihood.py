"""The REML log likelihood of a basis model and its derivatives, through the mixed-model equations (eq. 5 to 10)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml import algebra, prior
from geo_replant.reml.cross_products import BetweenBatches, CrossProducts, submatrix
from geo_replant.reml.optimise import TOLERANCE, Evaluation, Optimum, Parameter, maximise
from geo_replant.reml.terms import spans

MANY_COLUMNS = 500  # from here on, factorising is most of a fit's time
ROUGH_TOLERANCE = 0.01  # of log likelihood: each variance is then within a seventh of its standard error of the peak
SINGLE_ERROR = 2e-4  # a solution in single precision that is further off, relative to its size, is redone in double


@dataclass(frozen=True)
class Equations:
    """The mixed-model equations Cθ̂ = WᵀMy, solved at given variance ratios (eq. 5)."""

    cholesky: Array  # L, with C = LLᵀ; ``inverse_cholesky`` overwrites it
    coefficients: Array  # θ̂
    penalised_ss: float  # S, the penalised residual sum of squares

    @cached_property
    def inverse_cholesky(self) -> Array:
        """L⁻¹. The coefficients' covariance is σ²C⁻¹ = σ²L⁻ᵀL⁻¹."""
        return algebra.inverse_triangle(self.cholesky)


@dataclass(frozen=True)
class Profile:
    """The likelihood with σ² at its best value: S/ν, or ``least_noise`` if that is more."""

    penalised_ss: float
    residual_df: int
    least_noise: float

    @property
    def residual_variance(self) -> float:
        return max(self.penalised_ss / self.residual_df, self.least_noise)

    def loglik(self, log_determinant: float) -> float:
        """ℓ = −½ [ν log 2πσ̂² + S/σ̂² + D] (eq. 6)."""
        noise = self.residual_variance
        return -0.5 * (self.residual_df * np.log(2 * np.pi * noise) + self.penalised_ss / noise + log_determinant)

    def log_residual_derivatives(self, quadratics: Array) -> Array:
        """∂ log σ̂²/∂φⱼ = −qⱼ/S, and zero where σ̂² is held (eq. 7)."""
        return -quadratics / self.penalised_ss * (self.residual_variance > self.least_noise)

    def score_and_information(self, traces: Array, quadratics: Array, bilinears: Array) -> tuple[Array, Array]:
        """∂ℓ/∂φⱼ = ½ (qⱼ/σ̂² − tⱼ), and the average information (Qⱼₗ − qⱼqₗ/S) / 2σ̂² (eq. 7).

        With P the REML projector and Vⱼ the derivative of the covariance, ``traces`` are tⱼ = tr(PVⱼ), ``quadratics``
        are qⱼ = yᵀPVⱼPy, and ``bilinears`` are Qⱼₗ = yᵀPVⱼPVₗPy.
        """
        information = bilinears + np.outer(quadratics, self.log_residual_derivatives(quadratics))
        return (quadratics / self.residual_variance - traces) / 2, information / (2 * self.residual_variance)


class BasisLikelihood:
    """Likelihood of the model made of the columns ``keep``, as a function of its parameters φ."""

    def __init__(self, products: CrossProducts, keep: Array, random_batches: bool, use_prior: bool = False) -> None:
        self.random_batches, self.n_plots, self.keep = random_batches, products.n_plots, keep
        self.log_weights, self.least_noise = products.log_weights, products.least_noise
        self.last: tuple[dict[str, float], Equations] | None = None  # the last point that was evaluated
        position = np.cumsum(keep) - 1
        self.terms = [
            (term.subset(keep[span]), position[span][keep[span]])
            for term, span in spans(products.terms)
            if term.penalty is not None and keep[span].any()
        ]
        self.parameters = [p for term, _ in self.terms for p in (term.with_prior() if use_prior else term).parameters]
        if random_batches:
            self.parameters.append(Parameter("batch", start=1.0, prior_weight=prior.BATCH * use_prior))
        self._products, self._columns = products, (columns := np.flatnonzero(np.append(keep, True)))
        self.column_variances = products.column_variances[columns[:-1]]
        self.residual_df = products.residual_df(keep, random_batches)
        self.is_approximate = products.allow_approximation and len(columns) > MANY_COLUMNS
        self.tolerance, self.tries_in_single = (ROUGH_TOLERANCE, 2) if self.is_approximate else (TOLERANCE, 0)

    @cached_property
    def within(self) -> Array:
        return self._products.within if self.keep.all() else submatrix(self._products.within, self._columns)

    @cached_property
    def between(self) -> BetweenBatches:
        return self._products.between if self.keep.all() else self._products.between.subset(self._columns)

    def maximise(self, start: Mapping[str, float] | None = None, tolerance: float | None = None) -> Optimum:
        """Over all its parameters, and by default to its usual tolerance."""
        return maximise(self, self.parameters, start, tolerance or self.tolerance)

    def precision(self, values: Mapping[str, float]) -> Array:
        """The diagonal of Λ (eq. 2). It is zero for fixed effects."""
        precision = np.zeros(len(self.column_variances))
        for term, columns in self.terms:
            precision[columns] = term.precision(values)
        return precision

    def log_derivatives(self, values: Mapping[str, float], names: Sequence[str]) -> Array:
        """A column dⱼ for each of these parameters (eq. 8)."""
        derivatives = np.zeros((len(self.column_variances), len(names)))
        for term, columns in self.terms:
            for name, derivative in term.log_derivatives(values).items():
                if name in names:
                    derivatives[columns, names.index(name)] = derivative
        return derivatives

    def solve(self, values: Mapping[str, float]) -> Equations:
        """Form C = WᵀMW + Λ, and solve Cθ̂ = WᵀMy (eq. 5)."""
        precision, ratio = self.precision(values), values["batch"] if self.random_batches else None
        if self.tries_in_single and (equations := self._solve_in_single(precision, ratio)):
            return equations
        self.tries_in_single = max(self.tries_in_single - 1, 0)
        absorbed = self.within
        if ratio is not None:
            absorbed = absorbed.copy(order="F")
            self.between.add_to(absorbed, ratio)
        matrix = absorbed[:-1, :-1].copy(order="F")
        matrix[np.diag_indices(len(matrix))] += precision
        cholesky = algebra.cholesky(matrix) if len(matrix) else matrix
        return self._equations(cholesky, algebra.solve(cholesky, absorbed[:-1, -1]), absorbed[:, -1])

    def solved(self, keep: Array, random_batches: bool, values: Mapping[str, float]) -> Equations | None:
        """The equations of the last evaluation, if it was of this model at these values."""
        if self.last and random_batches == self.random_batches and np.array_equal(keep, self.keep):
            return self.last[1] if self.last[0].items() <= values.items() else None
        return None

    def _solve_in_single(self, precision: Array, ratio: float | None) -> Equations | None:
        """L in single precision, and θ̂ corrected to double by iterative refinement. None if that cannot be trusted."""

        def absorbed_times(vector: Array) -> Array:
            within = algebra.symmetric_product(self.within, vector)
            return within if ratio is None else within + self.between.apply(vector, ratio, 0)

        matrix = self._single.copy(order="F")
        if ratio is not None:
            self.between.add_in_single(matrix, ratio)
        matrix[np.diag_indices(len(matrix))] = diagonal = np.diag(matrix) + precision
        try:
            cholesky = algebra.cholesky(matrix)
        except np.linalg.LinAlgError:
            return None
        with_trait = absorbed_times(np.append(np.zeros(len(cholesky)), 1.0))
        first = algebra.solve(cholesky, with_trait[:-1])
        correction = algebra.solve(cholesky, absorbed_times(np.append(-first, 1.0))[:-1] - precision * first)
        if np.sum(diagonal * correction**2) <= SINGLE_ERROR**2 * np.sum(diagonal * first**2):
            return self._equations(cholesky, first + correction, with_trait)
        return None

    @cached_property
    def _single(self) -> Array:
        return self.within[:-1, :-1].astype(np.float32, order="F")

    def _equations(self, cholesky: Array, coefficients: Array, with_trait: Array) -> Equations:
        """S = yᵀMy − θ̂ᵀWᵀMy (eq. 5). ``with_trait`` is AᵀMy."""
        penalised_ss = with_trait[-1] - np.einsum("i,i->", coefficients, with_trait[:-1])
        return Equations(cholesky, coefficients, max(float(penalised_ss), 1e-12 * self.residual_df))

    def __call__(self, x: Array) -> Evaluation:
        """ℓ with D = log|C| − log|Λ| + Σ log(1 + kγ) − Σ log p (eq. 6), and t, q and Q (eq. 8 and 9)."""
        names = [p.name for p in self.parameters]
        values = dict(zip(names, map(float, x)))
        precision, equations = self.precision(values), self.solve(values)
        self.last = values, equations
        coefficients, penalised_ss = equations.coefficients, equations.penalised_ss
        pivots = np.diag(equations.cholesky).astype(float)
        log_determinant = 2 * np.log(pivots).sum() - np.log(precision[precision > 0]).sum() - self.log_weights
        inverse_cholesky, profile = (
            equations.inverse_cholesky,
            Profile(penalised_ss, self.residual_df, self.least_noise),
        )
        dimension_of_each = 1 - precision * algebra.squared_lengths(inverse_cholesky.T)  # h of eq. 8

        derivatives, shares = self.log_derivatives(values, names), prior.VarianceShares.of_ratios(x, self.n_plots)
        for term, columns in self.terms:
            parts, j = self.column_variances[columns] / precision[columns], names.index(term.name)
            shares.contributions[j] = parts.sum()
            shares.log_derivatives[j] = np.einsum("i,ij->j", parts, derivatives[columns]) / parts.sum()
        traces = np.einsum("ij,i->j", derivatives, dimension_of_each)
        quadratics = np.einsum("ij,i->j", derivatives, precision * coefficients**2)
        working = derivatives * (precision * coefficients)[:, None]
        bilinears = np.einsum("ij,ik->jk", working, derivatives * coefficients[:, None])
        dimensions = {term.name: float(dimension_of_each[columns].sum()) for term, columns in self.terms}
        if self.random_batches:  # eq. 9
            ratio, sizes, to_residual = values["batch"], self.between.batch_sizes, np.append(-coefficients, 1.0)
            log_determinant += np.log1p(sizes * ratio).sum()
            weighted = self.between.apply(to_residual, ratio, 1)
            quadratics[-1], working[:, -1] = np.einsum("i,i->", to_residual, weighted), -weighted[:-1]
            bilinears[-1, -1] = np.einsum("i,i->", to_residual, self.between.apply(to_residual, ratio, 2))
            traces[-1] = np.sum(sizes / (1 + sizes * ratio)) - self.between.trace(inverse_cholesky, ratio)
            dimensions["batch"] = ratio * traces[-1]
        whitened = algebra.whiten(inverse_cholesky, working.T).astype(float)
        bilinears -= np.einsum("ji,ki->jk", whitened, whitened)
        dimensions["residual"] = self.residual_df - sum(dimensions.values())
        score, information = profile.score_and_information(traces, quadratics, bilinears)
        loglik, of_noise = profile.loglik(log_determinant), profile.log_residual_derivatives(quadratics)
        return Evaluation(loglik, profile.residual_variance, score, information, dimensions, of_noise, shares)
