"""A trial's batches, groups, treatments, rows, columns and extra terms, as the engine takes them."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.models.factorial import NAME, Factorial
from geo_replant.reml import prior
from geo_replant.reml.terms import Design, Term, indicator
from geo_replant.trial.runs import is_nested, levels_in, subdivides
from geo_replant.trial.trial import Trial

# Names that the engine and the models give their own parameters.
_OWN_NAMES = {"residual", "batch", "field", "row", "col", "mean", "tilt", "order", "rho_col", "rho_row"}
_OWN_NAMES |= {"range", "smoothness", "anisotropy"}
_OWN_NAMES |= {f"{kind} along {lines}" for kind in ("slope", "bends") for lines in ("rows", "columns")}


def design_of(trial: Trial) -> Design:
    """A stray plot says nothing of the ground: its batch is fixed, or without batches it is not fitted."""
    fitted = np.flatnonzero(trial.usable)
    fitted = fitted if is_replicated(trial) else np.setdiff1d(fitted, trial.strays)
    parts = [(Term("mean", 1, "mean"), sparse.csr_matrix(np.ones((len(trial.values), 1))))]
    if trial.group:
        parts.append(_fixed("group", "mean", trial.group.codes, fitted))
    parts += _extra_fixed(trial, fitted)
    parts += [_covariate(name, values, fitted) for name, values in trial.covariates.items()]
    if factorial := factorial_of(trial):
        matrix = indicator(factorial.cell, factorial.sizes.size) @ factorial.columns
        parts.append((Term(NAME, matrix.shape[1], "treatment"), matrix))
    parts += _random(trial, fitted)
    terms = [term for term, _ in parts]
    limits.require_at_most(
        limits.DESIGN_LEVELS,
        sum(term.size for term in terms),
        "rows, columns, and levels of treatments and extra factors",
        "Use --no-row-col, or give a numeric column to --covariate rather than to --fixed or --random.",
    )
    batch, is_check = np.full(len(trial.values), -1), np.zeros(0, bool)
    if is_replicated(trial):
        assert trial.batch
        checks = set(trial.checks)
        batch, is_check = trial.batch.codes, np.array([name in checks for name in trial.batch.names])
        is_check[batch[list(trial.strays)]] = True
    columns = sparse.hstack([matrix for _, matrix in parts], format="csr")
    return Design(
        trial.working,
        fitted,
        batch,
        is_check,
        columns,
        terms,
        trial.cells if factorial and factorial.interacts else batch,
    )


def factorial_of(trial: Trial) -> Factorial | None:
    return Factorial.of(trial, trial.batch if is_replicated(trial) else None) if trial.treatments else None


def term_name(name: str) -> str:
    """What a random factor is called among the variances."""
    return f"random {name}" if name in _OWN_NAMES else name


def is_replicated(trial: Trial) -> bool:
    """Whether any batch has two usable plots. If not, batches cannot be told from noise."""
    return trial.batch is not None and bool(np.bincount(trial.batch.codes[trial.usable]).max() > 1)


def _random(trial: Trial, fitted: Array) -> list[tuple[Term, sparse.csr_matrix]]:
    units = {term_name(each.term): each.codes[fitted] for each in trial.units if each.is_term}
    lines = trial.lines
    random = {  # unless the strips are just these lines
        name: codes
        for name, codes in lines.items()
        if not any(is_nested(codes[fitted], strips) and is_nested(strips, codes[fitted]) for strips in units.values())
    }
    parts = []
    for name, codes in (random | {term_name(name): factor.codes for name, factor in trial.random.items()}).items():
        matrix = _levels(codes, fitted)
        if 1 < matrix.shape[1] < len(fitted):  # otherwise it is the mean, or the residual
            term = Term(name, matrix.shape[1], "design", np.ones(matrix.shape[1]))
            parts.append((replace(term, prior_weight=prior.UNITS, is_error=True) if name in units else term, matrix))
    return parts


def _extra_fixed(trial: Trial, fitted: Array) -> list[tuple[Term, sparse.csr_matrix]]:
    """A factor within another comes after it, and gets only the columns that it adds."""
    codes = {name: factor.codes[fitted] for name, factor in trial.fixed.items()}
    around = {name: [other for other in codes if subdivides(own, codes[other])] for name, own in codes.items()}
    parts = []
    for name in sorted(codes, key=lambda name: len(around[name])):
        if not around[name]:
            parts.append(_fixed(name, "design", trial.fixed[name].codes, fitted))
            continue
        outer = max((codes[other] for other in around[name]), key=levels_in)[
            np.unique(codes[name], return_index=True)[1]
        ]
        added = np.delete(np.arange(len(outer)), np.unique(outer, return_index=True)[1])
        parts.append((Term(name, len(added), "design"), _levels(trial.fixed[name].codes, fitted)[:, added]))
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
