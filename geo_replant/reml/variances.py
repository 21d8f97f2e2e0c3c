"""The variances at an optimum: as the equations use them, and as they are reported."""

from dataclasses import dataclass

from geo_replant.reml.doubt import Doubt
from geo_replant.reml.moments import Moments
from geo_replant.reml.optimise import Optimum
from geo_replant.reml.problem import Problem
from geo_replant.reml.search import batch_optimum, is_swayed


@dataclass(frozen=True)
class Variances:
    ratios: dict[str, float]
    doubt: Doubt
    variances: dict[str, float]  # of the standardised trait
    dimensions: dict[str, float]
    heritability: float | None

    @classmethod
    def of(cls, problem: Problem, moments: Moments, optimum: Optimum, freedom: int) -> "Variances":
        ratios, residual = {"batch": 0.0} | optimum.values, optimum.at.residual
        doubt = Doubt.of(optimum, {"batch", *(p.name for block in moments.blocks for p in block.parameters)}, freedom)
        terms = [block.name for block in moments.blocks if block.penalty is not None]
        reported = {"residual": float(optimum.at.dimensions["residual"] >= 0.01)} | {
            name: ratios[name] for name in terms
        }
        dimensions, heritability = dict(optimum.at.dimensions), None

        # Eq. 21 of the SpATS paper: batch contrasts that no fixed term accounts for.
        contrasts = len(moments.between.sizes) - int(moments.estimable(True).sum() - moments.estimable(False).sum())
        if contrasts > 0:
            batch = optimum
            if not problem.random_variances:
                batch = batch_optimum(moments, optimum.values, residual, problem.cautious)
                ratios["batch"], doubt = batch.values["batch"], doubt.beside(Doubt.of(batch, ["batch"], freedom))
            if problem.cautious and not problem.is_member and is_swayed(batch, "batch"):  # it must be able to be zero
                batch = batch_optimum(moments, ratios, residual, cautious=False)
            reported["batch"], dimensions["batch"] = batch.values["batch"], batch.at.dimensions["batch"]
            heritability = dimensions["batch"] / contrasts if reported["batch"] else 0.0
        return cls(
            ratios,
            doubt,
            {name: ratio * residual for name, ratio in reported.items()},
            {name: dimensions[name] if ratio else 0.0 for name, ratio in reported.items()},
            heritability,
        )
