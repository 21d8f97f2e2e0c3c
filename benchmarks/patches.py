"""False alarms, detection and speed of ``check`` at its default stringency.

python -m benchmarks.patches [FIELDS]

The verdict was calibrated on seeds from 1,000,000 up; these start at zero.
"""

import sys
from functools import partial
from typing import Any

import numpy as np

import geo_replant
from benchmarks.common import Scoreboard, finish, in_parallel, seconds
from benchmarks.patch_fields import share_right, simulated_field

CORRELATED = {"rho": (0.5, 0.5)}
STATIONARY: dict[str, dict[str, Any]] = {
    "Independent": {},
    "AR1×AR1, ρ 0.5": CORRELATED,
    "AR1×AR1, ρ 0.8": {"rho": (0.8, 0.8)},
    "AR1×AR1, ρ 0.9 and 0.6, 40% nugget": {"rho": (0.9, 0.6), "nugget": 0.4},
}
PATCHY: dict[str, dict[str, Any]] = {
    "Mean, 3 SD": {"shift": 3},
    "Mean, 3 SD, ρ 0.5": {"shift": 3, **CORRELATED},
    "SD threefold": {"spread": 3},
    "SD threefold, ρ 0.5": {"spread": 3, **CORRELATED},
    "Mean, 2 SD": {"shift": 2},
    "Mean, 1 SD": {"shift": 1},
    "SD twofold": {"spread": 2},
}


def one_field(setting: dict[str, Any], seed: int) -> tuple[float, float]:
    field = simulated_field(seed, **setting)
    result = geo_replant.check(field, "y")
    return not result.summary["stationary"], share_right(result.plots["patch"].to_numpy(), field["odd"].to_numpy())


def main(fields: int) -> None:
    board = Scoreboard("Field", "Flagged, %", "Median share of plots assigned rightly, %")
    for name, setting in (STATIONARY | PATCHY).items():
        flagged, right = 100 * np.transpose(in_parallel(partial(one_field, setting), range(fields)))
        least = 90 if 3 in (setting.get("shift"), setting.get("spread")) else None
        if name in STATIONARY:
            board.row(f"Stationary: {name}", board.judged(flagged.mean(), ".1f", 5), "")
        else:
            board.row(
                name,
                board.judged(flagged.mean(), ".1f", least=least),
                board.judged(np.median(right), ".0f", least=least),
            )
    print()
    speed = Scoreboard("Plots", "Seconds, slowest of three fields with batches")
    for plots in (300, 1500):
        times = []
        for seed, setting in enumerate([STATIONARY["AR1×AR1, ρ 0.8"], PATCHY["Mean, 3 SD"], PATCHY["SD threefold"]]):
            field = simulated_field(seed, plots=plots, **setting)
            field["batch"] = np.random.default_rng(seed).permutation(len(field)) // 3
            times.append(seconds(partial(geo_replant.check, field, "y", batch="batch"), 1))
        speed.row(f"{plots:,}", f"{max(times):.1f}")
    finish([board, speed])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
