"""The answer that a trial was sown for: what is best, by how much, and how sure that is."""

from typing import Any

import pandas as pd

from geo_replant.errors import count, listing
from geo_replant.inference.analysis import Analysis
from geo_replant.inference.contrasts import LEVEL
from geo_replant.outputs.palette import apart, significant
from geo_replant.reports.findings.replant import is_confounded

Summary = dict[str, Any]
UNADJUSTED = (
    "Pairwise tests are not adjusted for their number: of 100 pairs that are really alike, about 5 will differ."
)


def chance(p: float) -> str:
    return f"p = {p:.2g}" if p >= 0.001 else "p < 0.001"


def lead(value: float, average: float, percent: bool) -> str:
    """'1.20 (8%) above'."""
    share = f" ({abs(value / average - 1):.{int(abs(value / average - 1) < 0.02)}%})" if percent and average > 0 else ""
    return f"{significant(abs(value - average))}{share} {'above' if value >= average else 'below'}"


def sureness(best: dict[str, Any]) -> str:
    if not (rivals := best["n_rivals"]):
        return f"{best['batch']} is ahead of every other at the 5% level."
    named = listing(best["rivals"][:8]) + f" and {rivals - 8:,} more" * (rivals > 8)
    return f"{best['batch']} is not clearly ahead of {count(rivals, 'other')}: {named}."


def answer(summary: Summary, analysis: Analysis) -> list[str]:
    lines = ["The fit did not converge: treat everything below as unreliable."] * (not summary["converged"])
    lines += [*_batches(summary), *_checks(summary, analysis.batches), *_treatments(summary, analysis)]
    studied = analysis.tests["term"].isin(analysis.treatments["term"])
    compared = (summary["batch_test"] or {"p": 1})["p"] <= LEVEL or (analysis.tests["p"][studied] <= LEVEL).any()
    return lines + [UNADJUSTED] * bool(compared or "p_checks" in analysis.batches)


def _batches(summary: Summary) -> list[str]:
    if (best := summary["best"]) is None:
        return []
    end, test = "lowest" if summary["options"]["lower_is_better"] else "highest", summary["batch_test"]
    value, after = apart(best["value"], best["next_value"])
    margin = f"{value}, which is {lead(best['value'], best['average'], summary['cv'] is not None)} the average batch"
    if test is None:
        return [f"The batches cannot be tested (see the warning). {best['batch']} is {end} at {margin}."]
    if test["p"] > LEVEL:
        verdict = "The batches do not differ by more than chance would give"
        if is_confounded(summary):
            verdict = "The differences between batches cannot be told from those in the ground"
        return [f"{verdict} ({chance(test['p'])}). {best['batch']} is {end} at {value}, but the ranking says little."]
    lines = [f"The best batch is {best['batch']}, with a corrected {summary['trait']} of {margin}."]
    scale = f" in {summary['scale']['name']}" if summary["scale"]["transform"] else ""
    lines[0] += f" Next is {best['next']}, at {after}. {sureness(best)}"
    if best["unranked"]:
        lines[0] += f" That leaves out {listing(best['unranked'], 5)}, for lack of plots under some treatment."
    lines.append(
        f"The batches differ ({chance(test['p'])}). Two corrected means ('blue') that are more than about "
        f"{significant(summary['lsd'])} apart{scale} differ at the 5% level."
    )
    return lines


def _checks(summary: Summary, batches: pd.DataFrame) -> list[str]:
    if "p_checks" not in batches:
        return []
    is_check = batches["batch"].isin(summary["checks"])
    standard, others = batches["blue"][is_check].mean(), batches[~is_check].dropna(subset="p_checks")
    if pd.isna(standard):
        return ["No check has a corrected mean, so nothing is compared with the checks."]
    if not len(others):
        return []
    ahead = others["blue"] < standard if summary["options"]["lower_is_better"] else others["blue"] > standard
    better = others[ahead & (others["p_checks"] < LEVEL)].sort_values("rank")
    names = (
        f"{name} ({percent:.0f}%)" if pd.notna(percent) else name
        for name, percent in zip(better["batch"], better["pct_checks"])
    )
    beat = f"the mean of the checks ({significant(standard)}) at the 5% level"
    if not len(better):
        return [f"No batch beats {beat}."]
    return [f"{len(better):,} of {count(len(others), 'batch', 'batches')} beat {beat}: {listing(names, 8)}."]


def _treatments(summary: Summary, analysis: Analysis) -> list[str]:
    if analysis.treatments.empty:
        return []
    lines, lowest, p = [], summary["options"]["lower_is_better"], analysis.tests.set_index("term")["p"]
    for term, rows in analysis.treatments.dropna(subset="mean").groupby("term", sort=False):
        order = rows.sort_values("mean", ascending=lowest, kind="stable")
        first, last, is_main = order.iloc[0], order.iloc[-1], term in summary["treatments"]
        best, worst = apart(first["mean"], last["mean"])
        span = f"from {worst} with {last['level']} to {best} with {first['level']}"
        if pd.isna(p[term]):
            lines += [f"'{term}' cannot be tested (see the warning). Its means run {span}."] * is_main
        elif p[term] > LEVEL:
            what = f"effect of '{term}'" if is_main else f"interaction '{term}'"
            lines.append(f"There is no clear {what} ({chance(p[term])})." + f" Its means run {span}." * is_main)
        elif is_main:
            lines.append(
                f"'{term}' has an effect ({chance(p[term])}). Its means run {span}, and two that are more than about "
                f"{significant(rows['lsd'].mean())} apart differ at the 5% level."
            )
        else:
            lines.append(
                f"There is an interaction '{term}' ({chance(p[term])}): what one does depends on the other, so go by "
                f"the combinations rather than the overall means. The best is {first['level']}, at {best}."
            )
    return lines
