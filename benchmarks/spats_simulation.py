"""The simulation in section 5.2 of the SpATS paper, beside its Table 4.

python -m benchmarks.spats_simulation [RUNS]

100 genotypes in two complete replicates on 10 rows of 20 plots, with AR1×AR1 ground and a nugget, both
of variance 1. Each replicate is randomised freely, where the paper uses an alpha design.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import geo_replant
from benchmarks.common import Scoreboard, finish, in_parallel
from geo_replant.models import AR1, PSpline

# (genetic variance, rho): SpATS's log10 RMSE, bias in the noise variance and effective dimension;
# then AR×AR's log10 RMSE and percentage converged.
TABLE_4 = {
    (0.25, 0.9): (-0.375, 0.021, 9.10, -0.374, 68.8),
    (0.25, 0.5): (-0.355, 0.306, 15.27, -0.356, 96.2),
    (0.25, 0.1): (-0.341, 0.769, 8.96, -0.341, 93.8),
    (1, 0.9): (-0.220, 0.022, 8.35, -0.220, 63.7),
    (1, 0.5): (-0.180, 0.327, 13.54, -0.186, 94.1),
    (1, 0.1): (-0.152, 0.797, 8.10, -0.155, 90.8),
    (4, 0.9): (-0.143, 0.021, 7.89, -0.143, 61.8),
    (4, 0.5): (-0.088, 0.334, 12.01, -0.095, 90.7),
    (4, 0.1): (-0.048, 0.792, 7.35, -0.053, 88.5),
}


def one_run(genetic: float, rho: float, seed: int) -> list[float]:
    random = np.random.default_rng([seed, int(100 * genetic), int(100 * rho)])
    row, col = np.divmod(np.arange(200), 20)
    roots = [np.linalg.cholesky(rho ** np.abs(np.subtract.outer(np.arange(n), np.arange(n)))) for n in (10, 20)]
    ground = (roots[0] @ random.normal(size=(10, 20)) @ roots[1].T).ravel()
    batch, effects = np.append(random.permutation(100), random.permutation(100)), random.normal(0, genetic**0.5, 100)
    data = pd.DataFrame(
        {"row": row, "col": col, "batch": batch, "y": effects[batch] + ground + random.normal(size=200)}
    )
    trial = geo_replant.read_trial(data, "y", batch="batch", row_col=False)
    spline, ar1 = (
        geo_replant.replant(trial, model=m, batch_effects="random", outliers="keep") for m in (PSpline((20, 10)), AR1())
    )
    errors = [np.log10(np.std(result.batches["blup"] - effects)) for result in (spline, ar1)]
    smooth = 3 + sum(size for name, size in spline.summary["effective_dimensions"].items() if "f(" in name)
    bias = spline.summary["variances"]["residual"] - 1
    return [errors[0], bias, smooth, errors[1], 100 * spline.summary["converged"], 100 * ar1.summary["converged"]]


def main(runs: int) -> None:
    board = Scoreboard(
        *("σ²g", "ρ", "`pspline` log₁₀ RMSE (paper)", "Bias in σ² (paper)", "ED of the surface (paper)"),
        *("`ar1` log₁₀ RMSE (paper)", "`pspline` converged, %", "`ar1` converged, %", "Paper's AR×AR, %"),
    )
    for (genetic, rho), paper in TABLE_4.items():
        ours = np.mean(in_parallel(partial(one_run, genetic, rho), range(runs)), axis=0)
        beside = [f"{a:{spec}} ({b:{spec}})" for a, b, spec in zip(ours, paper, (".3f", ".2f", ".1f", ".3f"))]
        board.row(genetic, rho, *beside, *(board.judged(share, ".0f", least=100) for share in ours[4:]), paper[4])
    finish([board])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
