"""A trial's batches, groups, treatments, rows, columns and extra terms, as the engine takes them."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import say
from geo_replant.models.factorial import NAME, Factorial
from geo_replant.models.spec import ModelSpec
from geo_replant.reml import prior
from geo_replant.reml.problem import Problem
from geo_replant.reml.terms import Design, Term, indicator
from geo_replant.trial.runs import divide_alike, levels_in, subdivides

# Names that the engine and the models give their own parameters.
_OWN_NAMES = {"residual", "batch", "field", "row", "col", "mean", "tilt", "order", "rho_col", "rho_row"}
_OWN_NAMES |= {"range", "smoothness", "anisotropy"}
_OWN_NAMES |= {f"{kind} along {lines}" for kind in ("slope", "bends") for lines in ("rows", "columns")}


def problem_of(spec: ModelSpec) -> Problem:
    return Problem.of(design_of(spec), spec.batch_effects, spec.target, spec.prior)


def design_of(spec: ModelSpec) -> Design:
    """An unreplicated outlier says nothing of the ground: its batch is fixed, or without batches it is not fitted."""
    fitted = np.flatnonzero(spec.usable)
    fitted = fitted if spec.is_replicated else np.setdiff1d(fitted, spec.unreplicated_outliers)
    parts = [(Term("mean", 1, "mean"), sparse.csr_matrix(np.ones((len(spec.values), 1))))]
    if spec.group:
        parts.append(_fixed("group", "mean", spec.group.codes, fitted))
    parts += _extra_fixed(spec, fitted)
    parts += [_covariate(name, values, fitted) for name, values in spec.covariates.items()]
    if factorial := factorial_of(spec):
        matrix = indicator(factorial.cell, factorial.sizes.size) @ factorial.columns
        parts.append((Term(NAME, matrix.shape[1], "treatment"), matrix))
    parts += _random(spec, fitted)
    terms = [term for term, _ in parts]
    limits.require_at_most(
        limits.DESIGN_LEVELS,
        sum(term.size for term in terms),
        "rows, columns, and levels of treatments and extra factors",
        f"Use {say('--no-row-col')}, or give a numeric column to {say('--covariate')} rather than to {say('--fixed')} "
        f"or {say('--random')}.",
    )
    batch, is_check = np.full(len(spec.values), -1), np.zeros(0, bool)
    if spec.is_replicated:
        assert spec.batch
        checks = set(spec.checks)
        batch, is_check = spec.batch.codes, np.array([name in checks for name in spec.batch.names])
        is_check[batch[list(spec.unreplicated_outliers)]] = True
    columns = sparse.hstack([matrix for _, matrix in parts], format="csr")
    return Design(
        spec.working,
        np.where(spec.usable, spec.weights / spec.weights[fitted].mean(), 1.0),
        fitted,
        batch,
        is_check,
        columns,
        terms,
        spec.cells if factorial and factorial.interacts else batch,
        spec.reweighted.least_noise / spec.weights[fitted].mean() if spec.reweighted else 0.0,
    )


def factorial_of(spec: ModelSpec) -> Factorial | None:
    return Factorial.of(spec, spec.batch if spec.is_replicated else None) if spec.treatments else None


def model_cells(spec: ModelSpec) -> Array:
    """For each plot, its batch under its treatments, as far as the model has those; else its group. -1 for none."""
    if factorial := factorial_of(spec):
        return factorial.cell
    factor = spec.batch if spec.is_replicated else spec.group
    return factor.codes if factor else np.zeros(len(spec.values), int)


def term_name(name: str) -> str:
    """What a random factor is called among the variances."""
    return f"random {name}" if name in _OWN_NAMES else name


def _random(spec: ModelSpec, fitted: Array) -> list[tuple[Term, sparse.csr_matrix]]:
    units = {term_name(each.term) for each in spec.units if each.is_term}
    named = [factor.codes[fitted] for factor in (spec.fixed | spec.random).values()]
    random = {  # unless blocks or strips are just these lines
        name: codes
        for name, codes in spec.lines.items()
        if not any(divide_alike(codes[fitted], other) for other in named)
    }
    parts = []
    for name, codes in (random | {term_name(name): factor.codes for name, factor in spec.random.items()}).items():
        matrix = _levels(codes, fitted)
        if 1 < matrix.shape[1] < len(fitted):  # otherwise it is the mean, or the residual
            term = Term(name, matrix.shape[1], "design", np.ones(matrix.shape[1]))
            parts.append((replace(term, prior_weight=prior.UNITS, is_error=True) if name in units else term, matrix))
    return parts


def _extra_fixed(spec: ModelSpec, fitted: Array) -> list[tuple[Term, sparse.csr_matrix]]:
    """A factor within another comes after it, and gets only the columns that it adds."""
    codes = {name: factor.codes[fitted] for name, factor in spec.fixed.items()}
    around = {name: [other for other in codes if subdivides(own, codes[other])] for name, own in codes.items()}
    parts = []
    for name in sorted(codes, key=lambda name: len(around[name])):
        if not around[name]:
            parts.append(_fixed(name, "design", spec.fixed[name].codes, fitted))
            continue
        outer = max((codes[other] for other in around[name]), key=levels_in)[
            np.unique(codes[name], return_index=True)[1]
        ]
        added = np.delete(np.arange(len(outer)), np.unique(outer, return_index=True)[1])
        parts.append((Term(name, len(added), "design"), _levels(spec.fixed[name].codes, fitted)[:, added]))
    return parts


def _levels(codes: Array, fitted: Array) -> sparse.csr_matrix:
    """A column for each level that a fitted plot has."""
    return indicator(codes, codes.max() + 1)[:, np.unique(codes[fitted])]


def _fixed(name: str, role: Literal["mean", "design"], codes: Array, fitted: Array) -> tuple[Term, sparse.csr_matrix]:
    matrix = _levels(codes, fitted)
    matrix = matrix[:, 1:] if matrix.shape[1] > 1 else matrix  # a lone level stays, to be named as confounded
    return Term(name, matrix.shape[1], role), matrix


def _covariate(name: str, values: Array, fitted: Array) -> tuple[Term, sparse.csr_matrix]:
    """Standardised; a plot without a value is taken to be average."""
    known = values[fitted]
    standard = np.nan_to_num((values - known.mean()) / known.std()) if np.ptp(known) else np.zeros(len(values))
    return Term(name, 1, "design"), sparse.csr_matrix(standard[:, None])
