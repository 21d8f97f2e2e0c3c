"""Warnings about what a fit assumes of the design and the covariates."""

from geo_replant.errors import say
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note
from geo_replant.quality.covariates import is_smooth, share_between
from geo_replant.reml.fit import Fit
from geo_replant.structure.groups import Group
from geo_replant.summaries import Slope
from geo_replant.trial.runs import levels_in
from geo_replant.trial.trial import Trial

FEW_SPARE = 30  # plots beyond one for each batch and treatment; a textbook's line between small and large samples


def model_warnings(spec: ModelSpec, fit: Fit) -> list[Note]:
    model = spec.model.name
    spare = int(spec.usable.sum()) - levels_in(spec.cells[spec.usable])
    if fit.use_prior or model == "none" or not (spec.is_replicated or spec.treatments) or spare >= FEW_SPARE:
        return []
    return [Note("few_replicates", model=model)]


def design_warnings(spec: ModelSpec, relatives: Group | None) -> list[Note]:
    warnings = [Note("unreplicated")] if spec.batch and not spec.is_replicated else []
    return warnings + ([Note("planted_together", examples=relatives.examples)] if relatives else [])


def covariate_warnings(trial: Trial, spec: ModelSpec, slopes: dict[str, Slope]) -> list[Note]:
    warnings, studied = [], spec.studied
    for name, values in spec.covariates.items():
        if slopes[name]["slope"] is None:
            continue
        for term, factor in studied.items():
            if share := share_between(values[spec.usable], factor.codes[spec.usable]):
                levels = say("batches") if factor is spec.batch else f"levels of '{term}'"
                warnings.append(Note("covariate_of_batches", column=name, levels=levels, share=share))
        if trial.geometry and is_smooth(trial.geometry, spec, values):
            warnings.append(Note("smooth_covariate", column=name))
    return warnings
