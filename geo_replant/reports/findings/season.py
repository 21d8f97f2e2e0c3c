"""A season in plain words."""

from collections import defaultdict
from typing import Any

import pandas as pd

from geo_replant.errors import count, listing
from geo_replant.inference.contrasts import LEVEL
from geo_replant.outputs.palette import apart, significant
from geo_replant.reports.findings.answer import UNADJUSTED, chance, lead, sureness

MOST_ANSWERS = 6


def outdated_note(names: list[str]) -> list[str]:
    if not names:
        return []
    return [
        f"{count(len(names), 'fit')} came from another version of geo_replant, whose numbers differ from this "
        f"one's: {listing(names)}. The season's tables mix the two. Run again with --overwrite to redo just those."
    ]


def input_notes(warnings: dict[str, list[str]]) -> list[str]:
    """What was doubtful in each fit's data, by its name. What the user asked for is no doubt."""
    fits = defaultdict(list)
    for name, own in warnings.items():
        for text in own:
            if not text.startswith("As "):
                fits[text].append(name)
    return [f"In {listing(names, 3)}: {text}" for text, names in fits.items()]


def unplaced_note(trials: pd.DataFrame, has_blocks: bool) -> list[str]:
    if "spatial" not in trials or not len(folders := trials["folder"][trials["spatial"].eq(False)]):
        return []
    return [
        f"Lacking positions, these are analysed by their blocks alone, without a field effect: {listing(folders)}."
        + " No blocks are named: give them to --random." * (not has_blocks)
    ]


def title(across: dict[str, Any]) -> str:
    return across["trait"] + f" on {across['date']}" * bool(across["date"])


def network_notes(analyses: list[dict[str, Any]]) -> list[str]:
    split = [title(across) for across in analyses if across["networks"] > 1]
    return [
        f"Some sites have no batch in common with the others, for {listing(split, 4)}. Their batches are taken to be "
        "equally good on average, so compare batches only within sites that share some. Check that names are spelt "
        "alike at all sites."
    ] * bool(split)


def answer(analyses: list[dict[str, Any]], treatments: bool) -> list[str]:
    tested = [across for across in analyses if across["best"]]
    lines = [line for across in tested[:MOST_ANSWERS] for line in (_best(across), *_agreement(across))]
    if len(tested) > MOST_ANSWERS:
        lines.append(f"means.csv and summary.json have {len(tested) - MOST_ANSWERS:,} more traits or dates.")
    if thin := [title(a) for a in analyses if not a["best"] and a["n_sites"] > 1 and a["n_batches"] > 1]:
        lines.append(
            f"For {listing(thin, 4)}, the sites share too few batches to show how batches vary from site to site. The "
            "standard errors in means.csv leave that out."
        )
    alone = [title(across) for across in analyses if across["n_sites"] == 1 and across["date"]]
    if alone and len({site for across in analyses for site in across["sites"]}) > 1:
        lines.append(f"Sites are compared on the same date, and only one has {listing(alone, 4)}.")
    lines += ["Treatments are compared within each site only: see each trial's own report."] * treatments
    return lines + [UNADJUSTED] * any(across["batch_test"]["p"] <= LEVEL for across in tested)


def _best(across: dict[str, Any]) -> str:
    best, p, where = across["best"], across["batch_test"]["p"], f"Across {across['n_sites']} sites"
    if p > LEVEL:
        return (
            f"{where}, the batches do not differ in {title(across)} by more than they vary from site to site "
            f"({chance(p)}), so their ranking says little."
        )
    value, after = apart(best["value"], best["next_value"])
    return (
        f"{where}, the best batch for {title(across)} is {best['batch']}. Over sites like these, expect "
        f"{value}, which is {lead(best['value'], best['average'], True)} the average batch. Next is {best['next']}, "
        f"at {after}. {sureness(best)}"
        + f" Its mean rests on only {count(best['n_sites'], 'site')}."
        * (best["n_sites"] < across["n_sites"])
    )


def _agreement(across: dict[str, Any]) -> list[str]:
    if across["batch_test"]["p"] > LEVEL:
        return []
    variances, scale = across["variances"], f" in {across['scale']}" * (across["scale"] != across["trait"])
    batch, interaction = variances["batch"], variances["batch_by_site"]
    verdict = "Batches keep their order fairly well from site to site."
    if interaction > batch / 2:
        verdict = "The order changes much from site to site, so look at 'stability' and at the site most like yours."
    if variances["error"] is None:
        verdict = "No site is replicated, so the latter includes the noise."
    return [
        f"Heritability across sites is {across['heritability']:.2f}. The variance{scale} is {significant(batch)} "
        f"between batches and {significant(interaction)} for batch × site. {verdict}"
    ]


def findings(trials: pd.DataFrame, correlations: pd.DataFrame, reused: int) -> list[str]:
    done = trials[trials["status"] == "done"]
    lines = [
        f"{len(done):,} of {count(len(trials), 'fit')} are done"
        + f", {reused:,} of them kept from before" * bool(reused)
        + "."
    ]
    if len(done) < len(trials):
        lines.append(f"{count(len(trials) - len(done), 'fit')} failed; trials.csv gives the reasons.")
    if len(doubtful := done[done["reason"] != ""]):
        lines.append(f"Look first at: {listing((f'{row.folder} ({row.reason})' for row in doubtful.itertuples()), 3)}.")
    for (trait, scope), pairs in correlations.dropna(subset=["before", "after"]).groupby(
        ["trait", "scope"], sort=False
    ):
        lines.append(
            f"Correlation of {trait} between sites, {scope}: {pairs['before'].mean():.2f} before correction and "
            f"{pairs['after'].mean():.2f} after. "
            f"It rose for {(pairs['after'] > pairs['before']).sum():,} of {count(len(pairs), 'pair')}."
        )
    return lines
