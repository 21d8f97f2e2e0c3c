"""A trial's batches, groups, rows, columns and extra terms, as the engine takes them."""

from typing import Literal

import numpy as np
from scipy import sparse

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.reml.terms import Block, Design, indicator
from geo_replant.trial.trial import Trial

# Names that the engine and the models give their own parameters.
_OWN_NAMES = {"residual", "batch", "field", "row", "col", "mean", "tilt", "order", "rho_col", "rho_row"}
_OWN_NAMES |= {"range", "smoothness", "anisotropy"}
_OWN_NAMES |= {f"{kind} along {lines}" for kind in ("slope", "bends") for lines in ("rows", "columns")}


def design_of(trial: Trial) -> Design:
    fitted = np.flatnonzero(trial.usable)
    parts = [(Block("mean", 1, "mean"), sparse.csr_matrix(np.ones((len(trial.values), 1))))]
    if trial.group:
        parts.append(_fixed("group", "mean", trial.group.codes, fitted))
    parts += [_fixed(name, "design", factor.codes, fitted) for name, factor in trial.fixed.items()]
    parts += [_covariate(name, values, fitted) for name, values in trial.covariates.items()]
    lines = {"row": trial.layout.row, "col": trial.layout.col} if trial.row_col else {}
    random = {name: codes for name, codes in lines.items() if codes is not None}
    for name, factor in trial.random.items():
        random[f"random {name}" if name in _OWN_NAMES else name] = factor.codes
    for name, codes in random.items():
        matrix = _levels(codes, fitted)
        if 1 < matrix.shape[1] < len(fitted):  # otherwise it is the mean, or the residual
            parts.append((Block(name, matrix.shape[1], "design", np.ones(matrix.shape[1])), matrix))
    blocks = [block for block, _ in parts]
    limits.require_at_most(
        limits.DESIGN_LEVELS,
        sum(block.size for block in blocks),
        "rows, columns and levels of extra factors",
        "Use --no-row-col, or give a numeric column to --covariate rather than to --fixed or --random.",
    )
    batch, is_check = np.full(len(trial.values), -1), np.zeros(0, bool)
    if is_replicated(trial):
        assert trial.batch
        checks = set(trial.checks)
        batch, is_check = trial.batch.codes, np.array([name in checks for name in trial.batch.names])
    columns = sparse.hstack([matrix for _, matrix in parts], format="csr")
    return Design(trial.working, fitted, batch, is_check, columns, blocks)


def is_replicated(trial: Trial) -> bool:
    """Whether any batch has two usable plots. If not, batches cannot be told from noise."""
    return trial.batch is not None and bool(np.bincount(trial.batch.codes[trial.usable]).max() > 1)


def _levels(codes: Array, fitted: Array) -> sparse.csr_matrix:
    """A column for each level that a fitted plot has."""
    return indicator(codes, codes.max() + 1)[:, np.unique(codes[fitted])]


def _fixed(name: str, role: Literal["mean", "design"], codes: Array, fitted: Array) -> tuple[Block, sparse.csr_matrix]:
    matrix = _levels(codes, fitted)
    matrix = matrix[:, 1:] if matrix.shape[1] > 1 else matrix  # a lone level stays, to be named as confounded
    return Block(name, matrix.shape[1], role), matrix


def _covariate(name: str, values: Array, fitted: Array) -> tuple[Block, sparse.csr_matrix]:
    """Standardised; a plot without a value is taken to be average."""
    known = values[fitted]
    standard = np.nan_to_num((values - known.mean()) / known.std()) if np.ptp(known) else np.zeros(len(values))
    return Block(name, 1, "design"), sparse.csr_matrix(standard[:, None])
