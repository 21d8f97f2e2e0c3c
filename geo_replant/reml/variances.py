"""The variances at an optimum: as the equations use them, and as they are reported."""

from dataclasses import dataclass

from geo_replant.reml.cross_products import CrossProducts
from geo_replant.reml.optimise import ZERO_DIMENSION, Optimum
from geo_replant.reml.parameter_covariance import ParameterCovariance
from geo_replant.reml.problem import Problem
from geo_replant.reml.search import batch_optimum, is_moved_by_prior


@dataclass(frozen=True)
class Variances:
    ratios: dict[str, float]  # the parameters φ that the equations use
    covariance: ParameterCovariance
    variances: dict[str, float]  # of the standardised trait
    effective_dimensions: dict[str, float]
    heritability: float | None

    @classmethod
    def of(
        cls, problem: Problem, products: CrossProducts, optimum: Optimum, residual_df: int, brief: bool
    ) -> "Variances":
        """Heritability is the batches' effective dimension over their contrasts that no fixed term takes (eq. 10)."""
        ratios, residual_variance = {"batch": 0.0} | optimum.values, optimum.evaluation.residual_variance
        names = {"batch", *(p.name for term in products.terms for p in term.parameters)}
        covariance = ParameterCovariance.of(optimum, names, residual_df)
        dimensions, heritability = dict(optimum.evaluation.effective_dimensions), None
        reported = {"residual": float(dimensions["residual"] >= ZERO_DIMENSION)}
        reported |= {term.name: ratios[term.name] for term in products.terms if term.penalty is not None}

        taken = int(products.estimable(True).sum() - products.estimable(False).sum())
        if (contrasts := len(products.between.batch_sizes) - taken) > 0:
            batch = optimum
            if not problem.random_variances:
                batch = batch_optimum(products, optimum.values, residual_variance, problem.prior.on_shares)
                ratios["batch"] = batch.values["batch"]
                covariance = covariance.joined(ParameterCovariance.of(batch, ["batch"], residual_df))
            if problem.prior.on_shares and not brief and is_moved_by_prior(batch, "batch"):
                batch = batch_optimum(products, ratios, residual_variance, use_prior=False)  # so it can be zero
            reported["batch"] = batch.values["batch"]
            dimensions["batch"] = batch.evaluation.effective_dimensions["batch"]
            heritability = dimensions["batch"] / contrasts if reported["batch"] else 0.0
        variances = {name: ratio * residual_variance for name, ratio in reported.items()}
        dimensions = {name: dimensions[name] if ratio else 0.0 for name, ratio in reported.items()}
        return cls(ratios, covariance, variances, dimensions, heritability)
