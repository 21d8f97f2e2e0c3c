"""The sections of a trial's report that a decision rests on: batches, tests and treatments."""

import numpy as np
import pandas as pd

from geo_replant.captions import CAPTIONS
from geo_replant.errors import say
from geo_replant.inference import LEVEL
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import worded
from geo_replant.reports.pages.page import Section
from geo_replant.reports.pages.table import with_first
from geo_replant.reports.svg.means import leaders_figure, treatment_figure
from geo_replant.reports.svg.response import response_figure
from geo_replant.summaries import ReplantSummary

MOST_PANELS = 3
REAL = "Is the lead real?"
APART = "Two means of one term differ at the 5% level if they are further apart than the least significant difference."
BARS = "Bars are two standard errors either way, and the dashed line is the average {batch}."


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table.notna() & table.ne("")).any()]


def batch_sections(spec: ModelSpec, batches: pd.DataFrame, summary: ReplantSummary) -> list[Section]:
    if summary["n_batches"] < 2:
        return []
    by, ordered = summary["rank_by"], batches.sort_values("rank", kind="stable")
    rows = _filled(with_first(ordered, ["batch", "rank", "group", "blue", "letters", "pct_checks", "p_checks"]))
    if summary["batch_test"] is None:  # the errors are unknown, or too small
        ordered = ordered.assign(**{f"{by}_se": np.nan})
    letters = f"{say('Batches')} that share a letter do not differ at the 5% level. " if "letters" in rows else ""
    note = (
        f"Ranked by the {CAPTIONS[by].lower()}, {'lowest' if spec.lower_is_better else 'highest'} first. The predicted "
        "value is the corrected mean, drawn towards the average as far as the data leave doubt. It predicts better, "
        "unless relatives were planted together. "
        f"{letters}{worded(BARS) if summary['batch_test'] else ''}"
    )
    label, bounds = f"{CAPTIONS[by].lower()} of {spec.trait}", (spec.scale.bottom, spec.scale.top)
    figure = leaders_figure(ordered, by, f"{by}_se", label, spec.checks, bounds)
    return [Section(say("Batches"), note, [figure], rows)]


def response_sections(
    spec: ModelSpec, curve: pd.DataFrame | None, treatments: pd.DataFrame, summary: ReplantSummary
) -> list[Section]:
    if curve is None or spec.dose is None or (figures := summary["response"]) is None:
        return []
    note = "The band and the bars are two standard errors either way."
    if figures["curve"]:
        note = f"The curve is an average of three kinds, of which the {figures['curve']} fits best. {note}"
    note += " Each dot stands for the plots with about that rate." if not spec.dose.is_exact else ""
    levels = treatments[treatments["term"] == spec.dose.name]
    figure = response_figure(curve, levels, figures, spec.dose.name, spec.trait, (spec.scale.bottom, spec.scale.top))
    return [Section(f"Response to {spec.dose.name}", note, [figure])]


def test_section(tests: pd.DataFrame) -> Section:
    untested = " A term without figures cannot be tested." if tests["p"].isna().any() else ""
    note = (
        "Whether each term matters, after all the others. p is how often chance alone would give so much, and "
        f"below 0.05 is usually taken as real.{untested}"
    )
    return Section("Tests", note, rows=tests)


def treatment_sections(spec: ModelSpec, treatments: pd.DataFrame) -> list[Section]:
    if not len(treatments):
        return []
    panels = {name: _means(spec, treatments, name) for name in list(spec.treatments)[:MOST_PANELS]}
    note = APART
    if any(len(means) > 1 for means in panels.values()):
        note += (
            f" Within a combination, use that of the factor in which the two differ. Thin lines are {say('batches')}: "
            "if they run side by side, all respond alike."
        )
    is_drawn = spec.dose and list(panels) == [spec.dose.name] and len(panels[spec.dose.name]) == 1  # as its curve
    figures = [
        treatment_figure(name, means, f"corrected {spec.trait}") for name, means in panels.items() if not is_drawn
    ]
    is_lettered = treatments["within"].notna() if "within" in treatments else np.zeros(len(treatments), bool)
    return [Section("Treatments", note, figures, _filled(treatments[~is_lettered]))]


def interaction_sections(
    spec: ModelSpec, treatments: pd.DataFrame, best_levels: dict[tuple[str, ...], pd.DataFrame]
) -> list[Section]:
    """An interaction is read in two ways, and each has a table of its own."""
    sections, which = [], "highest" if spec.direction == "unknown" else "best"
    for (first, *rest), rows in best_levels.items():
        heads = {"level": first, "best": f"{which.capitalize()} {':'.join(rest)}", "next": "Next", "lead": "Lead"}
        shown = rows.assign(**{REAL: rows["p"] < LEVEL}).rename(columns=heads)
        title = f"The {which} {':'.join(rest)} for each {first}"
        note = "A lead over the next level is taken as real if its p is below 0.05."
        sections.append(Section(title, note, rows=shown, users_columns=[*heads.values(), REAL]))
    lettered = treatments.dropna(subset="within") if "within" in treatments else treatments[:0]
    for term, rows in lettered.groupby("term", sort=False):
        sections.append(_lettered_section(spec, str(term), rows))
    return sections


def _lettered_section(spec: ModelSpec, term: str, rows: pd.DataFrame) -> Section:
    """The rows that the letters compare stand together, with the best first."""
    first = next((name for name in (spec.batch_term, *spec.treatments) if term.startswith(f"{name}:")), term)
    rest = term.removeprefix(f"{first}:")
    names = [level.removesuffix(f":{within}") for level, within in zip(rows["level"], rows["within"])]
    order = np.lexsort((rows["mean"] * (1 if spec.lower_is_better else -1), pd.factorize(rows["within"])[0]))
    shown = with_first(
        rows.assign(level=names).iloc[order].drop(columns="term"), ["within", "level", "mean", "letters"]
    )
    note = (
        f"The letters compare only rows with the same {rest}. There, two that share a letter do not differ at the 5% "
        f"level. The same letter under another {rest} says nothing."
    )
    shown = _filled(shown).rename(columns={"within": rest, "level": first})
    return Section(f"Each {first} at each {rest}", note, rows=shown, users_columns=[first, rest], grouped=True)


def _means(spec: ModelSpec, treatments: pd.DataFrame, name: str) -> pd.DataFrame:
    levels, cells = (treatments[treatments["term"] == term] for term in (name, f"{spec.batch_term}:{name}"))
    batches = [level[: -len(levels["level"].iloc[0]) - 1] for level in cells["level"].iloc[:: len(levels)]]
    means = np.append(levels["mean"], cells["mean"]).reshape(-1, len(levels))
    return pd.DataFrame(means, ["", *batches], levels["level"])
