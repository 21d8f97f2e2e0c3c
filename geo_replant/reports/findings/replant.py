"""A replanted trial in plain words. Each verdict rests on a test, and says so when there is nothing to report."""

from typing import Any

from geo_replant.errors import count, listing
from geo_replant.inference.contrasts import LEVEL
from geo_replant.outputs.palette import significant
from geo_replant.reports.findings.design import strip_findings
from geo_replant.reports.findings.trial import plot_name

Summary = dict[str, Any]
REAL_GAIN = 1.1  # in efficiency; less is within what two estimates of one variance differ by
_LINES = {"row": "rows", "col": "columns"}


def has_design_effect(summary: Summary) -> bool:
    return bool(summary["design_effect"]["evident"] and summary["design_effect"]["share"] > 0.1)


def findings(summary: Summary) -> list[str]:
    lines = [
        *_days(summary),
        *_scale(summary),
        _strength(summary),
        *strip_findings(summary["strips"]),
        *_design(summary),
    ]
    lines += [*_covariates(summary), *_batches(summary), *_noise(summary), *_gain(summary)]
    if outliers := summary["outliers"]:
        lines.append(
            f"Look at {count(len(outliers), 'plot')} that the model cannot explain: "
            f"{listing(map(plot_name, outliers), 8)}. Outliers are flagged, and still used."
        )
    else:
        lines.append("No plot stands out as an outlier.")
    return lines


def _days(summary: Summary) -> list[str]:
    if not (zero := summary["day_zero"]):
        return []
    how = f"from {zero}" if summary["options"]["start"] else f"of the year, with 1 January {int(zero[:4]) + 1} as day 1"
    return [f"'{summary['trait']}' holds dates. All figures are in days {how}."]


def _scale(summary: Summary) -> list[str]:
    scale = summary["scale"]
    if not scale["transform"]:
        return []
    how = ""
    if scale["top"]:
        how = f", taking it to run from 0 to {scale['top']:g}"
        how += f" and moving both ends out by {scale['shift']:.3g} to make room for plots on them" * bool(
            scale["shift"]
        )
    elif scale["shift"]:
        how = f", where the {scale['shift']:.3g} makes room for zeros"
    return [
        f"The analysis is of {scale['name']}{how}. The map and the figures below are on that scale. Corrected values "
        "and batch means are back on the trait's own, where they are typical values rather than plain averages."
    ]


def _strength(summary: Summary) -> str:
    effect, trait = summary["field_effect"], summary["scale"]["name"]
    if summary["n_unplaced"] == summary["n_plots"]:
        return "Too few plots have a position, so there is no field effect and no map."
    if not effect["sd"]:
        why = "The model 'none' has no field effect" if summary["model"] == "none" else "No field effect was found"
        return f"{why}: the map is flat."
    ends = [significant(effect["min"]), f"+{significant(effect['max'])}"]
    if not effect["evident"]:
        return (
            f"There is no clear evidence of a field effect. The map runs from {' to '.join(ends)}, which may be chance."
        )
    poorest, best = ends[::-1] if summary["options"]["lower_is_better"] else ends
    word = "strong" if effect["share"] > 0.25 else "moderate" if effect["share"] > 0.08 else "weak"
    studied = ["batches"] * bool(summary["n_batches"]) + ["treatments"] * bool(summary["treatments"])
    beyond = f" that is not due to {' or '.join(studied)}" * bool(studied)
    return (
        f"The field effect is {word}: it makes up {effect['share']:.0%} of the variation in {trait}{beyond}, and runs "
        f"from {poorest} on the poorest ground to {best} on the best."
    )


def _design(summary: Summary) -> list[str]:
    if not has_design_effect(summary):
        return []
    share, terms = summary["design_effect"]["share"], summary["design_effect"]["terms"]
    main = [name for name in sorted(terms, key=terms.get, reverse=True) if terms[name] > max(terms.values()) / 4]
    stripes = ", as from sowing, tractor passes or harvesting," if main[0] in _LINES else ""
    words = _LINES | {each["term"]: each["term"] for each in summary["strips"] if each["kind"] == "found"}
    return [
        f"Differences between {' and '.join(words.get(name, f'levels of {name!r}') for name in main)}{stripes}"
        f" make up {share:.0%} of the variation. They are corrected for."
        + " They are not on the raster, but in the column 'dsn_eff' and on the report's map of the design effect."
        * (summary["n_unplaced"] < summary["n_plots"])
    ]


def _batches(summary: Summary) -> list[str]:
    if (test := summary["batch_test"]) is None:
        return []
    heritability, lines = summary["heritability"], []
    if summary["rank_by"] == "blup":
        lines.append(
            "The field effect comes from all plots, with batches random, so rank the batches by 'blup'. The "
            f"standard error of a difference between two of them is {significant(summary['sed']['blup'])}."
        )
    elif summary["planted_together"]:
        lines.append(
            "Sets of batches were planted together (see the warning). Until --group names them, rank by 'blue'."
        )
    if heritability is not None:
        lines.append(_heritability(heritability, test["p"] <= LEVEL, bool(summary["options"]["group"])))
    return lines


def _heritability(value: float, differ: bool, grouped: bool) -> str:
    within = " within groups" * grouped
    if differ and value < 0.3:
        return f"Heritability{within} is {value:.2f}. That is low: the ranking of batches{within} is mostly noise."
    doubt = ", but so small a trial can give that by chance" * (not differ and value >= 0.3)
    return f"Heritability{within} is {value:.2f}{doubt}."


def is_confounded(summary: Summary) -> bool:
    """Whether allowing for the ground costs much precision, as when batches are not spread over the field."""
    least = 0.98 if summary["options"]["group"] else 0.7
    return bool((summary["efficiency"] or 1) < (least if summary["field_effect"]["evident"] else 0.3))


def _noise(summary: Summary) -> list[str]:
    if summary["cv"] is None:
        return []
    return [f"The noise left on a plot is {significant(summary['cv'], 2)}% of the mean (the CV)."]


def _covariates(summary: Summary) -> list[str]:
    return [
        f"One unit more of '{name}' goes with {significant(abs(found['slope']))} "
        f"{'less' if found['slope'] < 0 else 'more'} {summary['scale']['name']} (standard error "
        f"{significant(found['se'])}). All means are for its average."
        for name, found in summary["covariates"].items()
        if found["slope"] is not None
    ]


def _gain(summary: Summary) -> list[str]:
    sed, efficiency, options = summary["sed"], summary["efficiency"], summary["options"]
    if not efficiency or not summary["batch_test"] or summary["rank_by"] == "blup":
        return []
    blocked = any(options[name] for name in ("fixed", "random", "covariate", "patches"))
    plain = "with your blocks and covariates alone" if blocked else "for raw means"
    evident = summary["field_effect"]["evident"] or summary["design_effect"]["evident"]
    worth = f"as much as {efficiency:.1f} times the replicates would give"
    if efficiency > 100:
        worth = "next to no noise is left, which is unusual for measurements"
    if efficiency < REAL_GAIN or not evident:
        worth = "the correction gained nothing" + " beyond what chance could give" * (efficiency >= REAL_GAIN)
    if is_confounded(summary):
        worth = "the latter is too low, because it ignores that the batches stand on different ground"
    return [
        f"The standard error of a difference between two batches is {significant(sed['blue'])} after correction, "
        f"against {significant(sed['blocks'])} {plain}: {worth}."
    ]
