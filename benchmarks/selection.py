"""Whether ``chance`` is honest: of the batches given some chance, how many truly belong among the chosen?

python -m benchmarks.selection
"""

import numpy as np
import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, finish, in_parallel

RUNS, LINES, SITES, BLOCKS, TOP = 200, 60, 4, 2, 12
CORRELATION = np.array([[1, -0.5, 0.2], [-0.5, 1, 0], [0.2, 0, 1]])  # of the traits; of their noise too
TRAITS, WEIGHTS, MOST_RUST = ["grain", "protein", "rust"], {"grain": 2, "protein": 1}, 20.5
BANDS = (0, 0.2, 0.4, 0.6, 0.8, 1.0)


def simulated_series(seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The plots, and the lines' true values, which have an SD of 1. Each site lacks a fifth of the lines."""
    random = np.random.default_rng(seed)

    def draw(number: int, sd: float) -> np.ndarray:
        return sd * random.multivariate_normal(np.zeros(3), CORRELATION, number)

    truth, names, plots = 20 + draw(LINES, 1.0), np.array([f"L{line}" for line in range(LINES)]), []
    for site in range(SITES):
        here, grown = truth + draw(LINES, 0.7) + draw(1, 2.0), random.permutation(LINES)[: LINES * 4 // 5]
        for block in range(BLOCKS):
            values = pd.DataFrame((here + draw(LINES, 1.0) + draw(1, 0.5))[grown], columns=TRAITS)
            plots.append(values.assign(site=f"S{site}", block=block, line=names[grown]))
    frame = pd.concat(plots, ignore_index=True)
    return frame, pd.DataFrame(truth, names, TRAITS).loc[frame.line.unique()]


def chances(seed: int) -> pd.DataFrame:
    frame, truth = simulated_series(seed)
    frame["rust"] -= np.mean(frame.rust.to_numpy() - truth.rust[frame.line])  # a limit is for the average trial
    season = geo_replant.season(
        frame, TRAITS, batch="line", random="block", by="site", low="rust", report=False, jobs=1
    )
    index, found = truth[list(WEIGHTS)] @ pd.Series(WEIGHTS), []
    for name, limit, may in (
        ("index", None, truth.rust < np.inf),
        ("limit", f"rust<{MOST_RUST}", truth.rust < MOST_RUST),
    ):
        table = geo_replant.select(season, weights=WEIGHTS, limit=limit, top=TOP).selection
        found.append(table.assign(rule=name, belongs=table.batch.isin(index[may].nlargest(TOP).index)))
    return pd.concat(found)[["rule", "chance", "belongs"]]


def honesty() -> Scoreboard:
    board = Scoreboard("`chance`, %", "Truly belong by the index, %", "With a limit too, %")
    found = pd.concat(in_parallel(chances, range(RUNS)), ignore_index=True)
    shares = 100 * found.pivot_table(
        "belongs", pd.cut(found.chance, BANDS, include_lowest=True), "rule", observed=False
    )
    for low, high, row in zip(BANDS, BANDS[1:], shares.to_numpy()):
        target = (85, 55) if low == 0.6 else (None, None)
        board.row(f"{100 * low:.0f}–{100 * high:.0f}", *(board.judged(share, ".0f", *target) for share in row))
    return board


if __name__ == "__main__":
    finish([honesty()])
