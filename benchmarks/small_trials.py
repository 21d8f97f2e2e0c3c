"""Invented trials whose truth is known, on white noise or on windows of real uniformity trials."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from geo_replant.arrays import Array


@cache
def uniformity_fields(data: Path) -> list[Array]:
    """The real yields under the accuracy cases, a row of plots to a row."""
    tables = [pd.read_csv(path) for path in sorted((data / "accuracy").glob("*_k2_s1.csv"))]
    return [
        t.assign(y=t.value - t.true_effect).pivot(index="row", columns="col", values="y").to_numpy() for t in tables
    ]


def ground(random: np.random.Generator, rows: int, cols: int, data: Path | None) -> pd.DataFrame:
    """Plots whose ``y`` has unit variance: white noise, or with ``data`` a random window of a real field."""
    row, col = np.divmod(np.arange(rows * cols), cols)
    values = random.normal(size=rows * cols) if data is None else _window(random, rows, cols, uniformity_fields(data))
    return pd.DataFrame({"row": row + 1, "col": col + 1, "y": values})


def _window(random: np.random.Generator, rows: int, cols: int, fields: list[Array]) -> Array:
    yields = real_yields(random, rows, cols, fields)
    return (yields - yields.mean()) / yields.std()


def real_yields(random: np.random.Generator, rows: int, cols: int, fields: list[Array]) -> Array:
    """A random window of one of these fields, row by row."""
    while True:
        field = fields[random.integers(len(fields))]
        field = field.T if random.random() < 0.5 else field
        if field.shape[0] >= rows and field.shape[1] >= cols:
            top, left = random.integers(field.shape[0] - rows + 1), random.integers(field.shape[1] - cols + 1)
            window = field[top : top + rows, left : left + cols].ravel()
            if np.isfinite(window).all() and window.std() > 0:
                return window


def without_differences(seed: int, batches: int, blocks: int, data: Path | None = None) -> pd.DataFrame:
    """Complete blocks, one to a row, of batches that are all alike."""
    random = np.random.default_rng(seed)
    frame = ground(random, blocks, batches, data)
    return frame.assign(block=frame.row, batch=np.concatenate([random.permutation(batches) for _ in range(blocks)]))


def with_yields(seed: int, data: Path | None = None, batches: int = 40, blocks: int = 3) -> pd.DataFrame:
    """Complete blocks, ten plots wide, on real yields in their own units or on normal noise with a CV of 10%.

    The batches' effects have half the ground's SD.
    """
    random, rows = np.random.default_rng(seed), batches * blocks // 10
    frame = ground(random, rows, 10, None)
    yields = 10 + frame.y if data is None else real_yields(random, rows, 10, uniformity_fields(data))
    batch = np.concatenate([random.permutation(batches) for _ in range(blocks)])
    effect = random.normal(0, yields.std() / 2, batches)[batch]
    frame = frame.assign(plot=frame.index + 1, block=frame.index // batches, batch=batch, true_batch=effect)
    return frame.assign(y=yields + effect)


def on_a_slope(seed: int, rows: int, cols: int, along: str) -> pd.DataFrame:
    """Four replicates on ground that falls along "row", "col" or "both", with an SD of 1.5 times the noise's."""
    random = np.random.default_rng(seed)
    frame = ground(random, rows, cols, None)
    lines = frame[["row", "col"] if along == "both" else [along]]
    slope = ((lines - lines.mean()) / lines.std(ddof=0)).sum(axis=1)
    batch = random.permutation(len(frame)) // 4
    frame = frame.assign(batch=batch, true_field=1.5 * slope / slope.std(ddof=0))
    return frame.assign(y=frame.y + frame.true_field + random.normal(size=len(frame))[batch])


def partly_replicated(seed: int, rows: int, cols: int, spread: float, data: Path | None = None) -> pd.DataFrame:
    """A quarter of the batches twice and the rest once. Their true effects have the SD ``spread``."""
    random = np.random.default_rng(seed)
    frame = ground(random, rows, cols, data)
    batch = random.permutation(len(frame)) % int(0.8 * len(frame))
    effect = random.normal(0, spread, len(frame))[batch]
    return frame.assign(batch=batch, true_batch=effect, y=frame.y + effect)


def in_strips(seed: int, data: Path | None = None, strips: int = 10, length: int = 20) -> pd.DataFrame:
    """Two treatments that do nothing, on strips that are randomised in pairs."""
    random = np.random.default_rng(seed)
    frame = ground(random, strips, length, data)
    order = np.concatenate([random.permutation(2) for _ in range(strips // 2)])
    return frame.assign(block=(frame.row - 1) // 2, treatment=order[frame.row - 1])


def split_plots(seed: int, data: Path | None = None, shape: tuple[int, int] = (1, 6)) -> pd.DataFrame:
    """Three treatments on whole plots of this shape, in four blocks, with the batches on subplots. None differ."""
    random, (high, wide) = np.random.default_rng(seed), shape
    frame = ground(random, 4 * high, 3 * wide, data)
    block = (frame.row - 1) // high
    whole = 3 * block + (frame.col - 1) // wide
    treatment = np.concatenate([random.permutation(3) for _ in range(4)])[whole]
    batch = pd.Series(random.random(len(frame))).groupby(whole).rank().astype(int)
    return frame.assign(block=block, treatment=treatment, batch=batch)


def over_years(seed: int, sites: int = 4, years: int = 3, batches: int = 12, spread: float = 0.0) -> pd.DataFrame:
    """Two blocks in each trial, without positions. Each interaction and the noise have unit variance."""
    random = np.random.default_rng(seed)
    site, year, block, batch = np.indices((sites, years, 2, batches)).reshape(4, -1)
    y = 20 + spread * random.normal(size=batches)[batch] + random.normal(size=len(batch))
    for codes in ((batch, site), (batch, year), (batch, site, year), (site, year, block)):
        y += random.normal(size=[each.max() + 1 for each in codes])[codes]
    return pd.DataFrame({"site": site, "year": 2020 + year, "block": block, "batch": batch, "y": y})


def perennial(seed: int, harvests: int = 4) -> pd.DataFrame:
    """The same plots at each harvest, of ten batches that are alike. Two thirds of the noise stays with the plot."""
    random, plots = np.random.default_rng([seed, 1]), without_differences(seed, 10, 4)
    noises = random.normal(0, 0.5**0.5, (harvests, len(plots)))
    return pd.concat(
        [plots.assign(year=2020 + n, y=20 + n + plots.y + noise) for n, noise in enumerate(noises)], ignore_index=True
    )


def at_sites(seed: int, noises: Sequence[float] = (0.05, 0.3, 0.6, 0.9, 1.2), batches: int = 30) -> pd.DataFrame:
    """Three replicates at each site. The batches' effects, and their departures at each site, have unit variance."""
    random = np.random.default_rng(seed)
    effect, sites = random.normal(size=batches), []
    for site, noise in enumerate(noises):
        frame = ground(random, 6, batches // 2, None)
        batch = np.concatenate([random.permutation(batches) for _ in range(3)])
        here = effect + random.normal(size=batches) + 10 * random.normal()
        sites.append(frame.assign(site=site, batch=batch, true_batch=effect[batch], y=noise * frame.y + here[batch]))
    return pd.concat(sites, ignore_index=True)
