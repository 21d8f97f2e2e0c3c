"""A season in plain words."""

from collections import defaultdict

import pandas as pd

from geo_replant.errors import count, listing
from geo_replant.inference.contrasts import LEVEL
from geo_replant.outputs.palette import significant, told_apart
from geo_replant.reports.findings.answer import UNADJUSTED, margin_text, p_text, rivals_sentence
from geo_replant.reports.findings.wrong_plots import described, spoilt
from geo_replant.summaries import ReplantSummary, SeriesFigures

MOST_ANSWERS = 6
LEAST_RISE = 0.005  # of a correlation: any less is lost in its two decimals
LARGE_INTERACTION = 0.5  # of the batch variance: two sites' true means then correlate less than 2/3


def outdated_warnings(names: list[str]) -> list[str]:
    origin = (
        f"{count(len(names), 'fit')} came from another version of geo_replant, whose numbers differ from this one's"
    )
    remedy = "The season's tables mix the two. Run again with --overwrite to redo just those."
    return [f"{origin}: {listing(names)}. {remedy}"] if names else []


def input_warnings(warnings: dict[str, list[str]]) -> list[str]:
    """Each fit's warnings about its data, by its name. Notes on what the user asked for are left out."""
    fits = defaultdict(list)
    for name, own in warnings.items():
        for text in own:
            if not text.startswith("As "):
                fits[text].append(name)
    return [f"In {listing(names, 3)}: {text}" for text, names in fits.items()]


def unplaced_warnings(trials: pd.DataFrame, has_blocks: bool) -> list[str]:
    if "spatial" not in trials or not len(folders := trials["folder"][trials["spatial"].eq(False)]):
        return []
    line = f"Lacking positions, these are analysed by their blocks alone, without a field effect: {listing(folders)}."
    return [line if has_blocks else f"{line} No blocks are named: give them to --random."]


def wrong_plots(summaries: dict[str, ReplantSummary]) -> list[str]:
    """From each fit's summary, by its name. Those of earlier versions know nothing of wrong plots."""
    found = {name: summary for name, summary in summaries.items() if summary.get("set_aside")}
    if not found:
        return []
    plots = sum(len(summary["set_aside"]) for summary in found.values())
    named = " ".join(
        f"In {name}: {described(own['wrong_plots'])}.{spoilt(own['spoilt_batches'])}"
        for name, own in list(found.items())[:MOST_ANSWERS]
    )
    more = f" trials.csv has {count(len(found) - MOST_ANSWERS, 'more fit')}." if len(found) > MOST_ANSWERS else ""
    return [
        f"{count(plots, 'plot')} {'was' if plots == 1 else 'were'} set aside as grossly wrong. {named}{more} Check the "
        "field notes. To use such plots, add --outliers keep."
    ]


def title(series: SeriesFigures) -> str:
    return f"{series['trait']} on {series['date']}" if series["date"] else series["trait"]


def network_warnings(analyses: list[SeriesFigures]) -> list[str]:
    if not (split := [title(series) for series in analyses if series["networks"] > 1]):
        return []
    return [
        f"Some sites have no batch in common with the others, for {listing(split, 4)}. Their batches are taken to be "
        "equally good on average, so compare batches only within sites that share some. Check that names are spelt "
        "alike at all sites."
    ]


def answer(analyses: list[SeriesFigures], treatments: bool) -> list[str]:
    tested = [series for series in analyses if series["best"]]
    lines = [line for series in tested[:MOST_ANSWERS] for line in _across_sites(series)]
    if len(tested) > MOST_ANSWERS:
        lines.append(f"means.csv and summary.json have {len(tested) - MOST_ANSWERS:,} more traits or dates.")
    if thin := [title(s) for s in analyses if not s["best"] and s["n_sites"] > 1 and s["n_batches"] > 1]:
        lines.append(
            f"For {listing(thin, 4)}, the sites share too few batches to show how batches vary from site to site. The "
            "standard errors in means.csv leave that out."
        )
    alone = [title(series) for series in analyses if series["n_sites"] == 1 and series["date"]]
    if alone and len({site for series in analyses for site in series["sites"]}) > 1:
        lines.append(f"Sites are compared on the same date, and only one has {listing(alone, 4)}.")
    if treatments:
        lines.append("Treatments are compared within each site only: see each trial's own report.")
    return [*lines, UNADJUSTED] if any(s["batch_test"] and s["batch_test"]["p"] <= LEVEL for s in tested) else lines


def _across_sites(series: SeriesFigures) -> list[str]:
    best, test, where = series["best"], series["batch_test"], f"Across {series['n_sites']} sites"
    assert best and test
    if test["p"] > LEVEL:
        return [
            f"{where}, the batches do not differ in {title(series)} by more than they vary from site to site "
            f"({p_text(test['p'])}), so their ranking says little."
        ]
    value, next_value = told_apart(best["value"], best["next_value"])
    few = f" Its mean rests on only {count(best['n_sites'], 'site')}." if best["n_sites"] < series["n_sites"] else ""
    variances, scale = series["variances"], f" in {series['scale']}" if series["scale"] != series["trait"] else ""
    batch, interaction = variances["batch"], variances["batch_by_site"] or 0.0
    verdict = "Batches keep their order fairly well from site to site."
    if variances["error"] is None:
        verdict = "No site is replicated, so the latter includes the noise."
    elif interaction > LARGE_INTERACTION * batch:
        verdict = "The order changes much from site to site, so look at 'stability' and at the site most like yours."
    return [
        f"{where}, the best batch for {title(series)} is {best['batch']}. Over sites like these, expect {value}, "
        f"which is {margin_text(best['value'], best['average'], True)} the average batch. Next is {best['next']}, "
        f"at {next_value}. {rivals_sentence(best)}{few}",
        f"Heritability across sites is {series['heritability']:.2f}. The variance{scale} is {significant(batch)} "
        f"between batches and {significant(interaction)} for batch × site. {verdict}",
    ]


def findings(trials: pd.DataFrame, correlations: pd.DataFrame, reused: int) -> list[str]:
    done, kept = trials[trials["status"] == "done"], f", {reused:,} of them kept from before" if reused else ""
    lines = [f"{len(done):,} of {count(len(trials), 'fit')} are done{kept}."]
    if len(done) < len(trials):
        lines.append(f"{count(len(trials) - len(done), 'fit')} failed; trials.csv gives the reasons.")
    if len(troubled := done[done["reason"] != ""]):
        lines.append(f"Look first at: {listing((f'{row.folder} ({row.reason})' for row in troubled.itertuples()), 3)}.")
    known = correlations.dropna(subset=["before", "after"])
    for (trait, scope), pairs in known.groupby(["trait", "scope"], sort=False):
        lines.append(
            f"Correlation of {trait} between sites, {scope}: {pairs['before'].mean():.2f} before correction and "
            f"{pairs['after'].mean():.2f} after. "
            f"It rose for {(pairs['after'] > pairs['before'] + LEAST_RISE).sum():,} of {count(len(pairs), 'pair')}."
        )
    return lines
