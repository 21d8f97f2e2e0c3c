"""One kernel on each plot, fitted to differences within batches."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import cdist

from geo_replant import limits
from geo_replant.arrays import Array, in_chunks
from geo_replant.errors import InputError, say
from geo_replant.models.base import Model, require_dense
from geo_replant.models.design import problem_of
from geo_replant.models.glasbeek import matrices, published
from geo_replant.models.glasbeek.validation import Curve, plot_curve
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note
from geo_replant.reml import algebra
from geo_replant.reml.cross_products import cross_products_of
from geo_replant.reml.fit import CLEAR_GAIN, Fit, fit_basis
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import Basis, EmptyBasis, Term, model_rows, spans
from geo_replant.trial.geometry import Geometry
from geo_replant.values import one_of, positive, within

SIGMA_STEPS = (0.5, 0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 6.0)  # times the mean plot pitch
CENTIMETRES = 100.0


@dataclass(frozen=True, kw_only=True)
class Kernels(Basis):
    """Kernels on the fitted plots, recombined so that the penalty cᵀDc is a plain sum of squares."""

    centres: Array
    kernel: Callable[[Array], Array]  # of the distance in metres
    transform: Array

    def _plain(self, u: Array, v: Array) -> Array:
        return self.kernel(cdist(np.column_stack([u, v]), self.centres))

    def at(self, u: Array, v: Array) -> Array:
        return algebra.product(self._plain(u, v), self.transform)

    def combine(self, weights: Array, u: Array, v: Array) -> Array:
        plain = algebra.product(self.transform, weights)
        return in_chunks(lambda u, v: algebra.product(self._plain(u, v), plain), u, v, len(plain))

    def weighted(self, ratio: float) -> "Kernels":
        size = self.transform.shape[1]
        return replace(self, terms=[Term("field", size, "field", np.ones(size), Parameter("field").held_at(ratio))])


@dataclass(frozen=True)
class Glasbeek(Model):
    """The thesis's method: minimise ½‖Q(Kc + E)‖² + ½η cᵀDc, where γ = Kc and Q removes batch means.

    It has no row, column or other design effects, and batches are fixed.

    Parameters
    ----------
    sigma, eta : float, optional
        Kernel width in metres, and weight of the penalty. Default: by cross-validation.
    variant : {"corrected", "published"}
        "published" keeps the thesis's errors, for comparison only.
    basis : {"gaussian", "rational"}
        The kernel of eq. 2.7 or of eq. 5.4.
    alpha : float
        The rational kernel's exponent, from 0.5 (long tails) to 20 (nearly Gaussian).
    """

    name = "glasbeek"
    sigma: Any = None
    eta: Any = None
    variant: str = "corrected"
    basis: str = "gaussian"
    alpha: float = 2.0

    def __post_init__(self) -> None:
        self._convert(sigma=positive, eta=positive, alpha=partial(within, least=0.5, most=20))
        self._convert(variant=partial(one_of, choices=("corrected", "published")))
        self._convert(basis=partial(one_of, choices=("gaussian", "rational")))
        if (self.variant, self.basis) == ("published", "rational"):
            raise InputError("The thesis has no stiffness matrix for the rational kernel. Use variant=corrected.")

    def fit(self, geometry: Geometry, spec: ModelSpec) -> Fit:
        problem = problem_of(spec)
        design = problem.design
        require_dense(self.name, design.fitted, limits.DENSE_PLOTS)
        if spec.batch and (not spec.is_replicated or np.maximum(design.batch_sizes - 1, 0).sum() < 4):
            raise InputError(
                "The model 'glasbeek' compares plots of the same batch, and too few batches have two measured plots. "
                f"Use {say('--model')} kernel, which also works on unreplicated trials."
            )
        if spec.treatments and (self.variant == "published" or np.bincount(spec.cells[design.fitted]).max() < 2):
            raise InputError(
                f"With {say('--treatment')}, the model 'glasbeek' needs replicates of each batch under each treatment, "
                f"and variant=corrected. Use {say('--model')} kernel."
            )
        if self.variant == "published" and np.ptp(design.weights[design.fitted]):
            raise InputError(f"variant=published counts all plots alike. Add {say('--as-given')}, and give no weights.")
        kept = [(term, span) for term, span in spans(design.terms) if term.role != "design"]
        columns = sparse.hstack([design.columns[:, span] for _, span in kept], format="csr")
        design = replace(design, terms=[term for term, _ in kept], columns=columns, cell=spec.cells)
        fit = self.solve(geometry, replace(problem, design=design, random_variances=False, within_batches=True))
        ignored = [*spec.fixed, *spec.random, *spec.covariates]
        notes = [Note("design_ignored", columns=ignored)] if ignored else []
        notes += [Note("published_variant")] if self.variant == "published" else []
        return replace(fit, notes=[*fit.notes, *notes])

    def solve(self, geometry: Geometry, problem: Problem) -> Fit:
        batch = problem.design.cell[problem.design.fitted]  # a uniformity trial is one batch
        solver = self._published if self.variant == "published" else self._corrected
        fit, curve, parameters = solver(geometry, problem, batch)
        parameters |= {"variant": self.variant, "basis": self.basis}
        parameters |= {"alpha": self.alpha} if self.basis == "rational" else {}
        parameters["validation_residual"] = float(curve.validation[curve.best])
        return replace(fit, parameters=parameters, details={"cross_validation": curve})

    def _corrected(self, geometry: Geometry, problem: Problem, batch: Array) -> tuple[Fit, Curve, dict[str, Any]]:
        fitted, pitch = problem.design.fitted, float(np.sqrt(np.prod(geometry.layout.pitch)))

        def validated(sigma: float) -> tuple[Curve, Kernels, float]:
            kernels = self._kernels(geometry, fitted, sigma)
            return plot_curve(kernels.at_plots(fitted), problem.design.values[fitted], batch, self.eta), kernels, sigma

        sigmas = [self.sigma] if self.sigma else [step * pitch for step in SIGMA_STEPS]
        curve, kernels, sigma = min(map(validated, sigmas), key=lambda tried: tried[0].validation.min())
        # The best of so many candidates always gains a little. On noise, that is seldom a clear gain.
        useful = self.eta or (len(batch) - len(set(batch))) * -np.log(curve.validation.min() + 1e-12) > CLEAR_GAIN
        eta = float(curve.eta[curve.best]) if useful else None
        fit = fit_basis(problem, kernels.weighted(1 / eta) if eta else EmptyBasis(*geometry.positions))
        return fit, curve, {"sigma": sigma, "eta": eta}

    def _published(self, geometry: Geometry, problem: Problem, batch: Array) -> tuple[Fit, Curve, dict[str, Any]]:
        design, fitted = problem.design, problem.design.fitted
        centres = np.column_stack(geometry.positions)[fitted]
        distance = CENTIMETRES * cdist(centres, centres)
        parameters: dict[str, Any] = {}
        if self.sigma:
            sigma = CENTIMETRES * self.sigma
            if not published.is_positive_definite(distance, sigma):
                raise InputError(
                    f"At sigma={self.sigma:g} m the printed stiffness matrix is not positive definite. "
                    "Set a smaller sigma, leave it out, or use variant=corrected."
                )
        else:
            lower, upper = published.calculated_bounds(float(distance[distance > 0].min()), len(fitted))
            iterated = published.iterated_bound(distance, upper)
            sigma = max(round(iterated / 2), 1)
            parameters["sigma_bounds_cm"] = {"lower": lower, "upper_calculated": upper, "upper_iterated": iterated}
        kernels = self._kernels(geometry, fitted, sigma)
        contrasts, fold = published.first_plot_contrasts(batch)
        rows, values = contrasts @ kernels.at_plots(fitted), contrasts @ design.values[fitted]
        curve = published.contrast_curve(rows, values, fold, self.eta)
        eta = float(curve.eta[curve.best])
        # Eq. 4.1, halved on both sides: a difference of two plots has twice a plot's variance.
        basis = kernels.weighted(2 / eta)
        products = cross_products_of(design, basis)
        matrix = np.column_stack([model_rows(design, basis, fitted), design.values[fitted]])
        within = algebra.gram(contrasts @ matrix) / 2
        if not len(design.is_check):  # the contrasts leave out the mean, which a uniformity trial keeps
            within += len(fitted) * np.outer(products.column_means, products.column_means)
        fit = fit_basis(problem, basis, replace(products, within=within))
        fit = replace(fit, loglik=None, loglik_gain=None)  # correlated contrasts taken as independent have none
        return fit, curve, parameters | {"sigma": sigma / CENTIMETRES, "eta": eta}

    def _kernels(self, geometry: Geometry, fitted: Array, sigma: float) -> Kernels:
        """``sigma`` is in metres, or for the published variant in centimetres."""
        kernel, stiffness = partial(matrices.gaussian, sigma=sigma), partial(matrices.gaussian_stiffness, sigma=sigma)
        if self.variant == "published":
            kernel = partial(_in_centimetres, matrices.gaussian, sigma)
            stiffness = partial(_in_centimetres, matrices.printed_stiffness, sigma)
        elif self.basis == "rational":
            kernel = partial(matrices.rational, sigma=sigma, alpha=self.alpha)
            stiffness = partial(matrices.rational_stiffness, sigma=sigma, alpha=self.alpha)
        centres = np.column_stack(geometry.positions)[fitted]
        values, vectors = linalg.eigh(stiffness(cdist(centres, centres)), driver="evd")
        # D is ill-conditioned for wide kernels; the combinations that it cannot tell from nothing are dropped.
        keep = values > 1e-8 * values[-1]
        transform = vectors[:, keep] / np.sqrt(values[keep])
        return Kernels(*geometry.positions, centres=centres, kernel=kernel, transform=transform)


def _in_centimetres(function: Callable[[Array, float], Array], sigma: float, metres: Array) -> Array:
    return function(CENTIMETRES * metres, sigma)
