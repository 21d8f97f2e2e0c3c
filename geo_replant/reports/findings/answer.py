"""The answer that a trial was sown for: what is best, by how much, and how sure that is."""

from typing import cast

import pandas as pd

from geo_replant.errors import MOST_NAMED, count, listing, say, significant
from geo_replant.inference import FEW_DF, LEVEL
from geo_replant.inference.analysis import Analysis
from geo_replant.models.factorial import REST
from geo_replant.outputs.palette import SMALLEST_P, told_apart
from geo_replant.reports.findings.replant import is_confounded
from geo_replant.summaries import FTestFigures, Leader, ReplantSummary


def adjustment_sentence(adjust: str, has_checks: bool) -> str:
    if adjust == "none":
        return (
            "Pairwise tests are not adjusted for their number: of 100 pairs that are really alike, about 5 will "
            f"differ. To allow for that, add {say('--adjust')} tukey."
        )
    checks = ", and the tests against the checks by Dunnett's" if has_checks else ""
    return f"Pairwise tests are adjusted for their number by {adjust.capitalize()}'s method{checks}."


def p_text(p: float) -> str:
    return f"p = {p:.2g}" if p >= SMALLEST_P else f"p < {SMALLEST_P}"


def margin_text(value: float, average: float, percent: bool) -> str:
    """'1.20 (8%) above'. A share below 2% gets a decimal."""
    share = f" ({abs(value / average - 1):.{int(abs(value / average - 1) < 0.02)}%})" if percent and average > 0 else ""
    return f"{significant(abs(value - average))}{share} {'above' if value >= average else 'below'}"


def rivals_sentence(best: Leader) -> str:
    if not (rivals := best["n_rivals"]):
        return f"{best['batch']} is ahead of every other at the 5% level."
    more = f" and {rivals - MOST_NAMED:,} more" if rivals > MOST_NAMED else ""
    named = listing(best["rivals"][:MOST_NAMED])
    return f"{best['batch']} is not clearly ahead of {count(rivals, 'other')}: {named}{more}."


def extremes(first: Leader) -> str:
    highest, lowest = told_apart(first["value"], first["last_value"])
    return (
        f"the highest {say('batch')} is {first['batch']}, at {highest}, and the lowest is {first['last']}, at {lowest}."
    )


def no_best(trait: str, lower: str = "--lower-is-better", higher: str = "--higher-is-better") -> str:
    return (
        f"Neither is called the best, because '{trait}' could be better high or low, and rank 1 is just the highest. "
        f"Say which with {say(lower)} or {say(higher)}."
    )


def cautions(summary: ReplantSummary) -> list[str]:
    lines = [] if summary["converged"] else ["The fit did not converge: treat everything below as unreliable."]
    if fault := summary["map_fault"]:
        lines.append(
            f"Do not use the map: the model gave {fault}, and so did simpler fits. Check the corrected values against "
            f"another {say('--model')}, and leave out any {say('--fixed')} factor or covariate that follows the ground."
        )
    return lines


def answer(summary: ReplantSummary, analysis: Analysis) -> list[str]:
    lines = [
        *batch_answer(summary),
        *_checks(summary, analysis.batches),
        *_treatments(summary, analysis),
        *(_best_levels(factors, rows, summary) for factors, rows in analysis.best_levels.items() if len(rows)),
    ]
    tests = analysis.tests[analysis.tests["term"] != summary["options"]["dose"]]
    is_found = (tests["p"] <= LEVEL) & (tests["df"] > 1).fillna(False)  # two means make only one pair
    test, has_checks = summary["batch_test"], "p_checks" in analysis.batches
    has_pairs = (is_found & tests["term"].isin(analysis.treatments["term"])).any()
    has_pairs |= summary["n_batches"] > 2 and bool(test and not are_alike(test))
    return [*lines, adjustment_sentence(summary["options"]["adjust"], has_checks)] if has_pairs else lines


def leader(summary: ReplantSummary) -> list[str]:
    """One sentence on the best batch."""
    if (best := summary["first"]) is None:
        return []
    end, test = "lowest" if summary["options"]["lower_is_better"] else "highest", summary["batch_test"]
    value = told_apart(best["value"], best["next_value"])[0]
    margin = margin_text(best["value"], best["average"], summary["cv"] is not None)
    standing = f"which is {margin} the average {say('batch')}"
    if test is None:
        return [
            f"The {say('batches')} cannot be tested (see the warning). {best['batch']} is {end} at {value}, {standing}."
        ]
    if test["p"] > LEVEL:
        verdict = f"The {say('batches')} do not differ by more than chance would give"
        if test["den_df"] < FEW_DF:
            verdict = f"The trial has too few replicates to show whether the {say('batches')} differ"
        if is_confounded(summary):
            verdict = f"The differences between {say('batches')} cannot be told from those in the ground"
        return [f"{verdict} ({p_text(test['p'])}). {best['batch']} is {end} at {value}, but the ranking says little."]
    kind = "predicted" if summary["rank_by"] == "blup" else "corrected"
    trait = f"the share of {summary['trait']}" if summary["options"]["of"] else summary["trait"]
    if summary["direction"] == "unknown":
        return [f"Of the {kind} values for {trait}, {extremes(best)} {no_best(summary['trait'])}"]
    what = (
        f"mean of {value} for {trait}"
        if summary["scale"]["is_link"] or summary["options"]["of"]
        else f"{trait} of {value}"
    )
    return [f"The best {say('batch')} is {best['batch']}, with a {kind} {what}, {standing}."]


def batch_answer(summary: ReplantSummary) -> list[str]:
    best, test = summary["first"], summary["batch_test"]
    if best is None or test is None or test["p"] > LEVEL:
        return leader(summary)
    differ = f"The {say('batches')} differ ({p_text(test['p'])}). {_least_difference(summary)}"
    if summary["direction"] == "unknown":
        return [*leader(summary), differ]
    after = f"Next is {best['next']}, at {told_apart(best['value'], best['next_value'])[1]}."
    if best["n_tied"]:
        after = f"It shares that value with {count(best['n_tied'], 'other')}, and the predicted values set their order."
    line = f"{leader(summary)[0]} {after} {rivals_sentence(best)}"
    if best["n_plots"] < max(best["usual_plots"], 2):
        line += f" The mean of {best['batch']} rests on only {count(best['n_plots'], 'plot')}."
    if best["unranked"]:
        line += f" That leaves out {listing(best['unranked'], 5)}, for lack of plots under some treatment."
    return [line, differ]


def _least_difference(summary: ReplantSummary) -> str:
    scale, lsd = summary["scale"], summary["lsd"] or 0.0
    if not scale["is_link"]:
        where = f" in {scale['name']}" if scale["transform"] else ""
        return f"Two corrected means that are more than about {significant(lsd)} apart{where} differ at the 5% level."
    return (
        "How far apart two means must be to differ depends on their level, so go by their letters or standard errors."
    )


def are_alike(test: FTestFigures | None) -> bool:
    """If so, no batch is said to beat the checks: among many, a few would by chance."""
    return test is not None and test["p"] > LEVEL


def _checks(summary: ReplantSummary, batches: pd.DataFrame) -> list[str]:
    if "p_checks" not in batches or are_alike(summary["batch_test"]):
        return []
    is_check = batches["batch"].isin(summary["checks"])
    standard, others = batches["blue"][is_check].mean(), batches[~is_check].dropna(subset="p_checks")
    if pd.isna(standard):
        return ["No check has a corrected mean, so nothing is compared with the checks."]
    ahead = others["blue"] < standard if summary["options"]["lower_is_better"] else others["blue"] > standard
    better = others[ahead & (others["p_checks"] < LEVEL)].sort_values("rank")
    pairs = zip(better["batch"], better["pct_checks"])
    names = listing((f"{name} ({percent:.0f}%)" if pd.notna(percent) else name for name, percent in pairs), MOST_NAMED)
    if summary["rank_by"] == "blup":  # 'pct_checks' is of the BLUEs, which flatter the best of unreplicated batches
        standard = batches["blup"][is_check].mean()
        names = listing(
            (f"{row.batch} ({significant(cast(float, row.blup))})" for row in better.itertuples()), MOST_NAMED
        )
    beat = f"the mean of the checks ({significant(standard)}) at the 5% level"
    beats, beat_them = verbs_for(summary["direction"])
    if not len(better):
        return [f"No {say('batch')} {beats} {beat}."] if len(others) else []
    return [f"{len(better):,} of {count(len(others), 'batch')} {beat_them} {beat}: {names}."]


def verbs_for(direction: str) -> tuple[str, str]:
    """For one batch and for several that are ahead."""
    return ("is above", "are above") if direction == "unknown" else ("beats", "beat")


def _controls(rows: pd.DataFrame, p: float, treatments: list[str]) -> str:
    """The last row is the mean of the crossed treatments."""
    controls = [f"{level} ({significant(mean)})" for level, mean in zip(rows["level"][:-1], rows["mean"])]
    rest = f"the mean of the other treatments ({significant(rows['mean'].iloc[-1])})"
    verdict = "cannot be tested (see the warning)"
    if pd.notna(p):
        verdict = f"{'differ' if p <= LEVEL else 'do not clearly differ'} ({p_text(p)})"
    return (
        f"The control{'s' if len(controls) > 1 else ''} {listing(controls)} and {rest} {verdict}. The means and tests "
        f"of {listing(map(repr, treatments))} are within those other treatments."
    )


def _treatments(summary: ReplantSummary, analysis: Analysis) -> list[str]:
    lines, lowest, p = [], summary["options"]["lower_is_better"], analysis.tests.set_index("term")["p"]
    for term, rows in analysis.treatments.dropna(subset="mean").groupby("term", sort=False):
        order = rows.sort_values("mean", ascending=lowest, kind="stable")
        is_control = set(rows["level"]) == {*summary["controls"], REST}
        first, last, is_main = order.iloc[0], order.iloc[-1], term in summary["treatments"]
        best, worst = told_apart(first["mean"], last["mean"])
        means = f"Its means run from {worst} with {last['level']} to {best} with {first['level']}"
        if term == summary["options"]["dose"]:  # the curve speaks for it
            continue
        if is_control:
            lines.append(_controls(rows, p[term], summary["treatments"]))
        elif pd.isna(p[term]):
            lines += [f"'{term}' cannot be tested (see the warning). {means}."] if is_main else []
        elif p[term] > LEVEL and is_main:
            lines.append(f"There is no clear effect of '{term}' ({p_text(p[term])}). {means}.")
        elif p[term] > LEVEL:
            lines.append(f"There is no clear interaction '{term}' ({p_text(p[term])}).")
        elif is_main:
            lsd = f"two that are more than about {significant(rows['lsd'].mean())} apart differ at the 5% level"
            lsd = "their letters show which differ" if summary["scale"]["is_link"] and "letters" in rows else lsd
            lines.append(f"'{term}' has an effect ({p_text(p[term])}). {means}, and {lsd}.")
        elif summary["controls"] and rows["level"].str.endswith(f":{REST}").any():
            lines.append(
                f"The {say('batches')} differ in what the treatments add to the control ('{term}', {p_text(p[term])})."
            )
        else:
            which = "The highest" if summary["direction"] == "unknown" else "The best"
            which += ", leaving out any control," if summary["controls"] else ""
            lines.append(
                f"There is an interaction '{term}' ({p_text(p[term])}): what one does depends on the other, so go by "
                f"the combinations rather than the overall means. {which} is {first['level']}, at {best}."
            )
    return lines


def _best_levels(factors: tuple[str, ...], rows: pd.DataFrame, summary: ReplantSummary) -> str:
    parts = []
    for (is_unsure, level), group in rows.groupby([~(rows["p"] < LEVEL), "best"]):
        lead = "but not clearly ahead of the next" if is_unsure else "clearly ahead of the next"
        parts.append(f"For {listing(group['level'], MOST_NAMED)} it is {level}, {lead}.")
    more = ["The report has the rest."] if len(parts) > MOST_NAMED else []
    which = "highest" if summary["direction"] == "unknown" else "best"
    opening = f"The {which} level of {':'.join(factors[1:])} changes with the {factors[0]}."
    if rows["best"].nunique() == 1:
        opening = f"The {which} level of {':'.join(factors[1:])} is the same for each {factors[0]}."
    return " ".join([opening, *parts[:MOST_NAMED], *more])
