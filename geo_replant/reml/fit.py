"""From a design and a field basis to everything that is reported about a fit."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import count
from geo_replant.reml.doubt import ALLOWANCE
from geo_replant.reml.estimates import BatchEstimates, batch_estimates, batch_spreads, plot_estimates
from geo_replant.reml.likelihood import BasisLikelihood, residual_freedom
from geo_replant.reml.moments import Moments, accumulate
from geo_replant.reml.optimise import Optimum
from geo_replant.reml.posterior import BasisPosterior, Posterior
from geo_replant.reml.problem import Problem
from geo_replant.reml.reliability import reliability
from geo_replant.reml.search import best_optimum, null_optimum
from geo_replant.reml.solution import Solution, solve, squares_without_batches
from geo_replant.reml.surface import BasisSurface, Surface
from geo_replant.reml.terms import Basis
from geo_replant.reml.variances import Variances

MANY_BATCHES = 100
PASSES_THROUGH = (
    "The field effect passes through every plot, so it includes the noise and the residuals are near "
    "zero. Batch means are still valid, but single corrected plots are not. Compare another --model."
)


@dataclass(frozen=True)
class Fit:
    """A fitted model, in the trait's units. Arrays have an entry for every plot or batch."""

    surface: Surface
    field_effect: Array
    field_variance: Array
    design_effect: Array
    design_parts: dict[str, float]  # the variance, among the fitted plots, of each design term's effect
    residual: Array
    marginal: Array  # the trait less the batches and the design's fixed terms
    studentised: Array  # the residual over its standard deviation; NaN where the plot fits itself
    held_out: Array  # the error in predicting the plot from all others, at the same variances
    freedom: int  # plots less fixed effects
    blue: BatchEstimates
    blup: BatchEstimates
    reliability: Array  # of each batch's BLUP
    posterior: Posterior
    batch_wald: float | None  # Wald's χ² for all batches at once, where there are too many for ``posterior`` to give it
    cautious: bool  # whether the errors allow for the variances being estimated
    within_batches: bool  # whether the surface comes from differences within batches alone
    ratios: dict[str, float]  # the estimated parameters, as the engine holds them
    variances: dict[str, float]
    dimensions: dict[str, float]
    heritability: float | None
    loglik: float | None
    loglik_gain: float | None
    place_gain: float  # the same, from the field effect and the random design terms together
    converged: bool
    warnings: list[str]
    parameters: dict[str, Any] = field(default_factory=dict)  # the model's own, for the summary
    details: dict[str, Any] = field(default_factory=dict)  # the model's own, for the report


def fit_basis(problem: Problem, basis: Basis, moments: Moments | None = None) -> Fit:
    """Estimate the variances, then everything else."""
    moments = moments or accumulate(problem.design, basis, problem.cautious or problem.is_member)
    null = null_optimum(problem, moments)
    likelihood = BasisLikelihood(moments, problem.estimable(moments), problem.random_variances, problem.cautious)
    return conclude(problem, basis, moments, best_optimum(problem, moments, likelihood, null), null, likelihood)


def conclude(
    problem: Problem,
    basis: Basis,
    moments: Moments,
    optimum: Optimum,
    null: Optimum,
    searched: BasisLikelihood | None = None,
) -> Fit:
    """Everything that follows from the variances."""
    design, scale, residual = problem.design, problem.scale, optimum.at.residual
    freedom = residual_freedom(moments, problem.estimable(moments), problem.random_variances)
    found = Variances.of(problem, moments, optimum, freedom)
    doubt, reach = found.doubt, np.sqrt(ALLOWANCE / residual) if problem.cautious else 0.0
    fixed = solve(moments, design.is_check, found.ratios, False, doubt, reach, searched)
    random = (
        solve(moments, design.is_check, found.ratios, True, doubt, reach, searched) if len(moments.sizes) else fixed
    )
    chosen = fixed if problem.within_batches else random

    # The prior makes room for batch differences even where there are none, at the residual's expense. So BLUEs take
    # their residual variance from within batches, as an analysis of variance does.
    noise, within = residual, residual_freedom(moments, moments.estimable(False), False)
    if problem.cautious and within >= (2 if problem.within_batches else 6):
        noise = fixed.squares / within
        doubt = doubt.within(fixed.loosening, fixed.coefficients[fixed.keep], fixed.squares, within)

    averaged = [block.role != "treatment" and not block.is_error for block in moments.blocks]
    average = moments.mean[:-1] * np.repeat(averaged, [block.size for block in moments.blocks])
    place = average.copy()
    if problem.target is not None:
        place[moments.mask("field")] = basis.at(*np.array(problem.target)[:, None])[0]

    def offset(solution: Solution) -> float:
        """The step from the average place to the target is the mapped one, for BLUEs and BLUPs alike."""
        return problem.offset + scale * np.sum((place - average) * (chosen.coefficients - solution.coefficients))

    def estimates(solution: Solution, variance: float) -> BatchEstimates:
        found = batch_estimates(moments, solution, place, spreads if solution is chosen else None)
        return found.rescaled(offset(solution), scale, variance)

    def design_part(columns: Array | bool = True) -> Array:
        weights = np.where(moments.mask("design") & columns, chosen.coefficients, 0.0)
        return design.columns @ weights[: design.columns.shape[1]] - np.sum(average * weights)

    surface = BasisSurface.of(basis, moments, chosen, scale, noise if chosen is fixed else residual)
    spreads = batch_spreads(moments, chosen)
    effect, variance, misfit, leverage = plot_estimates(design, moments, chosen, surface, spreads)
    slack = np.where(leverage < 1 - (2e-3 if spreads.dtype == np.float32 else 1e-10), 1 - leverage, np.nan)
    term = np.repeat([block.name for block in moments.blocks], [block.size for block in moments.blocks])
    terms = [block.name for block in design.blocks if block.role == "design"]
    flat = all(found.ratios[block.name] == 0 for block in basis.blocks if block.penalty is not None)
    has_more_to_drop = not problem.is_member and (moments.mask("design") & ~moments.is_fixed).any()
    unplaced = null_optimum(problem, moments, ("field", "design")) if has_more_to_drop else null
    blup = estimates(random, residual)
    many = not problem.is_member and np.count_nonzero(moments.sizes) > MANY_BATCHES
    return Fit(
        surface=surface,
        field_effect=effect,
        field_variance=variance,
        design_effect=scale * design_part(),
        design_parts={name: scale**2 * design_part(term == name)[design.fitted].var() for name in terms},
        residual=scale * misfit,
        marginal=effect + scale * (misfit + design_part(~moments.is_fixed)),
        studentised=misfit / np.sqrt(residual * slack),
        held_out=scale * misfit / slack,
        freedom=freedom,
        blue=estimates(fixed, noise),
        blup=blup,
        reliability=reliability(moments, design.is_check, found, residual, blup, scale),
        posterior=BasisPosterior(
            design, basis, fixed, place * ~moments.mask("mean"), doubt, offset(fixed), scale, noise * scale**2
        ),
        batch_wald=(squares_without_batches(moments, design.is_check, found.ratios) - fixed.squares) / noise
        if many
        else None,
        cautious=problem.cautious,
        within_batches=problem.within_batches,
        ratios=found.ratios,
        variances={name: variance * scale**2 for name, variance in found.variances.items()},
        dimensions=found.dimensions,
        heritability=found.heritability,
        loglik=optimum.at.loglik - freedom * np.log(scale),
        loglik_gain=0.0 if flat else max(optimum.at.loglik - null.at.loglik, 0.0),
        place_gain=max(optimum.at.loglik - unplaced.at.loglik, 0.0) + _trend_gain(moments, chosen, noise),
        converged=optimum.converged,
        warnings=_warnings(moments, moments.estimable(not problem.within_batches), optimum),
    )


def _trend_gain(moments: Moments, solution: Solution, noise: float) -> float:
    """What fixed terms of the field effect add to the log likelihood beyond chance, which REML cannot show."""
    columns = np.flatnonzero(moments.mask("field") & moments.is_fixed & solution.keep)
    if not len(columns):
        return 0.0
    spread, slopes = (
        solution.spread((columns[:, None] == np.arange(len(solution.keep))) * 1.0),
        solution.coefficients[columns],
    )
    return max(float(slopes @ np.linalg.solve(spread @ spread.T, slopes)) / noise - len(columns), 0.0) / 2


def _warnings(moments: Moments, keep: Array, optimum: Optimum) -> list[str]:
    warnings = []
    for block, lost in moments.dropped(keep):
        if block.role != "mean":
            part = "" if lost == block.size else f"{count(lost, 'level')} of "
            warnings.append(
                f"Dropped {part}the fixed term '{block.name}': it is confounded with the batches "
                "or with other fixed terms, so it cannot be estimated."
            )
    if optimum.at.dimensions["residual"] < max(0.01 * moments.n, 1):
        warnings.append(PASSES_THROUGH)
    if not optimum.converged:
        warnings.append(
            f"The fit did not converge in {count(optimum.iterations, 'iteration')}, so its variances and "
            "standard errors are unreliable. Try another --model, or fewer --random factors."
        )
    return warnings
