"""A replanted trial in plain words."""

from typing import Any

from geo_replant.errors import count, listing
from geo_replant.models.design import is_replicated
from geo_replant.outputs.palette import significant
from geo_replant.trial.trial import Trial

UNREPLICATED = (
    "No batch has two measured plots, so batch differences cannot be told from noise. The field effect is "
    "estimated as in a uniformity trial, and there is no heritability and no BLUP."
)


def doubts(trial: Trial) -> list[str]:
    return [UNREPLICATED] if trial.batch and not is_replicated(trial) else []


def best_estimate(summary: dict[str, Any]) -> str:
    """The column of batches.csv to rank by."""
    return "blup" if summary["surface_from"] == "all plots" and summary["heritability"] else "blue"


def findings(summary: dict[str, Any]) -> list[str]:
    lines = [_strength(summary)]
    if (share := summary["design_effect"]["share"]) > 0.1:
        lines.append(f"Rows, columns and extra terms make up {share:.0%}. They are corrected for, but not mapped.")
    lines += _precision(summary)
    if not summary["converged"]:
        lines.insert(0, "The fit did not converge: treat everything below as unreliable.")
    if outliers := summary["outliers"]:
        lines.append(
            f"Look at {count(len(outliers), 'plot')} that the model cannot explain: {listing(outliers, 8)}. "
            "Outliers are flagged, and still used."
        )
    else:
        lines.append("No plot stands out as an outlier.")
    return lines


def _strength(summary: dict[str, Any]) -> str:
    effect, gain = summary["field_effect"], summary["loglik_gain"]
    if not effect["sd"]:
        why = "The model 'none' has no field effect" if summary["model"] == "none" else "No field effect was found"
        return f"{why}: the map is flat."
    word = "strong" if effect["share"] > 0.25 else "moderate" if effect["share"] > 0.08 else "weak"
    beyond = " that is not due to batches" if summary["n_batches"] else ""
    doubt = " A pattern this faint may be chance." if gain is not None and gain < 2 and word == "weak" else ""
    return (
        f"The field effect is {word}: it makes up {effect['share']:.0%} of the variation in {summary['trait']}"
        f"{beyond}, and runs from {significant(effect['min'])} on the poorest ground to +{significant(effect['max'])} "
        f"on the best.{doubt}"
    )


def _precision(summary: dict[str, Any]) -> list[str]:
    lines, sed, efficiency = [], summary["sed"], summary["efficiency"]
    if best_estimate(summary) == "blup":
        lines.append(
            "The field effect comes from all plots, with batches random, so rank the batches by 'blup'. The "
            f"standard error of a difference between two of them is {significant(sed['blup'])}."
        )
    elif efficiency:
        worth = f"as much as {efficiency:.1f} times the replicates would give" if efficiency >= 1.05 else "no real gain"
        if efficiency < 0.98 and summary["options"]["group"]:
            worth += " (the raw figure ignores that groups stand on different ground)"
        lines.append(
            f"The standard error of a difference between two batches is {significant(sed['blue'])} after "
            f"correction, against {significant(sed['raw'])} for raw means: {worth}."
        )
    if (heritability := summary["heritability"]) is not None:
        low = " That is low: the ranking of batches is mostly noise." if heritability < 0.3 else ""
        lines.append(f"Heritability is {heritability:.2f}.{low}")
    return lines
