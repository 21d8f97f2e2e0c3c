"""Whether a finished fit is still the one that its job would give."""

import hashlib
import json
import re
from dataclasses import replace
from typing import Any

import pandas as pd
import shapely

from geo_replant import progress
from geo_replant.decisions import DESIGN, Context, decide, groups
from geo_replant.errors import InputError
from geo_replant.models.fitting import Fitter
from geo_replant.models.kernel import Kernel
from geo_replant.models.spec import ModelSpec
from geo_replant.options import options_of
from geo_replant.reading import cells
from geo_replant.reading.source import describe
from geo_replant.reading.table import Table, split_names
from geo_replant.seasons.jobs import Job
from geo_replant.trial.options import TrialOptions


def made_from(job: Job) -> dict[str, Any]:
    """The columns that have values, and a fingerprint of them and of the options.

    It does not change with another trial in the same file, or with how the options were spelt, in a shell or in Python.
    """
    defaults = {name: option.default for name, option in options_of(TrialOptions).items()}
    options = {name: _spelt_plainly(value) for name, value in (defaults | job.trial_options).items()}
    asked = [job.trait, job.kind, job.confirmed, options, job.fit_options, job.check]
    digest = hashlib.sha256(json.dumps(asked, sort_keys=True, default=str).encode())
    columns = {role: _filled(table) for role, table in job.tables.items()}
    for role, table in job.tables.items():
        digest.update(f"{role} {table.semicolons}".encode())
        text = pd.DataFrame(table.frame[columns[role]]).to_csv(index=False, lineterminator="\n")
        digest.update(text.encode(errors="replace"))
        if table.is_layer:
            digest.update(str(table.frame.crs).encode())
            digest.update(b"".join(filter(None, shapely.to_wkb(table.frame.geometry.to_numpy()))))
    return {"fingerprint": digest.hexdigest(), "columns": columns}


def is_current(job: Job, now: dict[str, Any], record: dict[str, Any]) -> bool:
    """``now`` is what the job is ``made_from``. New columns do not count, unless they show something of the design."""
    if record["fingerprint"] == now["fingerprint"]:
        return True
    new = {role: set(names) - set(record["columns"].get(role, ())) for role, names in now["columns"].items()}
    before = replace(job, tables={role: table.without(list(new[role])) for role, table in job.tables.items()})
    try:
        return made_from(before)["fingerprint"] == record["fingerprint"] and _as_read(before) == _as_read(job)
    except InputError:
        return False


def _as_read(job: Job) -> list[Any]:
    """All that we may take from a column that no option names."""
    with progress.silenced():
        trial = job.trial()
        spec = ModelSpec.as_given(trial, Kernel(), "auto", None)
        spec, notes = decide(trial, spec, Context(Fitter(trial), "auto"), (*DESIGN, groups))
    arrays = [spec.values, spec.usable, spec.cells, *([trial.x, trial.y] if trial.geometry else [])]
    return [*map(str, notes), *trial.names, *(array.tobytes() for array in arrays)]


def _filled(table: Table) -> list[str]:
    def has_values(column: pd.Series) -> bool:
        return any(str(cell).strip().casefold() not in cells.MISSING_NUMBERS for cell in column.dropna())

    return [name for name in table.columns if has_values(table.frame[name])]


def _spelt_plainly(value: Any) -> list[str]:
    """'3,2.0' and (3, 2) alike."""
    items = described if isinstance(described := describe(value), list) else [described]
    names = [name for item in items for name in split_names(item if isinstance(item, str) else [item])]
    return [name[:-2] if re.fullmatch(r"-?\d+\.0", name) else name for name in names]
