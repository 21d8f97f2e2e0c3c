"""Simulated fields for the stationarity check."""

import numpy as np
import pandas as pd

from geo_replant.arrays import Array


def lloyd_patches(places: Array, random: np.random.Generator) -> Array:
    """As in the paper: three cells by Lloyd's algorithm, two of them merged. Either part may be the odd one."""
    centres = places[random.choice(len(places), 3, replace=False)]
    for _ in range(20):
        cell = np.linalg.norm(places[:, None] - centres, axis=2).argmin(axis=1)
        centres = np.array([places[cell == number].mean(axis=0) for number in range(3)])
    return (cell == 0) ^ (random.random() < 0.5)


def simulated_field(
    seed: int,
    rho: tuple[float, float] = (0, 0),
    nugget: float = 0,
    shift: float = 0,
    spread: float = 1,
    plots: int = 300,
) -> pd.DataFrame:
    """About ``plots`` plots with a notch and gaps. Each patch is its own AR1×AR1 field, of SD 1 or ``spread``."""
    random = np.random.default_rng(seed)
    rows = int(np.sqrt(plots) * random.uniform(0.65, 1.1))
    cols = round(1.09 * plots / rows)
    row, col = np.divmod(np.arange(rows * cols), cols)
    kept = (random.random(len(row)) > 0.05) & ~((row < rows / 6) & (col < cols / 6))
    roots = [
        np.linalg.cholesky(r ** np.abs(np.subtract.outer(np.arange(n), np.arange(n))))
        for r, n in zip(rho, (rows, cols))
    ]

    def draw() -> Array:
        smooth = (roots[0] @ random.normal(size=(rows, cols)) @ roots[1].T).ravel()
        return (np.sqrt(1 - nugget) * smooth + np.sqrt(nugget) * random.normal(size=len(row)))[kept]

    values, odd = draw(), np.zeros(kept.sum(), bool)
    if shift or spread != 1:
        odd = lloyd_patches(np.column_stack([row, col])[kept].astype(float), random)
        values = np.where(odd, shift + spread * draw(), values)
    return pd.DataFrame({"row": row[kept], "col": col[kept], "y": values, "odd": odd})


def share_right(patch: Array, odd: Array) -> float:
    """Under the best one-to-one match of found patches to the two true ones."""
    table = pd.crosstab(patch, odd).reindex(columns=[False, True], fill_value=0).to_numpy()
    both = table[:, 0, None] + table[None, :, 1]
    np.fill_diagonal(both, table.max(axis=1))
    return float(both.max() / len(odd))
