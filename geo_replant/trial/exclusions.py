"""Patches found by ``check``, and plots that the user leaves out."""

import numpy as np
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count, listing, say
from geo_replant.reading.ids import match_ids, names_among
from geo_replant.reading.table import Table, split_names
from geo_replant.trial.columns import Columns, Factor
from geo_replant.trial.options import Exclusions
from geo_replant.trial.shapes import Shapes, drawn_rows, read_shapes


def read_patches(table: Table, plots: Shapes, pitch: tuple[float, float]) -> Factor:
    """Each plot's patch, from the feature at its place. check stores the real CRS, or none for plain metres."""
    table = drawn_rows(table)[0]
    labels = table.labels(table.column("patch", f"{say('--patches')} takes the layer that check writes"))
    shapes = read_shapes(table, "local" if plots.crs is None else None, like=plots)
    distance, nearest = cKDTree(shapes.centres).query(plots.centres)
    if lacking := np.count_nonzero((distance > min(pitch) / 2) | (labels[nearest] == "")):
        raise InputError(f"{table.name} has no patch for {count(int(lacking), 'plot')}. Run check on these same plots.")
    return Factor.of(labels[nearest])


def excluded_plots(columns: Columns, asked: Exclusions, patches: Factor | None, used: Array) -> Array:
    """Among the ``used`` plots, which are those that ``patches`` is of."""
    excluded = np.zeros(len(columns.plots.frame), bool)
    if split_names(asked.exclude):
        names = np.array(columns.name(np.arange(len(excluded))), object)  # by its place, if a plot has no id
        wanted = names_among(asked.exclude, names)
        if columns.ids is None and not set(wanted) <= set(names):
            raise InputError(f"To find the plots in {say('--exclude')}, name the plots' id column with {say('--id')}.")
        excluded[_positions(wanted, names, "--exclude", "ids")] = True
    if wanted := split_names(asked.exclude_patches):
        if patches is None and not columns.has("patch"):
            raise InputError(f"{say('--exclude-patches')} needs {say('--patches')}, with the layer that check wrote.")
        patches = patches or columns.rows(used).factor(["patch"], "--exclude-patches")
        excluded[used] |= np.isin(
            patches.codes, _positions(wanted, np.array(patches.names, object), "--exclude-patches", "patches")
        )
    return (excluded if columns.wanted is None else excluded | ~columns.wanted)[used]


def _positions(wanted: list[str], available: Array, option: str, what: str) -> Array:
    found = match_ids(np.array(wanted, object), available)
    if unknown := [name for name, at in zip(wanted, found) if at < 0]:
        raise InputError(
            f"{say(option)} names {listing(unknown)}, not among the {what}: {listing(available, 6)}. Correct it."
        )
    return found
