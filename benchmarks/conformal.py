"""``matern``'s special cases and the anisotropy test, beside Tables 3 and 4 of McCullagh and Clifford (2006).

python -m benchmarks.conformal
"""

from typing import Any

import numpy as np
import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, data_folder, in_parallel
from geo_replant.models import DeWijs, Matern

FOOT = 0.3048
CASES: dict[str, dict[str, Any]] = {
    "Matérn": {},
    "Bessel₀": {"smoothness": 0},
    "Exponential": {"smoothness": 0.5},
    "Whittle": {"smoothness": 1},
    "Power": {"range": np.inf},
}
# File, rows, pitch and plot size in feet; then the paper's conformal gain, five increments and two scores.
FIELDS: dict[str, Any] = {
    "Spring barley": (
        "kempton.barley.uniformity",
        "row > 0",
        (14, 5),
        None,
        [84.46, 1.34, 0, 1, -0.14, 1.34, 1.12, 1.33],
    ),
    "Arlington I": (
        "batchelor.navel1.uniformity",
        "row > 25",
        (22, 22),
        None,
        [26.19, 0.02, 0, -0.43, -1.1, 0.02, 1.07, 0.16],
    ),
    "Arlington II": (
        "batchelor.navel1.uniformity",
        "row <= 25",
        (22, 22),
        None,
        [10.89, 1.55, 1.55, 1.5, 1.46, 1.43, -1.56, 1.81],
    ),
    "Antelope": (
        "batchelor.navel2.uniformity",
        "row > 0",
        (22, 22),
        None,
        [26.91, 0.66, 0.6, 0.66, 0.62, 0.29, 2.4, 0.46],
    ),
    "Eureka": ("batchelor.lemon.uniformity", "row > 0", (24, 24), None, [16.71, 0.87, 0, 0.84, 0.7, 0.87, 0.36, 0.33]),
    "Valencia": (
        "batchelor.valencia.uniformity",
        "row > 0",
        (22, 22),
        None,
        [10.75, 0.31, 0, 0.24, -0.12, 0.31, -1.17, 0.7],
    ),
    "Walnuts": (
        "batchelor.walnut.uniformity",
        "row > 0",
        (50, 50),
        (25, 25),
        [5.17, 0.98, 0, 0.72, 0.96, 0.92, 0.47, -0.15],
    ),
    "Jonathan": (
        "batchelor.apple.uniformity",
        "row > 0",
        (30, 16),
        (16, 16),
        [0, 0.36, 0.12, 0.17, 0.2, 0.04, 1.51, -1.76],
    ),
    "Brussels sprouts": (
        "rothamsted.brussels",
        "row > 0",
        (42, 30),
        (39, 27),
        [1.92, 0.4, 0, 0.1, 0.16, 0.06, 0.63, 1.81],
    ),
}


def one_field(name: str) -> list[float]:
    file, rows, pitch, size, _ = FIELDS[name]
    data = pd.read_csv(data_folder() / "trials" / f"{file}.txt", sep="\t").query(rows)
    geometry: dict[str, Any] = {"pitch": FOOT * np.array(pitch), "plot_size": FOOT * np.array(size or pitch)}
    batch = "trt" if "trt" in data else None
    terms: dict[str, Any] = {"batch": batch, "fixed": ["row", "col"], "row_col": False, "as_given": True}
    trial = geo_replant.read_trial(data, "yield", **terms, **geometry)
    models = [DeWijs(1), *(Matern(1, **settings) for settings in CASES.values())]
    conformal, *others = (
        geo_replant.replant(trial, model=model, batch_effects="fixed", outliers="keep").summary for model in models
    )
    gain, *other_gains = np.array([summary["loglik_gain"] for summary in (conformal, *others)], float)
    return [
        gain,
        *(other - gain for other in other_gains),
        *conformal["parameters"]["anisotropy_score"].values(),
    ]


def main() -> None:
    board = Scoreboard("Field", "Conformal", *CASES, "Score, axes", "Score, diagonals")
    for name, ours in zip(FIELDS, in_parallel(one_field, FIELDS)):
        board.row(name, *(f"{round(a, 2) + 0:.2f} ({b:.2f})" for a, b in zip(ours, FIELDS[name][-1])))


if __name__ == "__main__":
    main()
