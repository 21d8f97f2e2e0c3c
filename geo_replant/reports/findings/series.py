"""What a series says of its batches and treatments, in plain words."""

from typing import Any

import pandas as pd

from geo_replant.errors import MOST_NAMED, count, listing, say, saying, significant
from geo_replant.inference import LEVEL
from geo_replant.notes import Note
from geo_replant.outputs.palette import told_apart
from geo_replant.reports.findings.answer import (
    adjustment_sentence,
    are_alike,
    batch_answer,
    extremes,
    margin_text,
    no_best,
    p_text,
    rivals_sentence,
    verbs_for,
)
from geo_replant.reports.findings.season import MOST_ANSWERS
from geo_replant.series.sites import SeriesAnalysis
from geo_replant.summaries import SeriesFigures, SeriesLeader

LARGE_INTERACTION = 0.5  # of the batch variance: two trials' true means then correlate less than 2/3
NEGLIGIBLE = 1e-3  # of the batch variance
_INTERACTIONS = {"batch_by_site": "site", "batch_by_year": "year", "batch_by_site_year": "site × year"}
_INTERACTIONS |= {"batch_by_trial": "trial within a site"}


def title(series: SeriesFigures) -> str:
    return f"{series['trait']} on {series['date']}" if series["date"] else series["trait"]


def extent(series: SeriesFigures) -> str:
    """'4 sites', or '4 sites and 3 years (11 trials)'."""
    sites, years, trials = count(series["n_sites"], "site"), count(series["n_years"], "year"), series["n_trials"]
    if series["same_plots"] and series["n_sites"] == 1:
        return f"{years if series['n_years'] == trials else count(trials, 'measurement')} on the same plots"
    if series["n_years"] == 1:
        return sites if trials == series["n_sites"] else f"{sites} ({trials} trials)"
    return (
        f"{years} at 1 site"
        if series["n_sites"] == 1 and series["n_years"] == trials
        else f"{sites} and {years} ({trials} trials)"
    )


def network_warnings(analyses: list[SeriesFigures]) -> list[Note]:
    if not (split := [title(series) for series in analyses if series["networks"] > 1]):
        return []
    return [Note("networks_apart", traits=split)]


def unlinked_warnings(tests: pd.DataFrame, means: pd.DataFrame) -> list[Note]:
    """For treatments whose levels fall into sets that never meet in a trial. Their means have no ``lsd``."""
    terms = sorted(set(means["term"][means["lsd"].isna()]) & set(tests["term"][tests["p"].notna()]))
    return [Note("levels_unlinked", terms=terms)] if terms else []


def in_order(analyses: list[SeriesAnalysis]) -> list[SeriesAnalysis]:
    """Those with an answer. Each trait's last date comes first, since there is room for only a few."""
    tested = [each for each in analyses if each.summary["first"] or each.summary["batch_test"]]
    later = pd.Series([each.summary["trait"] for each in tested], dtype=object).pipe(
        lambda traits: traits.groupby(traits).cumcount(ascending=False)
    )
    return [tested[at] for at in later.argsort(kind="stable")]


def answer(results: list[SeriesAnalysis], adjust: str) -> list[str]:
    analyses, tested, lines = [each.summary for each in results], in_order(results), []
    is_one_trial = len({name for series in analyses for name in series["weights"]}) == 1
    for each in tested[:MOST_ANSWERS]:
        series, means = each.summary, each.means
        if series["n_trials"] == 1:
            with saying({"--lower-is-better": say("--low"), "--higher-is-better": say("--high")}):
                found = " ".join(batch_answer(each.trials[0].record["summary"]))
            lines.append(f"For {title(series)}{'' if is_one_trial else f', only in {each.trials[0].name}'}: {found}")
        else:
            lines += _across(series, means, each.by_site)
        lines += [*_checks(series, means), *_steadiest(series), *_gain(series, means)]
    if len(tested) > MOST_ANSWERS:
        lines.append(f"means.csv and summary.json have {len(tested) - MOST_ANSWERS:,} more traits or dates.")
    if thin := [title(s) for s in analyses if not s["batch_test"] and s["n_trials"] > 1 and s["n_batches"] > 1]:
        lines.append(
            f"For {listing(thin, 4)}, the sites share too few {say('batches')} to show how {say('batches')} vary from "
            "site to site. The standard errors in means.csv leave that out."
        )
    alone = [title(series) for series in analyses if series["n_trials"] == 1 and series["date"]]
    if alone and not is_one_trial:
        lines.append(f"Sites are compared on the same date, and only one has {listing(alone, 4)}.")
    if same := list(dict.fromkeys(" / ".join(names) for series in analyses for names in series["same_plots"])):
        lines.append(
            f"These seem to be the same plots, measured again: {'; '.join(same[:4])}. A good plot tends to stay "
            "good, so they count for less than new plots would. The means are for one measurement, and not for the sum."
        )
    differ = any(s["batch_test"] and not are_alike(s["batch_test"]) and s["n_batches"] > 2 for s in analyses)
    return [*lines, adjustment_sentence(adjust, any(s["checks"] for s in analyses))] if differ else lines


def _named(series: SeriesFigures, means: pd.DataFrame) -> pd.Series:
    """The batches' names, marked if they were grown at only one of the sites or in only one of the years."""
    kinds = [kind for kind, total in (("site", series["n_sites"]), ("year", series["n_years"])) if total > 1]
    marks = [", ".join(f"1 {kind}" for kind in kinds if row[f"n_{kind}s"] == 1) for row in means.to_dict("records")]
    return means["batch"] + [mark and f" ({mark})" for mark in marks]


def _across(series: SeriesFigures, means: pd.DataFrame, by_site: pd.DataFrame) -> list[str]:
    best, test, where = series["first"], series["batch_test"], f"Across {extent(series)}"
    assert test
    kinds = [kind for kind, n in (("site", series["n_sites"]), ("year", series["n_years"])) if n > 1]
    kinds = kinds or ["measurement" if series["same_plots"] else "trial"]
    moving = " and ".join(f"from {kind} to {kind}" for kind in kinds)
    moving += " and within a site" if series["variances"].get("batch_by_trial") and "site" in kinds else ""
    if test["p"] > LEVEL:
        than = "chance would give" if series["same_plots"] and series["n_sites"] == 1 else f"they vary {moving}"
        return [
            f"{where}, the {say('batches')} do not differ in {title(series)} by more than {than} "
            f"({p_text(test['p'])}), so their ranking says little."
        ]
    if best is None:
        return [_in_sets(series, means, by_site, where)]
    value, next_value = told_apart(best["value"], best["next_value"])
    grown_in = [count(best["n_sites"], "site")] if best["n_sites"] < series["n_sites"] else []
    grown_in += [count(best["n_years"], "year")] if best["n_years"] < series["n_years"] else []
    few = f" The mean of {best['batch']} rests on only {' and '.join(grown_in)}." if grown_in else ""
    last_years = means.set_index("batch").get("last_year", pd.Series()).dropna()
    if best["batch"] in last_years and last_years[best["batch"]] < last_years.max():
        few += f" It was last grown in {last_years[best['batch']]}."
    name = best["batch"] + (" (a check)" if best["batch"] in series["checks"] else "")
    names = dict(zip(means["batch"], _named(series, means)))
    marked: SeriesLeader = {**best, "rivals": [names[rival] for rival in best["rivals"]]}
    variances: Any = series["variances"]
    parts = {kind: variances[key] for key, kind in _INTERACTIONS.items() if variances.get(key) is not None}
    scale = f" in {series['scale']}" if series["scale"] != series["trait"] else ""
    parts = {kind: size * (size > NEGLIGIBLE * variances["batch"]) for kind, size in parts.items()}
    sizes = ", ".join(f"{significant(size)} for {say('batch')} × {kind}" for kind, size in parts.items())
    verdict = f"{say('Batches')} keep their order fairly well {moving}."
    if variances["error"] is None:
        verdict = "No site is replicated, so the last includes the noise."
    elif series["reordering"] > LARGE_INTERACTION:
        verdict = (
            f"The order changes much {moving}, so look at 'stability', and in by_site.csv at the site most like yours."
        )
    elif variances["error"] > LARGE_INTERACTION * variances["batch"]:
        verdict = (
            f"Single trials are too noisy to agree well, with an error variance of {significant(variances['error'])}."
        )
    like = " and ".join(f"{kind}s" for kind in kinds)
    first = (
        f"{where}, the best {say('batch')} for {title(series)} is {name}. Over {like} like these, expect {value}, "
        f"which is {margin_text(best['value'], best['average'], True)} the average {say('batch')}.{few} Next is "
        f"{names[best['next']]}, at {next_value}. {rivals_sentence(marked)}{_well_tested(series, best, means)}"
    )
    if series["direction"] == "unknown":
        first = f"{where}, for {title(series)}, {extremes(best)} {no_best(series['trait'], '--low', '--high')}"
    return [
        first,
        f"Heritability across {like} is {series['heritability']:.2f}. The variance{scale} is "
        f"{significant(variances['batch'])} between {say('batches')}, {sizes}. {verdict}",
    ]


def _well_tested(series: SeriesFigures, best: SeriesLeader, means: pd.DataFrame) -> str:
    """For a leader that was grown at few of the sites."""
    widely = means[(2 * means["n_sites"] >= series["n_sites"]) & means["rank"].notna()].sort_values("rank")
    if not len(widely) or 2 * best["n_sites"] >= series["n_sites"]:
        return ""
    name, value = widely["batch"].iloc[0], significant(widely[series["rank_by"]].iloc[0])
    return f" Of those grown at half of the sites or more, {name} is best, at {value}."


def _in_sets(series: SeriesFigures, means: pd.DataFrame, by_site: pd.DataFrame, where: str) -> str:
    firsts = means[means["rank"] == 1].drop_duplicates("set").sort_values("set")
    trials = by_site.dropna(subset="blue").merge(means[["batch", "set"]]).groupby("set")["trial"].unique()
    named = listing(f"{name} in set {n} ({listing(trials[n], 4)})" for name, n in zip(firsts["batch"], firsts["set"]))
    return (
        f"{where}, the {say('batches')} fall into {series['networks']} sets that were never compared, so none is the "
        f"best of all. The {'highest' if series['direction'] == 'unknown' else 'best'} for {title(series)} are {named}."
    )


def _steadiest(series: SeriesFigures) -> list[str]:
    if not (found := series["steadiest"]):
        return []
    verdict = "really differ in this" if found["p"] <= LEVEL else "do not differ in this by more than chance would give"
    own, usual = told_apart(found["stability"], found["usual"])
    scale = f" in {series['scale']}" if series["scale"] != series["trait"] else ""
    return [
        f"The steadiest {say('batch')} for {title(series)} is {found['batch']}. Its lead swings by about {own}{scale} "
        f"between trials, where {usual} is usual. The {say('batches')} {verdict} ({p_text(found['p'])})."
    ]


def _gain(series: SeriesFigures, means: pd.DataFrame) -> list[str]:
    if not (gain := series["gain_per_year"]):
        return []
    value, margin, average = gain["value"], 1.96 * gain["se"], means["mean"].mean()
    share = f" ({abs(value) / average:.1%})" if average > means["mean"].std() else ""
    doubt = ", so it may also be none" if abs(value) < margin else ""
    return [
        f"Each year's new {say('batches')} are {significant(abs(value))}{share} {'higher' if value > 0 else 'lower'} "
        f"in {title(series)} than those of the year before. With 95% confidence, that change lies between "
        f"{significant(value - margin, 2)} and {significant(value + margin, 2)}{doubt}."
    ]


def _checks(series: SeriesFigures, means: pd.DataFrame) -> list[str]:
    if "p_checks" not in means or are_alike(series["batch_test"]):
        return []
    if not len(others := means[means["is_check"] == 0].dropna(subset="p_checks")):
        return []
    standard = means["mean"][means["is_check"] == 1].mean()
    lead = (others["pct_checks"] - 100).fillna(others["mean"] - standard) * (-1 if series["lower_is_better"] else 1)
    better = others[(lead > 0) & (others["p_checks"] < LEVEL)].sort_values("rank")
    beat = f"the checks in {title(series)} at the 5% level, over the trials that they share"
    beats, beat_them = verbs_for(series["direction"])
    if not len(better):
        return [f"No {say('batch')} {beats} {beat}."]
    names = _named(series, better)
    return [f"{len(better):,} of {count(len(others), 'batch')} {beat_them} {beat}: {listing(names, MOST_NAMED)}."]


def treatment_answers(tests: pd.DataFrame, means: pd.DataFrame) -> list[str]:
    keys, lines = [name for name in ("trait", "date") if name in means], []
    for labels, rows in list(means.merge(tests, on=[*keys, "term"]).groupby(keys, sort=False))[:MOST_ANSWERS]:
        of, terms = " on ".join(map(str, labels)), list(rows["term"].unique())
        for term, levels in rows.groupby("term", sort=False):
            is_main = not any(str(term).endswith(f":{other}") for other in terms)
            if is_main or pd.notna(levels["p"].iloc[0]):
                lines.append(_treatment_answer(str(term), levels, of, is_main))
    return lines


def _treatment_answer(term: str, levels: pd.DataFrame, of: str, is_main: bool) -> str:
    """``of`` names the trait, and any date."""
    if pd.isna(p := levels["p"].iloc[0]):
        return f"'{term}' has too few replicates, or too few levels in common between trials, to be tested for {of}."
    trials = int(levels["n_trials"].max())
    across, clear = f"Across {trials:,} trials" if trials > 1 else "In the trial", "an" if p <= LEVEL else "no clear"
    if not is_main:
        return f"{across}, there is {clear} interaction '{term}' in {of} ({p_text(p)})."
    if levels["lsd"].isna().all():
        return f"Within the trials, '{term}' has {clear} effect on {of} ({p_text(p)}). See the warning on its levels."
    order = levels.sort_values("mean", ascending=False, kind="stable")
    first, last = order.iloc[0], order.iloc[-1]
    best, worst = told_apart(first["mean"], last["mean"])
    span = f"Its means run from {worst} with {last['level']} to {best} with {first['level']}"
    if p > LEVEL:
        return f"{across}, there is no clear effect of '{term}' on {of} ({p_text(p)}). {span}."
    lsd = f"two that are more than about {significant(levels['lsd'].mean())} apart differ at the 5% level"
    return f"{across}, '{term}' has an effect on {of} ({p_text(p)}). {span}, and {lsd}."
