"""Counts, shares and scores, on simulated trials of 40 batches in 3 blocks over a smooth field.

python -m benchmarks.kinds [RUNS [FIRST_SEED]]
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import geo_replant
from benchmarks.common import Scoreboard, finish, in_parallel, seconds

RUNS, FIRST_SEED = 200, 20_000  # the method was tried on seeds below 1,000
BATCHES, BLOCKS, COLUMNS = 40, 3, 10
BATCH_SD, GROUND_SD, PLOT_SD = 0.6, 0.5, 0.3  # on the scale of the link
Random = np.random.Generator


@dataclass(frozen=True)
class Kind:
    draw: Callable[[Random, np.ndarray], dict[str, np.ndarray]]  # the columns, from each plot's η
    transform: str  # that a textbook would advise
    top: float = np.inf
    bottom: float = 0.0
    options: tuple[tuple[str, Any], ...] = ()


def counts(mean: float, random: Random, linear: np.ndarray) -> dict[str, np.ndarray]:
    return {"y": random.poisson(mean * np.exp(linear) / np.exp(linear).mean())}


def shares(fewest: int, most: int, middle: float, random: Random, linear: np.ndarray) -> dict[str, np.ndarray]:
    totals = random.integers(fewest, most + 1, len(linear))
    return {"y": random.binomial(totals, special.expit(special.logit(middle) + linear)), "n": totals}


def percentages(random: Random, linear: np.ndarray) -> dict[str, np.ndarray]:
    return {"y": 2 * shares(50, 50, 0.88, random, linear)["y"]}


def yes_or_no(random: Random, linear: np.ndarray) -> dict[str, np.ndarray]:
    return {"y": shares(1, 1, 0.3, random, 1.5 * linear)["y"]}


def scores(random: Random, linear: np.ndarray) -> dict[str, np.ndarray]:
    return {"y": np.clip(np.round(2.5 + 2 * linear + random.normal(0, 0.5, len(linear))), 1, 9)}


KINDS = {
    "Counts near 1": Kind(partial(counts, 1), "sqrt"),
    "Counts near 10": Kind(partial(counts, 10), "sqrt"),
    "Of 20, near 15%": Kind(partial(shares, 20, 20, 0.15), "logit", 1, options=(("of", 20),)),
    "Of 3 to 40": Kind(partial(shares, 3, 40, 0.3), "logit", 1, options=(("of", "n"),)),
    "Yes or no": Kind(yes_or_no, "logit", 1),
    "Percentages near 88": Kind(percentages, "logit", 100),
    "Scores of 1 to 9": Kind(scores, "log", 9, 1),
}


def simulated(name: str, seed: int, differ: bool = True, batches: int = BATCHES) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    row, col = np.divmod(np.arange(batches * BLOCKS), COLUMNS)
    batch = np.concatenate([random.permutation(batches) for _ in range(BLOCKS)])
    true = random.normal(0, BATCH_SD * differ, batches)[batch]
    waves = random.normal(0, 0.3, (6, 2)) @ [row, col] + random.uniform(0, 2 * np.pi, (6, 1))
    ground = np.cos(waves).sum(axis=0)
    ground = GROUND_SD * (ground - ground.mean()) / ground.std()
    columns = KINDS[name].draw(random, true + ground + random.normal(0, PLOT_SD, len(row)))
    layout = {"row": row + 1, "col": col + 1, "rep": np.arange(len(row)) // batches + 1}
    return pd.DataFrame(layout | {"variety": [f"V{b:02}" for b in batch], "true": true, "ground": ground} | columns)


def fitted(name: str, frame: pd.DataFrame, transform: str | None = None) -> geo_replant.ReplantResult:
    """With a ``transform``, as a user without --of would: on the shares, each counting alike."""
    options, book = dict(KINDS[name].options), frame.drop(columns=["true", "ground"])
    if transform and options:
        options, book = {}, book.assign(y=book.y / book.n)
    return geo_replant.replant(
        book, "y", batch="variety", transform=transform, outliers=transform and "keep", **options
    )


def one_run(name: str, seed: int) -> dict[str, float]:
    kind, frame = KINDS[name], simulated(name, seed)
    truth, ours = frame.groupby("variety").true.first().to_numpy(), fitted(name, frame)
    results = {"ours": ours, "plain": fitted(name, frame, "none"), "transformed": fitted(name, frame, kind.transform)}
    figures = {key: each.batches.blue.corr(pd.Series(truth), "spearman") for key, each in results.items()}
    values = np.concatenate([ours.batches[["blue", "blup"]].to_numpy().ravel(), ours.plots.corrected])
    alike = fitted(name, simulated(name, seed, differ=False)).summary
    return figures | {
        "impossible": float(np.sum((values < kind.bottom) | (values > kind.top))),
        "level": ours.batches.blue.mean() / ours.plots.raw.mean(),
        "predicted": ours.batches.blup.mean() / ours.plots.raw.mean(),
        "false": 100.0 * bool(alike["batch_test"] and alike["batch_test"]["p"] <= 0.05),
        "lost": 50.0 * (bool(ours.summary["set_aside"]) + bool(alike["set_aside"])),
    }


def time_ratio(name: str) -> float:
    """Over the same trial with a measurement."""
    frame = simulated(name, FIRST_SEED, batches=240)
    measured = frame.assign(y=50 + frame.true + frame.ground + np.random.default_rng(0).normal(0, 0.6, len(frame)))
    return seconds(lambda: fitted(name, frame), 5) / seconds(lambda: fitted("Counts near 1", measured), 5)


def main(runs: int = RUNS, first: int = FIRST_SEED) -> None:
    board = Scoreboard(
        *("Trait", "Impossible values", "Mean `blue` over the plots' mean", "The same for `blup`"),
        *("Rank correlation: plain; transformed", "Ours", "False differences, %", "Trials that lose a plot, %"),
    )
    for name in KINDS:
        found = pd.DataFrame(in_parallel(partial(one_run, name), range(first, first + runs))).mean()
        best = max(found["plain"], found["transformed"])
        board.row(
            name,
            board.judged(runs * found["impossible"], ".0f", 0),
            *(board.judged(found[key], ".3f", 1.05, 0.95) for key in ("level", "predicted")),
            f"{found['plain']:.3f}; {found['transformed']:.3f}",
            board.judged(found["ours"], ".3f", least=round(best if name == "Of 3 to 40" else best - 0.01, 3)),
            board.judged(found["false"], ".1f", 8, 2),
            board.judged(found["lost"], ".1f", 5),
        )
    finish([board])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
