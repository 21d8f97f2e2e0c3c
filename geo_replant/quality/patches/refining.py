"""Steps 3 and 4: merging patches (authentication), and moving plots across their borders (verification)."""

from collections.abc import Iterator

import numpy as np

from geo_replant.arrays import Array
from geo_replant.quality.patches.grid import Grid
from geo_replant.quality.patches.scoring import BITS, EARLIER, Scorer

# Minus the log prior odds of each pair of neighbours that a border parts. A straight border parts three
# pairs for each plot of its length, and there are about e times as many borders that are one plot longer.
BORDER_COST = 0.35


def renumbered(patch: Array) -> Array:
    """From zero, largest first."""
    order = np.argsort(-np.bincount(patch), kind="stable")
    return np.argsort(order)[patch]


def total_score(scorer: Scorer, patch: Array, score: str) -> float:
    return sum(scorer.fit(patch == number, score).score for number in range(patch.max() + 1))


def border_cost(grid: Grid, patch: Array) -> float:
    return BORDER_COST * grid.contacts(patch).sum() / 2


def merge_once(scorer: Scorer, patch: Array, score: str, local: bool, borders: bool = False) -> Array | None:
    """Merge the two patches that lose least by it. ``local`` allows only neighbours; ``borders`` counts their cost."""
    contacts = scorer.grid.contacts(patch)
    own = [scorer.fit(patch == number, score).score for number in range(len(contacts))]

    def loss(pair: tuple[int, int]) -> float:
        together = scorer.fit((patch == pair[0]) | (patch == pair[1]), score).score
        return together - own[pair[0]] - own[pair[1]] - borders * BORDER_COST * contacts[pair]

    pairs = [(a, b) for a in range(len(own)) for b in range(a) if contacts[a, b] or not local]
    if not pairs:
        return None
    first, second = min(pairs, key=loss)
    return renumbered(np.where(patch == first, second, patch))


def authenticate(scorer: Scorer, patch: Array, score: str, local: bool, split_cost: float) -> Array:
    """Merge until one patch is left, and keep the stage that scored best."""

    def stages(stage: Array | None) -> Iterator[Array]:
        while stage is not None:
            yield stage
            stage = merge_once(scorer, stage, score, local)

    return min(stages(patch), key=lambda stage: total_score(scorer, stage, score) + split_cost * stage.max())


def verify(scorer: Scorer, patch: Array, score: str, smallest: int) -> Array:
    """Move the border plot that gains most, re-estimate its two patches, and repeat while any gains."""
    if not patch.any():
        return patch
    patch, grid = patch.copy(), scorer.grid
    later = grid.neighbours([(-j, -i) for j, i in EARLIER])
    models = [scorer.fit(patch == number, score) for number in range(patch.max() + 1)]
    misfits = np.array([scorer.plot_misfits(model) for model in models])
    patterns = np.array([scorer.patterns(patch == number) for number in range(len(models))])
    moves = np.zeros(len(patch), int)

    def cost(plot: Array, number: Array, around: Array) -> Array:
        """Of each plot's being in a patch: its own density, what it does for later plots, and the prior."""
        after, column = later[plot], number[:, None]
        known = patterns[column, after]
        change = misfits[column, after, known | BITS] - misfits[column, after, known & ~BITS]
        follows = (after >= 0) & (patch[after] == column)
        own = misfits[number, plot, patterns[number, plot]]
        return own + (change * follows).sum(axis=1) - BORDER_COST * (around[plot] == column).sum(axis=1)

    while True:
        around = np.append(patch, -1)[grid.around]
        movable = (np.bincount(patch)[patch] > 2) & (moves < 3)  # the limit ends any cycle
        plot, side = np.nonzero((around >= 0) & (around != patch[:, None]) & movable[:, None])
        plot, to = np.divmod(np.unique(plot * len(models) + around[plot, side]), len(models))
        gain = cost(plot, patch[plot], around) - cost(plot, to, around)
        if not len(gain) or gain.max() <= 1e-9:
            return _without_specks(grid, patch, smallest)
        mover, new = plot[gain.argmax()], to[gain.argmax()]
        old, patch[mover] = patch[mover], new
        moves[mover] += 1
        for number in (old, new):
            models[number] = scorer.fit(patch == number, "aic", like=models[number].candidate)
            misfits[number], patterns[number] = scorer.plot_misfits(models[number]), scorer.patterns(patch == number)


def _without_specks(grid: Grid, patch: Array, smallest: int) -> Array:
    """Give each piece of fewer than ``smallest`` plots to the patch that surrounds most of it."""
    moved = np.zeros(len(patch), bool)  # plots that share a cell are not each other's neighbours, and could cycle
    while True:
        area = grid.areas(patch)
        sizes = np.bincount(area)
        for speck in np.argsort(sizes, kind="stable")[: np.count_nonzero(sizes < smallest)]:
            inside, around = area == speck, grid.around[area == speck]
            others = around[(around >= 0) & ~inside[around]]
            if len(others) and not moved[inside].all():
                patch[inside], moved[inside] = np.bincount(patch[others]).argmax(), True
                break
        else:
            return renumbered(patch)
