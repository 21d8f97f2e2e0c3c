"""Simulated series of a breeder's early generations. ``true_batch`` is a line's effect on average over such sites."""

import numpy as np
import pandas as pd
from scipy import ndimage

from geo_replant.arrays import Array

# The genetic covariances between the three sites of vsn.lupin3, by ASReml; and about its ground's and its noise's SDs.
LUPIN = np.array([[0.99, 0.158, 0.132], [0.158, 0.07, 0.078], [0.132, 0.078, 0.12]])
LUPIN_GROUND, LUPIN_NOISE = (1.4, 0.9, 0.35), (0.6, 0.5, 0.2)
CHECKS = ["C1", "C2", "C3"]


def _field(random: np.random.Generator, rows: int, cols: int, ground: float, noise: float) -> pd.DataFrame:
    smooth = ndimage.gaussian_filter(random.normal(size=(rows, cols)), 2.5).ravel()
    row, col = np.divmod(np.arange(rows * cols), cols)
    y = ground * (smooth - smooth.mean()) / smooth.std() + random.normal(0, noise, rows * cols)
    return pd.DataFrame({"row": row + 1, "col": col + 1, "y": y})


def _lupin_effects(random: np.random.Generator, number: int, differ: bool) -> tuple[Array, Array]:
    """At each site, and what the sites have in common. If the lines do not ``differ``, they have nothing in common."""
    one, two, three = LUPIN[0, 1], LUPIN[0, 2], LUPIN[1, 2]
    loadings = np.sqrt([one * two / three, one * three / two, two * three / one]) * differ
    factor, own = random.normal(size=number), np.maximum(np.diag(LUPIN) - loadings**2, 0)
    return np.outer(factor, loadings) + np.sqrt(own) * random.normal(size=(number, 3)), loadings.mean() * factor


def in_single_plots(seed: int, differ: bool = True, rows: int = 34) -> pd.DataFrame:
    """Three sites like those of vsn.lupin3, twelve plots wide. A fifth of the plots have one of six checks."""
    random, lines = np.random.default_rng(seed), 12 * rows - 6 * (12 * rows // 30)
    (at_sites, common), sites = _lupin_effects(random, lines + 6, differ), []
    for site, (level, ground, noise) in enumerate(zip((11, 6, 3), LUPIN_GROUND, LUPIN_NOISE)):
        frame = _field(random, rows, 12, ground, noise)
        batch = random.permutation(np.append(np.arange(lines), lines + np.arange(len(frame) - lines) % 6))
        truth = {"true_batch": common[batch], "true_at_these": at_sites.mean(axis=1)[batch]}
        sites.append(frame.assign(site=f"S{site}", batch=batch, y=level + frame.y + at_sites[batch, site], **truth))
    return pd.concat(sites, ignore_index=True)


def in_sets(seed: int, apart: float = 0.5, sets: int = 4, lines: int = 25) -> pd.DataFrame:
    """At each of two sites, a trial of two replicates for each set of lines. They share only three checks.

    The sets' means have the SD ``apart``, and the lines of a set 0.4.
    """
    random, trials = np.random.default_rng(seed), []
    names = [*CHECKS, *(f"{chr(65 + line // lines)}{line % lines:02}" for line in range(sets * lines))]
    effect = random.normal(0, 0.4, len(names)) + np.append(np.zeros(3), random.normal(0, apart, sets).repeat(lines))
    for site in ("North", "South"):
        here = effect + random.normal(0, 0.2, len(names)) + random.normal(6, 0.8)
        for number in range(sets):
            frame, entries = (
                _field(random, 4, (lines + 3) // 2, 0.3, 0.35),
                np.r_[:3, 3 + number * lines + np.arange(lines)],
            )
            batch = np.concatenate([random.permutation(entries) for _ in range(2)])
            frame = frame.assign(site=site, trial=f"T{number}", rep=(frame.row + 1) // 2, batch=np.array(names)[batch])
            trials.append(frame.assign(y=frame.y + here[batch] + random.normal(0, 0.4), true_batch=effect[batch]))
    return pd.concat(trials, ignore_index=True)
