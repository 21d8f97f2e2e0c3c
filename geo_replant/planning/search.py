"""One search for every kind of design: two plots of one zone exchange their entries, again and again.

The criterion is the mean variance of a difference between entries, each weighed by its plots. With the ``nuisance``
effects as scaled columns Z, and F each entry's mean of them, that is the trace of the inverse of D = I - F'RF. So its
size is that of the blocks, rows and columns, however many entries there are. An exchange changes D by rank two, and
Woodbury's identity gives the new trace for all exchanges at once.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geo_replant.arrays import Array

# benchmarks/plans.py measures the efficiency and the time that these give.
SCORED = 240  # plots whose exchanges are scored in one step
WORK, STEPS = 3e7, (500, 6000)  # exchanges that are scored in all; the fewest and the most steps
BARRED = (2, 9)  # steps, for which a plot that has moved must stay
TIE = 1e-9  # closer scores are equal, so that the rounding of another computer chooses alike
# What two plots of one entry cost, in the criterion's units: in one line or as neighbours, and at most if merely near.
IN_LINE, NEAR, UNIT = 100, 10, 0.002
FAR = 0.35  # of the side of a square field of that size, from which they are not near


def crowding(lines: Array) -> Array:
    """For each two plots, given their rows and columns, what it costs in ``UNIT``s if they have the same entry."""
    rows, cols = np.ogrid[: np.ptp(lines[:, 0]) + 1, : np.ptp(lines[:, 1]) + 1]
    near = np.rint(NEAR * (1 - np.hypot(rows, cols) / (FAR * np.sqrt(len(lines)))).clip(0))
    by_step = (near + IN_LINE * ((rows == 0) | (cols == 0) | (rows * cols == 1))).astype(np.int8)
    by_step[0, 0] = 0
    return np.array([by_step[tuple(np.abs(lines - own).T)] for own in lines])


def means_by_entry(entry: Array, nuisance: Array) -> tuple[Array, Array]:
    """F, and each entry's number of plots."""
    plots = np.bincount(entry)
    return _incidence(entry) @ nuisance / plots[:, None], plots


def information(means: Array, plots: Array) -> Array:
    """D: what the plots tell of the nuisance effects, once the entries are allowed for."""
    return np.eye(means.shape[1]) - (means.T * plots) @ means


def _incidence(entry: Array) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(entry), np.int32), (entry, np.arange(len(entry)))))


@dataclass(frozen=True)
class Search:
    nuisance: Array  # Z, with a row for each plot
    zone: Array
    crowding: Array | None  # None without positions
    block: Array  # plots of one are alike, so their exchange changes nothing; with positions, each is its own

    def run(self, entry: Array, least: float, random: np.random.RandomState, report: Callable[[float], None]) -> Array:
        """The best design that a tabu search from this one meets. It ends early at ``least``, which none can beat.

        It counts steps and not seconds, so a seed gives the same plan on any computer.
        """
        entry, z, cost = entry.copy(), self.nuisance, self.crowding
        means, plots = means_by_entry(entry, z)
        d = information(means, plots)
        # What each entry would pay on each plot. Only entries with several plots ever pay.
        pays = (
            None
            if cost is None
            else np.array([cost[entry == own].sum(axis=0, dtype=np.int32) for own in range(len(plots))])
        )
        free_from, best, lowest = np.zeros(len(entry), int), entry.copy(), np.inf
        scored, (p, q) = self._scored(plots[entry] > 1, random)
        steps = int(np.clip(WORK / max(len(p) + z.shape[1] ** 2 / 2, 1), *STEPS)) if len(p) else 0
        for step in range(steps):
            inverse = np.linalg.inv(d)
            value = np.trace(inverse) + (0 if pays is None else UNIT * pays[entry, np.arange(len(entry))].sum() / 2)
            if value < lowest - TIE:
                best, lowest = entry.copy(), value
            if lowest < least + TIE:
                break
            if len(entry) > SCORED:
                scored, (p, q) = self._scored(plots[entry] > 1, random)
            one, other = scored[p], scored[q]
            a, b = entry[one], entry[other]
            change = _changes(z[scored], means[entry[scored]], inverse, p, q, (1 / plots[a] + 1 / plots[b]) / 2)
            if pays is not None and cost is not None:
                moved = pays[a, other] + pays[b, one] - 2 * cost[one, other].astype(int)
                change += UNIT * (moved - pays[a, one] - pays[b, other])
            is_barred = (np.maximum(free_from[one], free_from[other]) > step) & (value + change > lowest - TIE)
            change[is_barred | (a == b) | (plots[a] + plots[b] == 2)] = np.inf
            if not np.isfinite(change.min(initial=np.inf)):
                continue
            at = random.choice(np.flatnonzero(change < change.min() + TIE))
            pair, entries = [one[at], other[at]], [a[at], b[at]]
            d += (means[entries].T * plots[entries]) @ means[entries]
            means[entries] += (z[pair[::-1]] - z[pair]) / plots[entries, None]
            d -= (means[entries].T * plots[entries]) @ means[entries]
            if pays is not None and cost is not None:
                pays[entries] += cost[pair[::-1]].astype(np.int32) - cost[pair]
            entry[pair], free_from[pair] = entries[::-1], step + random.randint(*BARRED, 2)
            report(step / steps)
        return best

    def _scored(self, is_repeated: Array, random: np.random.RandomState) -> tuple[Array, tuple[Array, Array]]:
        """All plots, or some from a few zones with more of the repeated entries; and the pairs that may exchange."""
        order = random.permutation(self.zone.max() + 1)[self.zone] + random.rand(len(self.zone)) / (1 + 3 * is_repeated)
        scored = np.argsort(order, kind="stable")[:SCORED]
        zone, block = self.zone[scored], self.block[scored]
        p, q = np.nonzero(np.triu((zone[:, None] == zone) & (block[:, None] != block)))
        return scored, (p, q)


def _changes(z: Array, f: Array, inverse: Array, p: Array, q: Array, share: Array) -> Array:
    """Of the trace, if the plots ``p`` and ``q`` exchange. D then loses wd' + dw', where d = z[q] - z[p] and
    w = f[p] - f[q] + ``share`` d."""
    flat, forms = p * len(z) + q, []
    z_solved, f_solved = z @ inverse, f @ inverse
    for z_left, f_left, z_right, f_right in ((z_solved, f_solved, z, f), (z_solved, f_solved, z_solved, f_solved)):
        dd, yy, yd = (
            _of_differences(*both, flat) for both in ((z_left, z_right), (f_left, f_right), (f_left, -z_right))
        )
        forms.append((yy + share * (2 * yd + share * dd), yd + share * dd, dd))
    (ww, wd, dd), (ww2, wd2, dd2) = forms
    room = (1 - wd) ** 2 - ww * dd  # the new determinant over the old; at zero, some entries could not be compared
    return np.where(room > 1e-6, (dd * ww2 + 2 * (1 - wd) * wd2 + ww * dd2) / np.maximum(room, 1e-6), np.inf)


def _of_differences(left: Array, right: Array, pairs: Array) -> Array:
    """(left[p] - left[q]) · (right[p] - right[q]) for these pairs, which are indices into a square."""
    products = left @ right.T
    halves = products.diagonal()[:, None] - products
    return halves.take(pairs) + halves.T.take(pairs)
