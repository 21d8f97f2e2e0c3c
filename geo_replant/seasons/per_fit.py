"""Options that differ from one fit of a season to the next, by what a trial has."""

import contextlib
from typing import Any

import numpy as np

from geo_replant.errors import InputError, say
from geo_replant.notes import Note
from geo_replant.reading.ids import match_ids, names_among
from geo_replant.reading.table import split_names
from geo_replant.seasons.splitting import Part
from geo_replant.trial.options import TrialOptions
from geo_replant.trial.tables import read_tables
from geo_replant.trial.terms import named_columns


def options_by_trial(parts: list[Part], shared: dict[str, Any], trait: str) -> tuple[list[dict[str, Any]], list[Note]]:
    """For each trial, the checks that it has and the plots to leave out of it, where not all apply; and warnings."""
    plots = list(dict.fromkeys(split_names(shared.get("exclude"))))
    contents = [_batches_and_ids(part, shared, trait) for part in parts if plots or split_names(shared.get("checks"))]
    checks = names_among(shared.get("checks"), (name for known in contents if known for name in known[0]))
    by_trial: list[dict[str, Any]] = [{} for _ in parts]
    trials_with_check: dict[str, list[str]] = {name: [] for name in checks}
    trials_with_plot: dict[str, list[str]] = {name: [] for name in plots}
    is_unread, warnings = False, []
    for part, options, known in zip(parts, by_trial, contents):
        if known is None:
            is_unread = True  # its fit will say why
            continue
        batches, ids = known
        present = [name for name, at in zip(checks, match_ids(np.array(checks, object), batches)) if at >= 0]
        excluded = {name: _id_in(part, name, ids) for name in plots}
        for name in present:
            trials_with_check[name].append(part.title)
        for name in filter(excluded.get, plots):
            trials_with_plot[name].append(part.title)
        if present != checks and len(batches):
            options["checks"] = present or None
        if list(excluded.values()) != plots:
            options["exclude"] = list(filter(None, excluded.values())) or None
    for name, titles in trials_with_check.items():
        if not titles and not shared.get("batch"):
            raise InputError(f"{say('--checks')} names batches, so it needs {say('--batch')}.")
        if not titles and not is_unread:
            raise InputError(f"{say('--checks')} names '{name}', which no trial has. Correct it.")
        if lacking := [part.title for part in parts if part.title not in titles and not part.error]:
            warnings.append(Note("check_lacking", check=name, trials=lacking))
    for name, titles in trials_with_plot.items():
        if not titles and not is_unread:
            raise InputError(
                f"{say('--exclude')} names '{name}', which no trial has. Correct it. For one site, write SITE:ID, or "
                f"SITE:YEAR:ID. Name the id column with {say('--id')}."
            )
        if len(titles) > 1 and ":" not in name:
            example = titles[0].replace(", ", ":") + ":" + name
            warnings.append(
                Note("excluded_from_several", plot=name, number=len(titles), trials=titles, example=example)
            )
    return by_trial, warnings


def _batches_and_ids(part: Part, shared: dict[str, Any], trait: str) -> tuple[Any, Any] | None:
    with contextlib.suppress(InputError):
        if not part.error:
            tables: dict[str, Any] = part.tables
            columns = read_tables(options := TrialOptions(trait=trait, **tables, **shared))
            named = named_columns(columns, options)["--batch"]
            batches = columns.factor(named, "--batch").names if named else []
            return np.array(batches, object), np.zeros(0, object) if columns.ids is None else columns.ids
    return None


def _id_in(part: Part, name: str, ids: Any) -> str | None:
    """From ID, SITE:ID or SITE:YEAR:ID, if it is of this trial. An id may have a colon itself."""
    pieces, keys = name.split(":"), {value.casefold() for value in part.keys.values()}
    for cut in range(len(pieces)):
        id, place = ":".join(pieces[cut:]), {piece.strip().casefold() for piece in pieces[:cut]}
        if place <= keys and match_ids(np.array([id], object), ids)[0] >= 0:
            return id
    return None
