"""Treatments, crossed with each other and with the batches, as columns of the design.

The columns sum to zero over the treatments. So with all of them at zero, a batch's mean is its plain average over the
treatments, however many plots each has.

An untreated control has no product and no rate, so it cannot be crossed. It is one more combination, after the others.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.models.spec import ModelSpec
from geo_replant.reading.join import free_name
from geo_replant.trial.columns import Factor
from geo_replant.trial.scale import Link

NAME = "treatments"  # of the design's block
REST = "the rest"  # the level that the controls are compared with
_UNTREATED = re.compile(r"0+([.,]0+)?|-|none|nil|no|zero|ck|check|utc|untreated.*|.*control.*", re.IGNORECASE)


@dataclass(frozen=True)
class Factorial:
    """A cell is one batch under one combination of treatments. Without batches, all plots are one batch."""

    levels: dict[str, list[str]]  # of each treatment, those that have plots and are crossed
    controls: list[str]  # the other combinations
    cell: Array  # of each plot, as a flat index of ``sizes``; -1 for none
    sizes: Array  # fitted plots, a row for each batch and a column for each combination
    interacts: bool  # whether there are plots enough for each batch to respond in its own way
    weights: Array | None  # under a link, the plots' total weight in each cell

    @classmethod
    def of(cls, spec: ModelSpec, batch: Factor | None) -> "Factorial":
        levels, combination, known = {}, np.zeros(len(spec.values), int), np.ones(len(spec.values), bool)
        control = _controls(spec)
        for name, factor in spec.treatments.items():
            present = np.unique(factor.codes[spec.usable & (control.codes < 0)])
            levels[name] = [factor.names[code] for code in present]
            combination = combination * len(present) + np.searchsorted(present, factor.codes)
            known &= np.isin(factor.codes, present)
        _require_replicated(levels, int(spec.usable.sum()))
        crossed = int(np.prod([len(names) for names in levels.values()]))
        combination, known = (
            np.where(control.codes < 0, combination, crossed + control.codes),
            known | (control.codes >= 0),
        )
        shape = len(batch.names) if batch else 1, crossed + len(control.names)
        limits.require_at_most(limits.CELLS, shape[0] * shape[1], "combinations of batch and treatment", "Use fewer.")
        row = batch.codes if batch else np.zeros(len(known), int)
        cell = np.where(known & (row >= 0), row * shape[1] + combination, -1)
        sizes = np.bincount(cell[spec.usable], minlength=shape[0] * shape[1]).reshape(shape)
        fixed = sum(len(factor.names) - 1 for factor in spec.fixed.values()) + len(spec.covariates)
        spare = sizes.sum() - np.count_nonzero(sizes) - fixed
        interacts = bool(spare >= 2 and np.count_nonzero(sizes.any(axis=1)) > 1)
        weights = None
        if isinstance(spec.scale, Link) and spec.reweighted:
            weights = np.bincount(cell[spec.usable], spec.weights[spec.usable], sizes.size).reshape(shape)
        factorial = cls(levels, control.names, cell, sizes, interacts, weights)
        factorial._require_crossed(spec.batch_term)
        return factorial

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(names) for names in self.levels.values())

    def factors(self, batch: str) -> dict[str, list[str]]:
        """The treatments' levels, and last any controls against the rest, under a name that is not taken."""
        name = free_name("control", [batch, *self.levels])
        return self.levels | ({name: [*self.controls, REST]} if self.controls else {})

    @property
    def complete(self) -> Array:
        """The batches whose mean over the treatments can be estimated."""
        return np.count_nonzero(self.sizes, axis=1) >= (self.sizes.shape[1] if self.interacts else 1)

    @property
    def control(self) -> Array:
        """Each plot's, as an index of ``controls``; negative for none."""
        return np.where(self.cell < 0, -1, self.cell % self.sizes.shape[1] - int(np.prod(self.shape)))

    def label(self, combination: int) -> str:
        if (beyond := combination - int(np.prod(self.shape))) >= 0:
            return self.controls[beyond]
        return ":".join(names[at] for names, at in zip(self.levels.values(), np.unravel_index(combination, self.shape)))

    @cached_property
    def columns(self) -> sparse.csr_matrix:
        """A row for each cell. A batch that lacks a combination gets columns of its own, for those that it has.

        Under a link, a batch's own effect weighs the combinations by their precision. One that leaves no disease says
        nothing of the batches, and would otherwise drown those that do.
        """
        batches, number = self.sizes.shape
        contrasts = sum_to_zero(np.arange(number), number)
        if self.weights is not None:
            contrasts = sparse.csr_matrix(
                contrasts.toarray() - self.weights.sum(axis=0) / self.weights.sum() @ contrasts
            )
        parts = [sparse.kron(np.ones((batches, 1)), contrasts)]
        if self.interacts:
            among = sum_to_zero(np.flatnonzero(self.complete), batches)
            parts.append(sparse.kron(among, contrasts))
            for batch in np.flatnonzero(~self.complete & (np.count_nonzero(self.sizes, axis=1) > 1)):
                parts.append(sum_to_zero(batch * number + np.flatnonzero(self.sizes[batch]), self.sizes.size))
        return sparse.hstack(parts, format="csr")

    def _require_crossed(self, batch: str) -> None:
        if empty := [self.label(int(at)) for at in np.flatnonzero(~self.sizes.any(axis=0))]:
            raise InputError(
                f"No measured plot has these combinations of {listing(self.levels)}: {listing(empty, 8)}. Treatments "
                "must be fully crossed, but for an untreated control. To compare the combinations that there are, use "
                f"{say('--treatment')} {':'.join(self.levels)}."
            )
        if not self.complete.any() or np.count_nonzero(self.sizes, axis=1).max() < 2:
            raise InputError(
                f"No batch has measured plots under every level of {listing(self.levels)}, so the treatment cannot be "
                f"told from the batches. To compare the combinations that there are, leave out {say('--treatment')} or "
                f"{say('--dose')}, and use {say('--batch')} {','.join([*batch.split(':'), *self.levels])}."
            )


def _controls(spec: ModelSpec) -> Factor:
    """The combinations that stand outside the factorial; none if the rest would not be one.

    Each level of a control is its own, as in "none" at rate 0. One own level is enough if its name says "untreated".
    """
    factors, nothing = list(spec.treatments.values()), Factor([], np.full(len(spec.values), -1))
    if len(factors) < 2:
        return nothing
    codes = np.column_stack([factor.codes for factor in factors])
    present = np.unique(codes[spec.usable], axis=0)
    planned = np.unique(codes[(codes >= 0).all(axis=1)], axis=0)  # a combination that was lost makes no control
    names = np.column_stack([np.array(factor.names, object)[own] for factor, own in zip(factors, present.T)])
    is_own = np.column_stack([np.bincount(every)[own] == 1 for every, own in zip(planned.T, present.T)])
    says_so = np.array([bool(_UNTREATED.fullmatch(name)) for name in names.ravel()]).reshape(names.shape)
    is_control = is_own.all(axis=1) | (is_own & says_so).any(axis=1)
    if not is_control.any() or min(len(set(own)) for own in present[~is_control].T) < 2:
        return nothing
    found = nothing.codes.copy()
    for number, combination in enumerate(present[is_control]):
        found[(codes == combination).all(axis=1)] = number
    return Factor([":".join(parts) for parts in names[is_control]], found)


def sum_to_zero(members: Array, size: int) -> sparse.csr_matrix:
    """A column for each member but the last: itself less the last."""
    columns = np.arange(len(members) - 1)
    rows = np.append(members[:-1], np.repeat(members[-1], len(columns)))
    values = np.repeat([1.0, -1.0], len(columns))
    return sparse.csr_matrix((values, (rows, np.tile(columns, 2))), shape=(size, len(columns)))


def _require_replicated(levels: dict[str, list[str]], plots: int) -> None:
    for name, names in levels.items():
        if len(names) < 2:
            raise InputError(
                f"Every measured plot has '{names[0]}' in '{name}'. Leave out {say('--treatment')} {name}."
            )
    if (number := int(np.prod([float(len(names)) for names in levels.values()]))) > plots - 2:
        raise InputError(
            f"{say('--treatment')} {listing(levels)} gives {number:,} levels for {plots:,} plots, which leaves no "
            f"replicates. Each value of a treatment is a level. Give a rate to {say('--dose')}, or a measured amount "
            f"to {say('--covariate')}."
        )
