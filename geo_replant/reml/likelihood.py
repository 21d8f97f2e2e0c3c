"""The REML log likelihood of a basis model, through the mixed-model equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml import algebra, prior
from geo_replant.reml.moments import Moments, submatrix
from geo_replant.reml.optimise import TOLERANCE, Evaluation, Parameter
from geo_replant.reml.terms import spans

MANY_COLUMNS = 800  # from here on, factorising is most of a fit's time
ROUGH_TOLERANCE = 0.01  # of log likelihood: each variance is then within a seventh of its standard error of the peak
SINGLE_ERROR = 2e-4  # a solution in single precision that is further off, relative to its size, is redone in double


@dataclass(frozen=True)
class Equations:
    """The mixed-model equations, solved at given variance ratios."""

    factor: Array  # which ``root`` overwrites
    coefficients: Array
    squares: float  # penalised residual sum of squares

    @cached_property
    def root(self) -> Array:
        """The coefficients' covariance is rootᵀ·root residual variances."""
        return algebra.inverse_factor(self.factor)


def profile(squares: float, log_determinant: float, freedom: int) -> float:
    """REML log likelihood with the residual variance at its best value."""
    return -0.5 * (freedom * (np.log(2 * np.pi * squares / freedom) + 1) + log_determinant)


def residual_freedom(moments: Moments, keep: Array, random_batches: bool) -> int:
    """Plots less fixed effects."""
    fixed_batches = np.count_nonzero(moments.sizes) - random_batches * len(moments.between.sizes)
    return int(moments.n - fixed_batches - np.count_nonzero(keep & moments.is_fixed))


class BasisLikelihood:
    """Likelihood of the model made of the columns ``keep``, as a function of its parameters."""

    def __init__(self, moments: Moments, keep: Array, random_batches: bool, cautious: bool = False) -> None:
        """``cautious`` puts the variances under the prior on their shares."""
        self.random_batches, self.plots, self.keep = random_batches, moments.n, keep
        self.last: tuple[dict[str, float], Equations] | None = None  # the last point that was evaluated
        position = np.cumsum(keep) - 1
        self.blocks = [
            (block.part(keep[span]), position[span][keep[span]])
            for block, span in spans(moments.blocks)
            if block.penalty is not None and keep[span].any()
        ]
        self.parameters = [
            p for block, _ in self.blocks for p in (block.with_prior() if cautious else block).parameters
        ]
        if random_batches:
            self.parameters.append(Parameter("batch", start=1.0, weight=prior.BATCH * cautious))
        columns = np.flatnonzero(np.append(keep, True))
        whole = keep.all()
        self.within = moments.within if whole else submatrix(moments.within, columns)
        self.between = moments.between if whole or not random_batches else moments.between.subset(columns)
        self.scatter = moments.scatter[columns[:-1]]
        self.freedom = residual_freedom(moments, keep, random_batches)
        self.is_rough = moments.is_rough and len(columns) > MANY_COLUMNS
        self.tolerance, self.tries_in_single = (ROUGH_TOLERANCE, 2) if self.is_rough else (TOLERANCE, 0)

    def precision(self, values: Mapping[str, float]) -> Array:
        precision = np.zeros(len(self.within) - 1)
        for block, columns in self.blocks:
            precision[columns] = block.precision(values)
        return precision

    def log_slopes(self, values: Mapping[str, float], names: Sequence[str]) -> Array:
        """Derivatives of each coefficient's log prior variance by these parameters."""
        slopes = np.zeros((len(self.within) - 1, len(names)))
        for block, columns in self.blocks:
            for name, slope in block.log_slopes(values).items():
                if name in names:
                    slopes[columns, names.index(name)] = slope
        return slopes

    def solve(self, values: Mapping[str, float]) -> Equations:
        precision, ratio = self.precision(values), values["batch"] if self.random_batches else None
        if self.tries_in_single and (found := self._in_single(precision, ratio)):
            return found
        self.tries_in_single = max(self.tries_in_single - 1, 0)
        products = self.within
        if ratio is not None:
            products = products.copy(order="F")
            self.between.add_to(products, ratio)
        matrix = products[:-1, :-1].copy(order="F")
        matrix[np.diag_indices(len(matrix))] += precision
        factor = algebra.cholesky(matrix) if len(matrix) else matrix
        return self._equations(factor, algebra.solve(factor, products[:-1, -1]), products[:, -1])

    def solved(self, keep: Array, random_batches: bool, values: Mapping[str, float]) -> Equations | None:
        """The equations of the last evaluation, if it was of this model at these values."""
        if self.last and random_batches == self.random_batches and np.array_equal(keep, self.keep):
            return self.last[1] if self.last[0].items() <= values.items() else None
        return None

    def _in_single(self, precision: Array, ratio: float | None) -> Equations | None:
        """A factor in single precision, and coefficients corrected to double. None if that cannot be trusted."""

        def times(vector: Array) -> Array:
            within = algebra.symmetric_product(self.within, vector)
            return within if ratio is None else within + self.between.apply(vector, ratio, 0)

        matrix = self._single.copy(order="F")
        if ratio is not None:
            self.between.add_in_single(matrix, ratio)
        matrix[np.diag_indices(len(matrix))] = sizes = np.diag(matrix) + precision
        try:
            factor = algebra.cholesky(matrix)
        except np.linalg.LinAlgError:
            return None
        with_trait = times(np.append(np.zeros(len(factor)), 1.0))
        first = algebra.solve(factor, with_trait[:-1])
        correction = algebra.solve(factor, times(np.append(-first, 1.0))[:-1] - precision * first)
        if np.sum(sizes * correction**2) <= SINGLE_ERROR**2 * np.sum(sizes * first**2):
            return self._equations(factor, first + correction, with_trait)
        return None

    @cached_property
    def _single(self) -> Array:
        return self.within[:-1, :-1].astype(np.float32, order="F")

    def _equations(self, factor: Array, coefficients: Array, with_trait: Array) -> Equations:
        squares = with_trait[-1] - np.einsum("i,i->", coefficients, with_trait[:-1])
        return Equations(factor, coefficients, max(float(squares), 1e-12 * self.freedom))

    def __call__(self, x: Array) -> Evaluation:
        values = {p.name: float(value) for p, value in zip(self.parameters, x)}
        precision, equations = self.precision(values), self.solve(values)
        self.last = values, equations
        coefficients, squares = equations.coefficients, equations.squares
        pivots = np.diag(equations.factor).astype(float)
        log_determinant = 2 * np.log(pivots).sum() - np.log(precision[precision > 0]).sum()
        root = equations.root
        residual = squares / self.freedom
        shares = 1 - precision * algebra.squared_lengths(root.T)  # each coefficient's effective dimension

        # For parameter j, with V its derivative of the covariance and P the REML projector:
        # traces[j] = tr(PV), forms[j] = yᵀPVPy, and products[j, k] = yᵀP V_j P V_k P y.
        names = [p.name for p in self.parameters]
        slopes = self.log_slopes(values, names)
        portions = prior.Shares.plain(x, self.plots)
        for block, columns in self.blocks:
            parts, j = self.scatter[columns] / precision[columns], names.index(block.name)
            portions.sizes[j] = parts.sum()
            portions.log_slopes[j] = np.einsum("i,ij->j", parts, slopes[columns]) / parts.sum()
        traces = np.einsum("ij,i->j", slopes, shares)
        forms = np.einsum("ij,i->j", slopes, precision * coefficients**2)
        working = slopes * (precision * coefficients)[:, None]
        products = np.einsum("ij,ik->jk", working, slopes * coefficients[:, None])
        dimensions = {block.name: float(shares[columns].sum()) for block, columns in self.blocks}
        if self.random_batches:
            ratio, plots = values["batch"], self.between.sizes
            log_determinant += np.log1p(plots * ratio).sum()
            misfit = np.append(-coefficients, 1.0)
            pull = self.between.apply(misfit, ratio, 1)
            forms[-1] = np.einsum("i,i->", misfit, pull)
            working[:, -1] = -pull[:-1]
            products[-1, -1] = np.einsum("i,i->", misfit, self.between.apply(misfit, ratio, 2))
        spread = algebra.whiten(root, working.T).astype(float)
        products -= np.einsum("ji,ki->jk", spread, spread)
        if self.random_batches:
            traces[-1] = np.sum(plots / (1 + plots * ratio)) - self.between.trace(root, ratio)
            dimensions["batch"] = ratio * traces[-1]
        dimensions["residual"] = self.freedom - sum(dimensions.values())
        return Evaluation(
            loglik=profile(squares, log_determinant, self.freedom),
            residual=residual,
            score=(forms / residual - traces) / 2,
            information=(products - np.outer(forms, forms) / squares) / (2 * residual),
            dimensions=dimensions,
            shrinkage=forms / squares,
            shares=portions,
        )
