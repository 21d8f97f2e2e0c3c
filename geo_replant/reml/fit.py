"""From a design and a field basis to everything that is reported about a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.notes import Note
from geo_replant.reml.cross_products import CrossProducts, cross_products_of
from geo_replant.reml.estimates import BatchEstimates, batch_estimates, plot_estimates, whiten_batches
from geo_replant.reml.likelihood import BasisLikelihood
from geo_replant.reml.optimise import Optimum
from geo_replant.reml.parameter_covariance import INFLATION
from geo_replant.reml.posterior import BasisPosterior, Posterior
from geo_replant.reml.problem import Problem
from geo_replant.reml.reliability import reliability
from geo_replant.reml.search import best_optimum, likelihood_of, null_optimum
from geo_replant.reml.solution import Solution, solve, ss_without_batches
from geo_replant.reml.surface import BasisSurface, Surface
from geo_replant.reml.terms import Basis
from geo_replant.reml.variances import Variances

MANY_BATCHES = 100  # with more, their joint covariance is slow to form
CLEAR_GAIN = 3.0  # in log likelihood: a likelihood ratio of 20
FEWEST_DF = {True: 2, False: 6}  # within batches, to estimate σ² from; by whether the surface comes from there too
LEAST_RESIDUAL_DIMENSION = 0.01  # for each plot; by judgement, as any less is a surface through every plot


@dataclass(frozen=True)
class Fit:
    """A fitted model, in the trait's units. Arrays have an entry for every plot or batch."""

    surface: Surface
    field_effect: Array
    field_variance: Array
    design_effect: Array
    design_variances: dict[str, float]  # of each design term's effect, among the fitted plots
    residual: Array
    marginal_residual: Array  # the trait less the batches and the design's fixed terms
    studentised: Array  # the residual over its standard deviation; NaN where the plot fits itself
    held_out: Array  # the error in predicting the plot from all others, at the same variances
    residual_df: int  # plots less fixed effects
    blue: BatchEstimates
    blup: BatchEstimates
    reliability: Array  # of each batch's BLUP
    posterior: Posterior
    batch_wald: float | None  # Wald's χ² for all batches at once, where there are too many for ``posterior`` to give it
    use_prior: bool  # if so, the errors allow for the variances being estimated
    within_batches: bool  # whether the surface comes from differences within batches alone
    ratios: dict[str, float]  # the estimated parameters φ
    variances: dict[str, float]
    effective_dimensions: dict[str, float]
    heritability: float | None
    loglik: float | None
    loglik_gain: float | None  # over the model without a field effect
    position_gain: float  # the same, from the field effect and the random design terms together
    converged: bool
    notes: list[Note]
    parameters: dict[str, Any] = field(default_factory=dict)  # the model's own, for the summary
    details: dict[str, Any] = field(default_factory=dict)  # the model's own, for the report


def fit_basis(
    problem: Problem,
    basis: Basis,
    products: CrossProducts | None = None,
    start: Mapping[str, float] | None = None,
    brief: bool = False,
) -> Fit:
    """Estimate the variances, then everything else. ``start`` has the ratios of a fit to nearly the same data."""
    products = products or cross_products_of(problem.design, basis, problem.prior.on_shares or brief)
    null, likelihood = null_optimum(problem, products), likelihood_of(problem, products)
    optimum = best_optimum(problem, products, likelihood, null, start, bool(start))
    return finish_fit(problem, basis, products, optimum, null, likelihood, brief)


def finish_fit(
    problem: Problem,
    basis: Basis,
    products: CrossProducts,
    optimum: Optimum,
    null: Optimum,
    searched: BasisLikelihood | None = None,
    brief: bool = False,
) -> Fit:
    """Solve the equations at the optimum with batches fixed, for BLUEs, and with batches random, for BLUPs.

    A ``brief`` fit spares the work on evidence and heritability, which an average of fits takes from only one of them.
    """
    design, sd, noise = problem.design, problem.trait_sd, optimum.evaluation.residual_variance
    residual_df = problem.residual_df(products)
    estimated = Variances.of(problem, products, optimum, residual_df, brief)
    covariance, scaling = estimated.covariance, np.sqrt(INFLATION / noise) if problem.prior.on_shares else 0.0
    fixed = random = solve(products, design.is_check, estimated.ratios, False, covariance, scaling, searched)
    if len(products.batch_sizes):
        random = solve(products, design.is_check, estimated.ratios, True, covariance, scaling, searched)
    chosen = fixed if problem.within_batches else random

    # The prior makes room for batch differences even where there are none, at the residual's expense. So BLUEs take
    # their residual variance from within batches, as an analysis of variance does.
    blue_noise, within_df = noise, products.residual_df(products.estimable(False), False)
    if problem.prior.on_shares and within_df >= FEWEST_DF[problem.within_batches]:
        blue_noise = max(fixed.penalised_ss / within_df, design.least_noise)
        of_ss = np.einsum("i,ij->j", fixed.coefficients[fixed.keep] ** 2, fixed.precision_derivatives)
        covariance = replace(covariance, log_residual_derivatives=of_ss / fixed.penalised_ss, residual_df=within_df)

    is_averaged = products.by_column(lambda term: term.role != "treatment" and not term.is_error)
    average_row = products.column_means[:-1] * is_averaged
    target_row = average_row.copy()
    if problem.target is not None:
        target_row[products.with_role("field")] = basis.at(*np.array(problem.target)[:, None])[0]

    def offset(solution: Solution) -> float:
        """The step from the average place to the target is the mapped one, for BLUEs and BLUPs alike."""
        step = np.sum((target_row - average_row) * (chosen.coefficients - solution.coefficients))
        return problem.trait_mean + sd * step

    def means(solution: Solution, residual_variance: float) -> BatchEstimates:
        standardised = batch_estimates(products, solution, target_row, whitened if solution is chosen else None)
        return standardised.rescaled(offset(solution), sd, residual_variance)

    def design_part(columns: Array | bool = True) -> Array:
        weights = np.where(products.with_role("design") & columns, chosen.coefficients, 0.0)
        return design.columns @ weights[: design.columns.shape[1]] - np.sum(average_row * weights)

    surface = BasisSurface.of(basis, products, chosen, sd, blue_noise if chosen is fixed else noise)
    whitened = whiten_batches(products, chosen)
    effect, variance, residual, leverage = plot_estimates(design, products, chosen, surface, whitened)
    rounding = 2e-3 if whitened.dtype == np.float32 else 1e-10
    one_minus_leverage = np.where(leverage < 1 - rounding, 1 - leverage, np.nan)
    term_names = products.by_column(lambda term: term.name)
    design_terms = [term.name for term in design.terms if term.role == "design"]
    is_flat = all(estimated.ratios[term.name] == 0 for term in basis.terms if term.penalty is not None)
    has_more_to_drop = not brief and (products.with_role("design") & ~products.is_fixed).any()
    unplaced = null_optimum(problem, products, ("field", "design")) if has_more_to_drop else null
    blup, loglik, wald = means(random, noise), optimum.evaluation.loglik, None
    if not brief and np.count_nonzero(products.batch_sizes) > MANY_BATCHES:
        wald = (ss_without_batches(products, design.is_check, estimated.ratios) - fixed.penalised_ss) / blue_noise
    without_mean = target_row * ~products.with_role("mean")
    return Fit(
        surface=surface,
        field_effect=effect,
        field_variance=variance,
        design_effect=sd * design_part(),
        design_variances={name: sd**2 * design_part(term_names == name)[design.fitted].var() for name in design_terms},
        residual=sd * residual,
        marginal_residual=effect + sd * (residual + design_part(~products.is_fixed)),
        studentised=residual / np.sqrt(noise * one_minus_leverage / design.weights),
        held_out=sd * residual / one_minus_leverage,
        residual_df=residual_df,
        blue=means(fixed, blue_noise),
        blup=blup,
        reliability=reliability(products, design.is_check, estimated, noise, blup, sd),
        posterior=BasisPosterior(design, basis, fixed, without_mean, covariance, offset(fixed), sd, blue_noise * sd**2),
        batch_wald=wald,
        use_prior=problem.prior.on_shares,
        within_batches=problem.within_batches,
        ratios=estimated.ratios,
        variances={name: variance * sd**2 for name, variance in estimated.variances.items()},
        effective_dimensions=estimated.effective_dimensions,
        heritability=estimated.heritability,
        loglik=loglik - residual_df * np.log(sd),
        loglik_gain=0.0 if is_flat else max(loglik - null.evaluation.loglik, 0.0),
        position_gain=max(loglik - unplaced.evaluation.loglik, 0.0) + _trend_gain(products, chosen, blue_noise),
        converged=optimum.converged,
        notes=_notes(products, products.estimable(not problem.within_batches), optimum),
    )


def _trend_gain(products: CrossProducts, solution: Solution, noise: float) -> float:
    """What p fixed terms of the field effect add to the log likelihood beyond chance, (Wald's χ² − p)/2.

    REML cannot show that.
    """
    if not len(columns := np.flatnonzero(products.with_role("field") & products.is_fixed & solution.keep)):
        return 0.0
    whitened = solution.whiten((columns[:, None] == np.arange(len(solution.keep))) * 1.0)
    slopes = solution.coefficients[columns]
    return max(float(slopes @ np.linalg.solve(whitened @ whitened.T, slopes)) / noise - len(columns), 0.0) / 2


def _notes(products: CrossProducts, keep: Array, optimum: Optimum) -> list[Note]:
    notes = [
        Note("term_dropped" if lost == term.size else "levels_dropped", column=term.name, levels=lost)
        for term, lost in products.dropped(keep)
        if term.role != "mean"
    ]
    if optimum.evaluation.effective_dimensions["residual"] < max(LEAST_RESIDUAL_DIMENSION * products.n_plots, 1):
        notes.append(Note("passes_through"))
    return notes if optimum.converged else [*notes, Note("not_converged", iterations=optimum.iterations)]
