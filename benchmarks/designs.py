"""False differences and errors when the design is read from the table, against the design named by hand.

python -m benchmarks.designs
"""

from typing import Any

import numpy as np
import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, finish
from benchmarks.designed_trials import KINDS, WITH_SETS, effects, never_randomised
from benchmarks.honesty import runs

EFFECT = 0.7  # the SD of the real effects, in SDs of the noise on a row


def _mean_square(estimates: pd.Series, true: pd.Series) -> float:
    return float((estimates - true).var())


def run(name: str, seed: int) -> dict[str, float]:
    kind, random = KINDS[name], np.random.default_rng(seed)
    null = kind.make(random)
    effect = pd.Series(effects(random, null, EFFECT, kind.tested), null.index)
    real, true = null.assign(y=null.y + effect), effect.groupby(null[kind.tested]).first()
    figures = {}
    designs: dict[str, dict[str, Any]] = {"read": {}, "by hand": {**kind.by_hand, "as_given": True}}
    for how, design in designs.items():
        without, with_effect = (geo_replant.replant(frame, "y", **kind.given | design) for frame in (null, real))
        means = with_effect.batches.set_index("batch").blue
        if kind.tested != "variety":
            means = with_effect.treatments.query("term == @kind.tested").set_index("level")["mean"]
        for key, result in (("false", without), ("found", with_effect)):
            figures[f"{key} {how}"] = 100.0 * (result.tests.set_index("term").p[kind.tested] < 0.05)
        figures[f"error {how}"] = _mean_square(means, true)
    return figures


def run_with_sets(name: str, seed: int) -> dict[str, float]:
    """The error is that of ``blup``."""
    kind, random = WITH_SETS[name], np.random.default_rng(seed)
    frame = kind.make(random)
    true = frame.pop("true") + effects(random, frame, 1.0, "variety")
    frame["y"] += true
    tables: dict[str, tuple[pd.DataFrame, dict[str, Any]]] = {
        "read": (frame.drop(columns="family", errors="ignore"), {}),
        "by hand": (frame, kind.by_hand),
    }
    return {
        f"error {how}": _mean_square(
            geo_replant.replant(table, "y", **kind.given | design).batches.set_index("batch").blup,
            true.groupby(frame.variety).first(),
        )
        for how, (table, design) in tables.items()
    }


def run_unrandomised(seed: int) -> dict[str, float]:
    tests = geo_replant.replant(never_randomised(np.random.default_rng(seed)), "y", batch="variety").tests
    return {"false": 100.0 * (tests.p[0] < 0.05)}


def main() -> None:
    board = Scoreboard(
        "Design", "False differences, %", "By hand", "Real ones found, %", "By hand", "Error over by hand"
    )

    def error(rates: pd.Series) -> str:
        return board.judged(np.sqrt(rates["error read"] / rates["error by hand"]), ".2f", 1.05)

    for name in KINDS:
        rates = runs(run, name).mean()
        others = (f"{rates['false by hand']:.1f}", f"{rates['found read']:.0f}", f"{rates['found by hand']:.0f}")
        board.row(name, board.judged(rates["false read"], ".1f", 8, 2), *others, error(rates))
    for name in WITH_SETS:
        board.row(name, "", "", "", "", error(runs(run_with_sets, name).mean()))
    board.row("The same order in every block", board.judged(runs(run_unrandomised).false.mean(), ".1f", 8), *[""] * 4)
    finish([board])


if __name__ == "__main__":
    main()
