"""What is to be fitted, apart from the field effect."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.reml.cross_products import CrossProducts, cross_products_of
from geo_replant.reml.optimise import Parameter
from geo_replant.reml.terms import Design

Position = tuple[float, float]


@dataclass(frozen=True)
class Prior:
    """What is known of the variances before the data are seen."""

    on_shares: bool = False  # they are under the prior on their shares, and the errors allow for their estimation
    ceiling: bool = False  # no term may add more variance to a plot than the trait has


@dataclass(frozen=True)
class Problem:
    """A design with its trait standardised, and how its batches and variances are to be estimated."""

    design: Design
    trait_mean: float
    trait_sd: float
    random_variances: bool  # variances are estimated with batches random
    within_batches: bool  # the field effect comes from differences within batches
    target: Position | None
    prior: Prior

    @classmethod
    def of(cls, design: Design, batch_effects: str, target: Position | None, prior: Prior) -> "Problem":
        values, weights = design.values[design.fitted], design.weights[design.fitted]
        trait_mean = float(np.average(values, weights=weights))
        trait_sd = float(np.sqrt(np.average((values - trait_mean) ** 2, weights=weights)))
        random = batch_effects != "fixed" and design.can_be_random
        within = not random or batch_effects != "random"
        standard = replace(
            design, values=(design.values - trait_mean) / trait_sd, least_noise=design.least_noise / trait_sd**2
        )
        if any(term.role == "treatment" for term in design.terms):
            _require_treatments(cross_products_of(standard))
        if within and random and any(term.role == "design" and term.penalty is None for term in design.terms):
            # A term that batches hide is dropped from the random fit too, so that BLUEs and BLUPs mean the same.
            products = cross_products_of(standard)
            kept = products.estimable(random_batches=False) | products.with_role("mean")
            standard = replace(standard, columns=sparse.csr_matrix(design.columns.multiply(kept)))
        return cls(standard, trait_mean, trait_sd, random, within, target, prior)

    def limited(self, parameters: list[Parameter]) -> list[Parameter]:
        """With the ceiling, if it is used, on each variance that is estimated but the batches'."""
        free = [
            self.prior.ceiling and p.max_step is None and p.lower < p.upper and p.name != "batch" for p in parameters
        ]
        return [replace(p, has_ceiling=True) if is_free else p for p, is_free in zip(parameters, free)]

    def estimable(self, products: CrossProducts) -> Array:
        keep = products.estimable(self.random_variances)
        if products.residual_df(keep, self.random_variances) < 2:
            raise InputError(
                f"The fixed effects use up all {products.n_plots} measured plots, so nothing is left to estimate the "
                f"field effect from. Use {say('--batch-effects')} random, or fewer {say('--fixed')} factors."
            )
        return keep

    def residual_df(self, products: CrossProducts) -> int:
        """ν of the model whose variances are estimated."""
        return products.residual_df(self.estimable(products), self.random_variances)


def _require_treatments(products: CrossProducts) -> None:
    if not products.estimable(random_batches=False)[products.with_role("treatment")].all():
        fixed = [term.name for term in products.terms if term.role == "design" and term.penalty is None]
        raise InputError(
            f"The treatments cannot be told from the batches{' or from ' if fixed else ''}{listing(fixed)}. Give "
            f"blocks that hold only one treatment to {say('--random')}, and leave out a covariate that repeats a "
            "treatment."
        )
