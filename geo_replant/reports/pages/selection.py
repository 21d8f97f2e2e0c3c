"""The report of a selection."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from geo_replant.errors import say
from geo_replant.reports.findings import Findings
from geo_replant.reports.heading import Heading
from geo_replant.reports.pages.page import Page, Section
from geo_replant.reports.svg.season import correlation_map
from geo_replant.reports.svg.selection import trade_off
from geo_replant.selection.candidates import Trait
from geo_replant.selection.choosing import OUR_COLUMNS, Choice


def write_report(
    path: Path,
    choice: Choice,
    tables: Mapping[str, pd.DataFrame],
    correlations: pd.DataFrame,
    findings: Findings,
    heading: Heading,
) -> None:
    note = (
        f"The chosen {say('batches')}, best first, and any checks. Each trait's column has the value to expect. The "
        f"chance is the probability that the {say('batch')} truly belongs on the list."
    )
    traits = tables["all batches"].columns.difference(list(OUR_COLUMNS)).tolist()
    sections = [Section("The list", note, rows=tables["the list"], users_columns=traits)]
    if pair := _rivalling_traits(choice, correlations):
        note = f"Each dot is {say('a batch')}. Of the traits that count, these two are hardest to improve together."
        sections.append(Section(f"The trade-off: {pair[0].name} and {pair[1].name}", note, [trade_off(choice, *pair)]))
    note = f"The gain is the mean of the chosen, less the mean of the {say('batches')} that could be chosen."
    sections.append(Section("What the list gains", note, rows=tables["gains"]))
    note = f"Click a column's head to sort by it. The reason says why {say('a batch')} is not on the list."
    sections.append(Section(f"All {say('batches')}", note, rows=tables["all batches"], users_columns=traits))
    if len(correlations) > 1:
        note = f"Between the {say('batches')}' expected values. Blue traits rise together, and red ones move apart."
        figure, rows = correlation_map(correlations), tables["correlations"]
        sections.append(Section("Correlations of the traits", note, [figure], rows, users_columns=list(correlations)))
    Page(heading, f"Which {say('batches')} go on.", findings, sections).write(path)


def _rivalling_traits(choice: Choice, correlations: pd.DataFrame) -> tuple[Trait, Trait] | None:
    """The main trait, and the one that gets worst as that improves: among those that count, if there are any."""
    main = choice.rules.main
    ways = {trait.name: choice.rules.way(trait) or 1 for trait in choice.candidates.traits}
    with_main = correlations.reindex(columns=[main.name])[main.name].dropna().drop(main.name, errors="ignore")
    for traits in (choice.rules.traits, choice.candidates.traits):
        if others := [trait for trait in traits if trait.name in with_main]:
            return main, min(others, key=lambda trait: with_main[trait.name] * ways[trait.name] * ways[main.name])
    return None
