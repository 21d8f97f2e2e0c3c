"""The REML log likelihood of a basis model, through the mixed-model equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geo_replant.arrays import Array
from geo_replant.reml import algebra, prior
from geo_replant.reml.moments import Moments, submatrix
from geo_replant.reml.optimise import Evaluation, Parameter
from geo_replant.reml.terms import spans


@dataclass(frozen=True)
class Equations:
    """The mixed-model equations, solved at given variance ratios."""

    factor: Array
    coefficients: Array
    squares: float  # penalised residual sum of squares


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
        self.random_batches, self.plots = random_batches, moments.n
        position = np.cumsum(keep) - 1
        self.blocks = [
            (block, position[span])
            for block, span in spans(moments.blocks)
            if block.penalty is not None and keep[span].all()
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
        precision = self.precision(values)
        products = self.within
        if self.random_batches:
            products = products.copy(order="F")
            self.between.add_to(products, values["batch"])
        matrix, right = products[:-1, :-1].copy(order="F"), products[:-1, -1]
        matrix[np.diag_indices(len(matrix))] += precision
        factor = algebra.cholesky(matrix) if len(matrix) else matrix
        coefficients = algebra.solve(factor, right)
        squares = products[-1, -1] - np.einsum("i,i->", coefficients, right)
        return Equations(factor, coefficients, max(float(squares), 1e-12 * self.freedom))

    def __call__(self, x: Array) -> Evaluation:
        values = {p.name: float(value) for p, value in zip(self.parameters, x)}
        precision, equations = self.precision(values), self.solve(values)
        coefficients, squares = equations.coefficients, equations.squares
        log_determinant = 2 * np.log(np.diag(equations.factor)).sum() - np.log(precision[precision > 0]).sum()
        inverse = algebra.inverse(equations.factor)
        residual = squares / self.freedom
        shares = 1 - precision * np.diag(inverse)  # each coefficient's effective dimension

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
            traces[-1] = np.sum(plots / (1 + plots * ratio)) - self.between.trace(inverse, ratio)
            forms[-1] = np.einsum("i,i->", misfit, pull)
            working[:, -1] = -pull[:-1]
            products[-1, -1] = np.einsum("i,i->", misfit, self.between.apply(misfit, ratio, 2))
            dimensions["batch"] = ratio * traces[-1]
        products -= np.einsum("ij,ik->jk", working, algebra.product(inverse, working))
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
