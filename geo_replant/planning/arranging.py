"""From the entries' numbers of plots to a design. Its entries have no names yet: those are drawn by lot afterwards."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geo_replant import limits
from geo_replant.arrays import Array
from geo_replant.errors import say
from geo_replant.planning.field import Field
from geo_replant.planning.precision import LINE_SPREAD, NEARLY_FIXED, ZONE_SPREAD, Nuisance, Precision
from geo_replant.planning.search import Search, crowding

FEWEST_DF = 7  # that rows and columns within the replicates must leave for the error; by judgement


@dataclass(frozen=True)
class Arrangement:
    """Each array has a value for each plot. A zone is a replicate, a whole plot, or a block with all the checks."""

    entry: Array
    zone: Array
    block: Array  # the zone, unless that is cut into blocks
    precision: Precision  # by the criterion of the search
    expected: Precision  # in the analysis

    @classmethod
    def of(
        cls,
        plots: Array,
        zones: tuple[int, int],
        field: Field | None,
        block_size: int | None,
        random: np.random.RandomState,
        report: Callable[[float], None],
    ) -> "Arrangement":
        """Each entry's ``plots`` are dealt out evenly. ``zones`` are the replicates, and the whole plots in each."""
        order = np.argsort(-plots, kind="stable")
        dealt, total = np.repeat(order, plots[order]), zones[0] * zones[1]
        dealt_to = np.arange(len(dealt)) % total
        zone = _zones(field, np.bincount(dealt_to), zones[1])
        entry = np.zeros(len(dealt), int)
        for own in range(total):
            entry[zone == own] = random.permutation(dealt[dealt_to == own])
        block = zone if block_size is None else _blocks(zone, block_size)
        nuisance = _nuisance(zone, block, field, plots.min() > 1 and zones[1] == 1, len(plots))
        z = nuisance.columns(NEARLY_FIXED)
        search = Search(z, zone, crowding(field.lines), np.arange(len(zone))) if field else Search(z, zone, None, block)
        entry = search.run(entry, nuisance.least_trace(entry, z), random, report)
        lines = list(field.lines.T) if field else [block] * (block is not zone)
        analysed = Nuisance([zone, *lines], [ZONE_SPREAD, *[LINE_SPREAD] * len(lines)])
        return cls(entry, zone, block, Precision(nuisance, entry), Precision(analysed, entry))

    def drawn(self, plots: Array, random: np.random.RandomState) -> Array:
        """Each plot's entry, for entries with these numbers of ``plots``. Those with as many have like chances."""
        lots, named = random.permutation(len(plots)), np.zeros(len(plots), int)
        named[np.argsort(np.bincount(self.entry), kind="stable")] = lots[np.argsort(plots[lots], kind="stable")]
        return named[self.entry]


def _zones(field: Field | None, sizes: Array, each: int) -> Array:
    if field is None:
        return np.repeat(np.arange(len(sizes)), sizes)
    replicate = field.zones(sizes.reshape(-1, each).sum(axis=1))
    zone = replicate * each
    for own, parts in enumerate(sizes.reshape(-1, each)):
        zone[replicate == own] += field.only(np.flatnonzero(replicate == own)).zones(parts)
    return zone


def _blocks(zone: Array, size: int) -> Array:
    """Where the size does not divide a zone, some of its blocks have one plot fewer."""
    sizes = [len(part) for plots in np.bincount(zone) for part in np.array_split(np.zeros(plots), -(-plots // size))]
    return np.repeat(np.arange(len(sizes)), sizes)


def _nuisance(zone: Array, block: Array, field: Field | None, is_replicated: bool, entries: int) -> Nuisance:
    """Rows and columns count within each replicate, if there are plots to spare for that. Otherwise those of the
    whole field count as random effects, each with the variance of a plot."""
    factors, is_fixed = [zone] if block is zone else [zone, block], True
    if field:
        within = [np.unique(zone * (own.max() + 1) + own, return_inverse=True)[1] for own in field.lines.T]
        effects = sum(own.max() + 1 for own in within) - zone.max() - 2
        is_fixed = is_replicated and len(zone) - entries - effects >= FEWEST_DF
        is_fixed &= all(field.only(np.flatnonzero(zone == own)).is_rectangle for own in range(zone.max() + 1))
        factors += within if is_fixed else list(field.lines.T)
    remedy = f"Give a larger {say('--block-size')}, a squarer field, or split the entries into several trials."
    limits.require_at_most(
        limits.PLANNED_LINES, sum(len(set(own)) for own in factors), "blocks, rows and columns", remedy
    )
    return Nuisance(factors, None if is_fixed else [1.0] * len(factors))
