"""What is to be fitted, apart from the field effect."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing
from geo_replant.reml.likelihood import residual_freedom
from geo_replant.reml.moments import Moments, accumulate
from geo_replant.reml.terms import Design, Flat

Place = tuple[float, float]


@dataclass(frozen=True)
class Problem:
    """A design with its trait standardised, and the decision how batches are treated."""

    design: Design
    offset: float
    scale: float
    random_variances: bool  # variances are estimated with batches random
    within_batches: bool
    target: Place | None
    cautious: bool = False  # variances are under the prior on their shares, and their doubt enters the errors
    plain: bool = False  # no prior on the shares, even for a model that would have one
    is_member: bool = False  # of an average, which takes its evidence and heritability from another fit
    exact: bool = False  # the optimum to many digits, with the observed curvature, as textbooks print it
    start: Mapping[str, float] | None = None  # the ratios of a fit of the same model to nearly the same data

    @classmethod
    def of(cls, design: Design, batch_effects: str, target: Place | None) -> "Problem":
        values = design.values[design.fitted]
        offset, scale = float(values.mean()), float(values.std())
        sizes, cells = design.sizes, design.cell[design.fitted]
        repeats = np.bincount(cells[cells >= 0])
        replicated = repeats[repeats > 1].sum() >= len(values) / 2
        random = batch_effects != "fixed" and np.count_nonzero(sizes[~design.is_check]) > 1
        within = not random or (batch_effects == "auto" and bool(replicated))
        standard = replace(design, values=(design.values - offset) / scale)
        if any(block.role == "treatment" for block in design.blocks):
            _require_treatments(accumulate(standard, Flat(design.values, design.values)))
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


def _require_treatments(moments: Moments) -> None:
    if not moments.estimable(random_batches=False)[moments.mask("treatment")].all():
        fixed = [block.name for block in moments.blocks if block.role == "design" and block.penalty is None]
        raise InputError(
            f"The treatments cannot be told from the batches{' or from ' * bool(fixed)}{listing(fixed)}. "
            "Give blocks that hold only one treatment to --random, and leave out a covariate that repeats a treatment."
        )
