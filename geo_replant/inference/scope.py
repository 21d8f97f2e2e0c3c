"""What a trial's design allows to be compared."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.models.design import factorial_of, term_name
from geo_replant.models.spec import ModelSpec
from geo_replant.reml.fit import Fit
from geo_replant.summaries import Strips
from geo_replant.trial.runs import levels_in
from geo_replant.trial.units import Units

UNTESTABLE = ("single", "unrandomised", "too many", "ignored")  # kinds of strips


def compared_batches(spec: ModelSpec, fit: Fit) -> Array:
    """Those with plots, and under every treatment if they may respond differently. Empty if nothing is replicated."""
    present = fit.posterior.design.batch_sizes > 0
    factorial = factorial_of(spec)
    return np.flatnonzero(present & factorial.complete if factorial and len(present) else present)


def _kind(units: Units, fit: Fit) -> str:
    return "ignored" if units.is_term and term_name(units.term) not in fit.variances else units.kind


def untestable(spec: ModelSpec, fit: Fit) -> set[str]:
    """The factors whose real replicates, strips or whole plots, are lacking or are not in the model."""
    return {units.factor for units in spec.units if _kind(units, fit) in UNTESTABLE}


def units_summary(spec: ModelSpec, fit: Fit) -> list[Strips]:
    return [
        Strips(
            factor=units.factor,
            term=units.term,
            kind=_kind(units, fit),
            n=(n := levels_in(units.codes[spec.usable])),
            plots=spec.usable.sum() / n,
            levels_with_one=units.alone,
        )
        for units in spec.units
    ]
