"""The main job."""

from collections.abc import Mapping, Sequence
from typing import Any

from geo_replant import progress
from geo_replant.catalog.options import ADJUST, BATCH_EFFECTS, FORMAT
from geo_replant.catalog.trials import REPLANT
from geo_replant.decisions import STEPS, Context, decide
from geo_replant.errors import InputError, Question, say, saying
from geo_replant.models.base import Model, make_model
from geo_replant.models.fitting import Fitter
from geo_replant.models.kernel import Kernel
from geo_replant.models.none import NoField
from geo_replant.models.spec import ModelSpec
from geo_replant.options import documented
from geo_replant.outputs.raster import require_resolution
from geo_replant.reading.source import PathLike, Source, describe
from geo_replant.reports.words import batch_terms
from geo_replant.trial.read import as_trial
from geo_replant.trial.target import on_axes
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of, positive, prices_of
from geo_replant.workflows.map_inputs import MapInputs
from geo_replant.workflows.replant_conclusions import conclude
from geo_replant.workflows.replant_result import ReplantResult
from geo_replant.workflows.screening import outlier_rule, rule_for


@documented(REPLANT.options)
def replant(
    plots: Source | Trial,
    trait: str | None = None,
    *,
    model: str | Model = "kernel",
    set: Mapping[str, Any] | Sequence[str] | None = None,
    batch_effects: str = "auto",
    outliers: str | None = None,
    adjust: str = "none",
    price_ratio: float | str | None = None,
    target: Any = None,
    image: PathLike | None = None,
    explain: PathLike | Sequence[PathLike] | None = None,
    resolution: float | None = None,
    format: str = "shp",
    report: bool = True,
    **trial_options: Any,
) -> ReplantResult:
    """Estimate the field effect, and replant every plot to one place.

    ``corrected = raw − field effect − design effect + field effect at the target``

    Parameters
    ----------
    **trial_options
        ``batch``, ``ridges`` and the other keywords of :func:`read_trial`.

    Raises
    ------
    InputError
        With the cause and the remedy.
    """
    chosen = make_model(model, set)
    options = fit_options(chosen, batch_effects, outliers, adjust, resolution, format, report)
    options |= {"target": describe(target), "image": describe(image), "explain": describe(explain)}

    progress.step(0.0, "Reading the trial")
    trial = as_trial(plots, trait, trial_options)
    options["price_ratio"] = checked_price(price_ratio, trial.factors.dose is not None)
    _require_direction(trial)
    options["outliers"] = rule_for(trial, outliers)
    _require_positions(trial, chosen, trial_options | options)
    maps = MapInputs.read(trial, target, image, explain)

    progress.step(0.15, f"Fitting the model to {int(trial.usable.sum()):,} plots")
    as_given = ModelSpec.as_given(trial, chosen, options["batch_effects"], on_axes(trial, maps.target))
    context = Context(Fitter(trial), options["outliers"])
    spec, decisions = decide(trial, as_given, context, STEPS)
    with saying(batch_terms(spec.batch_term)):
        return conclude(trial, spec, context, decisions, maps, options)


def _require_direction(trial: Trial) -> None:
    if trial.factors.dose and trial.direction == "unknown":
        raise Question(
            f"The best rate depends on whether more '{trial.trait}' is better or worse. Add {say('--lower-is-better')} "
            f"or {say('--higher-is-better')}.",
            choices=["--lower-is-better", "--higher-is-better"],
        )


def _require_positions(trial: Trial, model: Model, options: dict[str, Any]) -> None:
    """An option that concerns the map is never ignored for want of one."""
    if model not in (Kernel(), NoField()):
        trial.geometry_for("--model")
    for flag in ("--pitch", "--plot-size", "--crs"):
        if options.get(flag[2:].replace("-", "_")) is not None:
            trial.geometry_for(flag)
    if options["resolution"]:
        require_resolution(trial.geometry_for("--resolution"), options["resolution"])


def fit_options(
    model: Model,
    batch_effects: str,
    outliers: str | None,
    adjust: str,
    resolution: float | None,
    format: str,
    report: bool,
) -> dict[str, Any]:
    """Checked, and as plain values that :func:`replant` takes again."""
    return {
        "adjust": one_of(adjust, ADJUST.choices, ADJUST.flag),
        "outliers": outlier_rule(outliers),
        "model": model.name,
        "set": {key: value for key, value in model.settings().items() if value is not None},
        "batch_effects": one_of(batch_effects, BATCH_EFFECTS.choices, "--batch-effects"),
        "resolution": None if resolution is None else positive(resolution, "--resolution"),
        "format": one_of(format, FORMAT.choices, "--format"),
        "report": bool(report),
    }


def checked_price(price_ratio: float | str | None, has_dose: bool) -> float | str | None:
    if price_ratio is not None and not has_dose:
        raise InputError(
            f"{say('--price-ratio')} is the price of a dose, so it needs {say('--dose')}. Name the column with the "
            "rates."
        )
    if price_ratio is None:
        return None
    prices = prices_of(price_ratio)
    return f"{prices.of_dose!r}/{prices.of_yield!r}" if prices.of_yield else prices.ratio
