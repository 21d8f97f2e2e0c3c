"""A replanted trial in plain words. Each verdict rests on a test, and says so when there is nothing to report."""

import numpy as np

from geo_replant.errors import say, significant
from geo_replant.inference import LEVEL
from geo_replant.inference.summary import LOW_HERITABILITY
from geo_replant.notes.wrong_plots import plots_called
from geo_replant.outputs.palette import EffectScale
from geo_replant.summaries import ReplantSummary
from geo_replant.trial.units import strips_of

# Where one word gives way to the next is a matter of judgement, and changes no number. docs/results.md lists them.
STRONG, MODERATE, NOTABLE_DESIGN = 0.25, 0.08, 0.1  # shares of the variation
REAL_GAIN, NO_NOISE = 1.1, 100  # in efficiency; less than the first is what two estimates of one variance differ by
CONFOUNDED, CONFOUNDED_IN_GROUPS, CONFOUNDED_WITHOUT_FIELD = 0.7, 0.98, 0.3  # in efficiency
_LINES = {"row": "rows", "col": "columns"}


def has_design_effect(summary: ReplantSummary) -> bool:
    return summary["design_effect"]["evident"] and summary["design_effect"]["share"] > NOTABLE_DESIGN


def has_blocks(summary: ReplantSummary) -> bool:
    is_found = any(each["code"] in ("blocks", "several_trials", "stratum") for each in summary["decisions"])
    return bool(is_found or any(summary["options"].get(name) for name in ("fixed", "random", "wide")))


def is_confounded(summary: ReplantSummary) -> bool:
    """Whether allowing for the ground costs much precision, as when batches are not spread over the field."""
    least = CONFOUNDED_IN_GROUPS if summary["group"] else CONFOUNDED
    return (summary["efficiency"] or 1) < (least if summary["field_effect"]["evident"] else CONFOUNDED_WITHOUT_FIELD)


def findings(summary: ReplantSummary) -> list[str]:
    lines = [
        *_days(summary),
        *_scale(summary),
        strength(summary),
        *_design(summary),
        *_covariates(summary),
        *_batches(summary),
    ]
    if summary["cv"] is not None:
        basis = (
            "That is the error of a plot, after the correction"
            if summary["batch_test"]
            else "That is the noise left on a plot"
        )
        lines.append(f"The CV is {significant(summary['cv'], 2)}% of the mean. {basis}.")
    return [*lines, *_gain(summary), *_outliers(summary)]


def _outliers(summary: ReplantSummary) -> list[str]:
    known = {*summary["set_aside"], *summary["strays"]}
    if not (plots := [plot for plot in summary["outliers"] if plot not in known]):
        other = "other " if known or summary["wrong_plots"] else ""
        return [f"No {other}plot stands out as an outlier."]
    return [f"Look at {plots_called(plots)}, which the model cannot explain. Outliers are flagged, and still used."]


def _days(summary: ReplantSummary) -> list[str]:
    if not (zero := summary["day_zero"]):
        return []
    how = f"from {zero}" if summary["options"]["start"] else f"of the year, with 1 January {int(zero[:4]) + 1} as day 1"
    return [f"'{summary['trait']}' holds dates. All figures are in days {how}."]


def _scale(summary: ReplantSummary) -> list[str]:
    if not (scale := summary["scale"])["transform"]:
        return []
    if scale["is_link"]:
        of = summary["options"]["of"]
        share = f"All means and corrected values are shares of {of!r}, from 0 to 1. " if of is not None else ""
        return [
            f"{share}A mean is the value to expect over the whole trial. The numbers in the raster, and the variances, "
            f"are in {scale['name']}."
        ]
    how = f", taking it to run from 0 to {scale['top']:g}" if scale["top"] else ""
    if scale["shift"] and scale["top"]:
        how += f" and moving both ends out by {scale['shift']:.3g} to make room for plots on them"
    elif scale["shift"]:
        how = f", where the {scale['shift']:.3g} makes room for zeros"
    return [
        f"The analysis is of {scale['name']}{how}. The map and the figures below are on that scale. Corrected values "
        f"and {say('batch')} means are back on the trait's own, where they are typical values rather than plain "
        "averages."
    ]


def strength(summary: ReplantSummary) -> str:
    effect, trait = summary["field_effect"], summary["scale"]["name"]
    if summary["n_unplaced"] == summary["n_plots"]:
        how = (
            "It is analysed by its blocks."
            if has_blocks(summary)
            else f"Its table shows no blocks. If it has any, give them to {say('--random')}."
        )
        return f"The trial has no map. {how}"
    if not effect["sd"]:
        why = "The model 'none' has no field effect" if summary["model"] == "none" else "No field effect was found"
        return f"{why}: the map is flat."
    low, high = significant(effect["min"]), f"+{significant(effect['max'])}"
    words, usual = EffectScale.of(np.zeros(0), summary), ""
    if summary["scale"]["is_link"]:
        is_log = summary["scale"]["transform"] == "log"
        trait, shown = summary["trait"], words.in_words if is_log else words.tick
        low, high = shown(effect["min"]), shown(effect["max"])
        usual = "" if is_log else f" Average ground gives {words.tick(0)}."
    if not effect["evident"]:
        span = f"The map runs from {low} to {high}, which may be chance."
        return f"There is no clear evidence of a field effect. {span}{usual}"
    poorest, best = (high, low) if summary["options"]["lower_is_better"] else (low, high)
    word = "strong" if effect["share"] > STRONG else "moderate" if effect["share"] > MODERATE else "weak"
    terms = {say("batches"): summary["n_batches"], "treatments": summary["treatments"]}
    studied = [name for name, has in terms.items() if has]
    beyond = f" that is not due to {' or '.join(studied)}" if studied else ""
    span = f"from {poorest} on the poorest ground to {best} on the best"
    span = f"from {low} to {high}" if summary["direction"] == "unknown" else span
    return (
        f"The field effect is {word}: it makes up {effect['share']:.0%} of the variation in {trait}{beyond}, and runs "
        f"{span}.{usual}"
    ) + ground_note(trait, summary["options"]["lower_is_better"])


def ground_note(trait: str, lower_is_better: bool) -> str:
    """Ground that ripens a crop early is often poor to a farmer."""
    return f" Lower values are better, so good ground here means ground that lowers {trait}." if lower_is_better else ""


def _design(summary: ReplantSummary) -> list[str]:
    """Names the terms that have more than a quarter of the largest one's share."""
    if not has_design_effect(summary):
        return []
    share, terms = summary["design_effect"]["share"], summary["design_effect"]["terms"]
    main = [name for name in sorted(terms, key=lambda name: -terms[name]) if terms[name] > max(terms.values()) / 4]
    stripes = ", as from sowing, tractor passes or harvesting," if main[0] in _LINES else ""
    words = _LINES | {term: term for each in summary["strips"] if (term := each["term"]) == strips_of(each["factor"])}
    factors = [words.get(name, f"levels of {name!r}") for name in main if name not in summary["covariates"]]
    kinds = [f"between {' and '.join(factors)}{stripes}"] if factors else []
    kinds += [f"in the covariate {name!r}" for name in main if name in summary["covariates"]]
    line = f"Differences {' and '.join(kinds)}"
    line += f" make up {share:.0%} of the variation. They are corrected for."
    if summary["n_unplaced"] < summary["n_plots"]:
        line += " They are not on the raster, but in the column 'dsn_eff' and on the report's map of the design effect."
    return [line]


def _batches(summary: ReplantSummary) -> list[str]:
    if (test := summary["batch_test"]) is None:
        return []
    heritability, lines = summary["heritability"], []
    if summary["rank_by"] == "blup" and summary["sed"]:
        lines.append(
            f"The field effect comes from all plots, with {say('batches')} random, so go by the predicted values "
            "('blup'). The standard error of a difference between two of them is "
            f"{significant(summary['sed']['blup'])}."
        )
    elif summary["planted_together"] and not summary["group"]:
        lines += [
            f"Sets of {say('batches')} were planted together (see the warning). Until {say('--group')} names them, go "
            "by the corrected means."
        ]
    if heritability is not None:
        lines.append(_heritability(heritability, test["p"] <= LEVEL, bool(summary["group"])))
    return lines


def _heritability(value: float, differ: bool, grouped: bool) -> str:
    within = " within groups" if grouped else ""
    if differ and value < LOW_HERITABILITY:
        return (
            f"Heritability{within} is {value:.2f}. That is low: the ranking of {say('batches')}{within} is mostly "
            "noise."
        )
    caution = ", but so small a trial can give that by chance" if not differ and value >= LOW_HERITABILITY else ""
    return f"Heritability{within} is {value:.2f}{caution}."


def _covariates(summary: ReplantSummary) -> list[str]:
    return [
        f"One unit more of '{name}' goes with {significant(abs(found['slope']))} "
        f"{'less' if found['slope'] < 0 else 'more'} {summary['scale']['name']} (standard error "
        f"{significant(found['se'])}). All means are for its average."
        for name, found in summary["covariates"].items()
        if found["slope"] is not None
    ]


def _gain(summary: ReplantSummary) -> list[str]:
    sed, efficiency, options = summary["sed"], summary["efficiency"], summary["options"]
    if not (sed and efficiency and summary["batch_test"]) or summary["rank_by"] == "blup":
        return []
    blocked = has_blocks(summary) or options["covariate"] or options["patches"]
    baseline = "with the blocks and covariates alone" if blocked else "for raw means"
    scale = f" in {summary['scale']['name']}" if summary["scale"]["transform"] else ""
    worth = f"that is as precise as {efficiency:.1f} times the replicates would be"
    if is_confounded(summary):
        worth = f"the latter is too low, because it ignores that the {say('batches')} stand on different ground"
    elif efficiency < REAL_GAIN:
        worth = "the correction gained nothing"
    elif not (summary["field_effect"]["evident"] or summary["design_effect"]["evident"]):
        worth = "the correction gained nothing beyond what chance could give"
    elif efficiency > NO_NOISE:
        worth = "next to no noise is left, which is unusual for measurements"
    return [
        f"The standard error of a difference between two {say('batches')} is {significant(sed['blue'])}{scale} after "
        f"correction, against {significant(sed['blocks'])} {baseline}: {worth}."
    ]
