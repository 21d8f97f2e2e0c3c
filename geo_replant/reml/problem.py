"""What is to be fitted, apart from the field effect."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing
from geo_replant.reml.cross_products import CrossProducts, cross_products_of
from geo_replant.reml.likelihood import residual_df_of
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.terms import Design, EmptyBasis

Position = tuple[float, float]


@dataclass(frozen=True)
class Problem:
    """A design with its trait standardised, and the decision how batches are treated."""

    design: Design
    trait_mean: float
    trait_sd: float
    random_variances: bool  # variances are estimated with batches random
    within_batches: bool
    target: Position | None
    use_prior: bool = False  # variances are under the prior on their shares, and the errors allow for their estimation
    forbid_prior: bool = False  # no prior on the shares, even for a model that would have one
    is_member: bool = False  # of an average, which takes its evidence and heritability from another fit
    exact: bool = False  # the optimum to many digits, with the observed curvature, as textbooks print it
    use_ceiling: bool = False  # no term may add more variance to a plot than the trait has
    start: Mapping[str, float] | None = None  # the ratios of a fit of the same model to nearly the same data

    @classmethod
    def of(cls, design: Design, batch_effects: str, target: Position | None) -> "Problem":
        values = design.values[design.fitted]
        trait_mean, trait_sd = float(values.mean()), float(values.std())
        sizes, cells = design.batch_sizes, design.cell[design.fitted]
        repeats = np.bincount(cells[cells >= 0])
        replicated = repeats[repeats > 1].sum() >= len(values) / 2
        random = batch_effects != "fixed" and np.count_nonzero(sizes[~design.is_check]) > 1
        within = not random or (batch_effects == "auto" and bool(replicated))
        standard = replace(design, values=(design.values - trait_mean) / trait_sd)
        if any(term.role == "treatment" for term in design.terms):
            _require_treatments(cross_products_of(standard, EmptyBasis(design.values, design.values)))
        if within and random and any(term.role == "design" and term.penalty is None for term in design.terms):
            # A term that batches hide is dropped from the random fit too, so that BLUEs and BLUPs mean the same.
            products = cross_products_of(standard, EmptyBasis(design.values, design.values))
            kept = products.estimable(random_batches=False) | products.with_role("mean")
            standard = replace(standard, columns=sparse.csr_matrix(design.columns.multiply(kept)))
        return cls(standard, trait_mean, trait_sd, bool(random), within, target)

    def limited(self, parameters: list[Parameter]) -> list[Parameter]:
        """With the ceiling, if it is used, on each variance that is estimated but the batches'."""
        free = [self.use_ceiling and p.max_step is None and p.lower < p.upper and p.name != "batch" for p in parameters]
        return [replace(p, has_ceiling=True) if is_free else p for p, is_free in zip(parameters, free)]

    def estimable(self, products: CrossProducts) -> Array:
        keep = products.estimable(self.random_variances)
        if residual_df_of(products, keep, self.random_variances) < 2:
            raise InputError(
                f"The fixed effects use up all {products.n_plots} measured plots, so nothing is left to estimate "
                "the field effect from. Use --batch-effects random, or fewer --fixed factors."
            )
        return keep


def _require_treatments(products: CrossProducts) -> None:
    if not products.estimable(random_batches=False)[products.with_role("treatment")].all():
        fixed = [term.name for term in products.terms if term.role == "design" and term.penalty is None]
        raise InputError(
            f"The treatments cannot be told from the batches{' or from ' if fixed else ''}{listing(fixed)}. "
            "Give blocks that hold only one treatment to --random, and leave out a covariate that repeats a treatment."
        )
