"""From a design and a field basis to everything that is reported about a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count
from geo_replant.reml.likelihood import BasisLikelihood, residual_freedom
from geo_replant.reml.moments import Moments, accumulate
from geo_replant.reml.optimise import Optimum, Parameter, maximise
from geo_replant.reml.solution import (
    BasisSurface,
    BatchEstimates,
    Solution,
    Surface,
    batch_estimates,
    residuals,
    solve,
)
from geo_replant.reml.terms import Basis, Design, Flat

Place = tuple[float, float]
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
    residual: Array
    marginal: Array  # the trait less the batches and the design's fixed terms
    studentised: Array  # the residual over its standard deviation; NaN where the plot fits itself
    held_out: Array  # the error in predicting the plot from all others, at the same variances
    freedom: int  # plots less fixed effects
    blue: BatchEstimates
    blup: BatchEstimates
    within_batches: bool  # whether the surface comes from differences within batches alone
    ratios: dict[str, float]  # the estimated parameters, as the engine holds them
    variances: dict[str, float]
    dimensions: dict[str, float]
    heritability: float | None
    loglik: float | None
    loglik_gain: float | None
    converged: bool
    warnings: list[str]
    parameters: dict[str, Any] = field(default_factory=dict)  # the model's own, for the summary
    details: dict[str, Any] = field(default_factory=dict)  # the model's own, for the report


@dataclass(frozen=True)
class Problem:
    """A design with its trait standardised, and the decision how batches are treated."""

    design: Design
    offset: float
    scale: float
    random_variances: bool  # variances are estimated with batches random
    within_batches: bool
    target: Place | None

    @classmethod
    def of(cls, design: Design, batch_effects: str, target: Place | None) -> "Problem":
        values = design.values[design.fitted]
        offset, scale = float(values.mean()), float(values.std())
        sizes = design.sizes
        replicated = sizes[sizes > 1].sum() >= len(values) / 2
        random = batch_effects != "fixed" and np.count_nonzero(sizes[~design.is_check]) > 1
        within = not random or (batch_effects == "auto" and bool(replicated))
        standard = replace(design, values=(design.values - offset) / scale)
        if within and random and any(b.role == "design" and b.penalty is None for b in design.blocks):
            # A term that batches hide is dropped from the random fit too, so that BLUEs and BLUPs mean the same.
            moments = accumulate(standard, Flat(design.values, design.values))
            kept = moments.estimable(random_batches=False) | moments.mask("mean")
            standard = replace(standard, columns=sparse.csr_matrix(design.columns.multiply(kept)))
        return cls(standard, offset, scale, bool(random), within, target)

    def estimable(self, moments: Moments) -> Array:
        keep = moments.estimable(self.random_variances)
        if residual_freedom(moments, keep, self.random_variances) < 2:
            raise InputError(
                f"The fixed effects use up all {moments.n} measured plots, so nothing is left to estimate "
                "the field effect from. Use --batch-effects random, or fewer --fixed factors."
            )
        return keep


def fit_basis(problem: Problem, basis: Basis, moments: Moments | None = None) -> Fit:
    """Estimate the variances by REML, then everything else."""
    moments = moments or accumulate(problem.design, basis)
    likelihood = BasisLikelihood(moments, problem.estimable(moments), problem.random_variances)
    optimum = maximise(likelihood, likelihood.parameters)
    return conclude(problem, basis, moments, optimum, null_optimum(problem, moments))


def null_optimum(problem: Problem, moments: Moments) -> Optimum:
    """The best fit without the random part of the field effect."""
    keep = problem.estimable(moments) & ~(moments.mask("field") & ~moments.is_fixed)
    likelihood = BasisLikelihood(moments, keep, problem.random_variances)
    return maximise(likelihood, likelihood.parameters)


def conclude(problem: Problem, basis: Basis, moments: Moments, optimum: Optimum, null: Optimum) -> Fit:
    """Everything that follows from the variances."""
    design, scale = problem.design, problem.scale
    values, residual, dimensions = dict(optimum.values), optimum.at.residual, dict(optimum.at.dimensions)

    keep_random, keep_fixed = moments.estimable(True), moments.estimable(False)
    # Eq. 21 of the SpATS paper: batch contrasts that no fixed term accounts for.
    batch_freedom = len(moments.between.sizes) - int(keep_random.sum() - keep_fixed.sum())
    if batch_freedom > 0 and not problem.random_variances:
        extra = _batch_variance(moments, keep_random, values, unit=max(1.0, 0.01 / residual))
        values["batch"], dimensions["batch"] = extra.values["batch"], extra.at.dimensions["batch"]
    values.setdefault("batch", 0.0)
    fixed = solve(moments, design.is_check, values, random_batches=False)
    random = solve(moments, design.is_check, values, random_batches=True) if len(moments.sizes) else fixed
    chosen = fixed if problem.within_batches else random

    place = moments.mean[:-1].copy()
    if problem.target is not None:
        place[moments.mask("field")] = basis.at(*np.array(problem.target)[:, None])[0]

    def estimates(solution: Solution) -> BatchEstimates:
        # The step from the average place to the target is the mapped one, for BLUEs and BLUPs alike.
        step = np.sum((place - moments.mean[:-1]) * (chosen.coefficients - solution.coefficients))
        return batch_estimates(moments, solution, place).rescaled(problem.offset + scale * step, scale, residual)

    def design_part(columns: Array | bool = True) -> Array:
        weights = np.where(moments.mask("design") & columns, chosen.coefficients, 0.0)
        return design.columns @ weights[: design.columns.shape[1]] - np.sum(moments.mean[:-1] * weights)

    surface = BasisSurface.of(basis, moments, chosen, scale, residual)
    misfit, leverage = residuals(design, basis, moments, chosen)
    slack = np.where(leverage < 1 - 1e-10, 1 - leverage, np.nan)
    effect, variance = surface.at_plots()

    random_terms = [block.name for block in moments.blocks if block.penalty is not None]
    random_terms += ["batch"] if batch_freedom > 0 else []
    variances = {"residual": 1.0} | {name: values[name] for name in random_terms}
    freedom = residual_freedom(moments, problem.estimable(moments), problem.random_variances)
    if dimensions["residual"] < 0.01:
        variances["residual"] = 0.0
    flat = all(values[block.name] == 0 for block in basis.blocks if block.penalty is not None)
    return Fit(
        surface=surface,
        field_effect=effect,
        field_variance=variance,
        design_effect=scale * design_part(),
        residual=scale * misfit,
        marginal=effect + scale * (misfit + design_part(~moments.is_fixed)),
        studentised=misfit / np.sqrt(residual * slack),
        held_out=scale * misfit / slack,
        freedom=freedom,
        blue=estimates(fixed),
        blup=estimates(random),
        within_batches=problem.within_batches,
        ratios=values,
        variances={name: ratio * residual * scale**2 for name, ratio in variances.items()},
        dimensions={name: dimensions[name] if ratio else 0.0 for name, ratio in variances.items()},
        heritability=(dimensions["batch"] / batch_freedom if values["batch"] else 0.0) if batch_freedom > 0 else None,
        loglik=optimum.at.loglik - freedom * np.log(scale),
        loglik_gain=0.0 if flat else optimum.at.loglik - null.at.loglik,
        converged=optimum.converged,
        warnings=_warnings(moments, keep_fixed if problem.within_batches else keep_random, optimum),
    )


def _batch_variance(moments: Moments, keep: Array, values: Mapping[str, float], unit: float) -> Optimum:
    """The batch variance for BLUPs after a fit with fixed batches, whose other ratios are kept.

    ``unit`` is a likely size for the ratio, which is huge when there is next to no noise.
    """
    likelihood = BasisLikelihood(moments, keep, random_batches=True)
    held = [
        p.held_at(values[p.name] if p.stride else max(values[p.name], 1e-12))
        for block in moments.blocks
        for p in block.parameters
    ]
    return maximise(likelihood, [*held, Parameter("batch", start=unit, upper=1e6 * unit)])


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
