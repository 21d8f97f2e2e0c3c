"""The thesis's potato design, on simulated ground."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.trial.frame import Axes

ROWS, COLUMNS, RIDGES = 24, 30, 4
VARIETIES, BATCHES_EACH, REPLICATES = 6, 30, 4
RIDGE = (0.75, 2.0)  # metres across and along
PITCH = (RIDGES * RIDGE[0], 2.5)
MEAN_CANOPY = 0.75  # square metres a ridge


@dataclass(frozen=True)
class SitePlan:
    name: str
    crs: int  # in which the site is laid out
    axes: Axes
    field_sd: float
    alley: float = 0.0  # metres between replicates
    unmeasured: int = 0
    stored_crs: int | None = None


SITES = (
    SitePlan("site_a", 32631, Axes((668_000.0, 5_826_000.0), 0.0), 0.11),
    SitePlan("site_b", 28992, Axes((214_000.0, 594_000.0), 0.0), 0.08, alley=3.0, unmeasured=12),
    SitePlan("site_c", 32631, Axes((628_000.0, 4_858_000.0), np.radians(28)), 0.13, stored_crs=4326),
)


@dataclass(frozen=True)
class Site:
    plots: gpd.GeoDataFrame
    ridges: gpd.GeoDataFrame


def true_batches(random: np.random.Generator) -> pd.DataFrame:
    variety = np.repeat(np.arange(VARIETIES), BATCHES_EACH)
    effect = random.normal(0, 0.06, VARIETIES)[variety] + random.normal(0, 0.05, len(variety))
    return pd.DataFrame(
        {
            "batch": [f"B{number + 1:03d}" for number in range(len(variety))],
            "variety": [f"V{number + 1}" for number in variety],
            "true_batch": (effect - effect.mean()).round(4),
        }
    )


def _planting(random: np.random.Generator) -> Array:
    """The batch in each row and column: every replicate is a band with a patch for each variety."""
    depth = ROWS // REPLICATES

    def patch(variety: int) -> Array:
        return (variety * BATCHES_EACH + random.permutation(BATCHES_EACH)).reshape(depth, -1)

    return np.block([[patch(variety) for variety in random.permutation(VARIETIES)] for _ in range(REPLICATES)])


def _ground(u: Array, v: Array, random: np.random.Generator) -> Array:
    """A Matérn-like surface with variance one, as a sum of random waves."""
    waves = 400
    frequency = random.normal(size=(2, waves)) / np.sqrt(random.chisquare(3, waves) / 3) / 11.0
    phase = u[:, None] * frequency[0] + v[:, None] * frequency[1] + random.uniform(0, 2 * np.pi, waves)
    surface = np.cos(phase).sum(axis=1)
    return (surface - surface.mean()) / surface.std()


def simulate_site(plan: SitePlan, batches: pd.DataFrame, random: np.random.Generator) -> Site:
    row, col = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
    replicate = row // (ROWS // REPLICATES)
    u, v = (col + 0.5) * PITCH[0], (row + 0.5) * PITCH[1] + replicate * plan.alley
    planted = batches.iloc[_planting(random).ravel()].reset_index(drop=True)
    field = plan.field_sd * _ground(u, v, random)
    stripes = random.normal(0, 0.01, ROWS)[row] + random.normal(0, 0.02, COLUMNS)[col]
    expected = MEAN_CANOPY + planted["true_batch"].to_numpy() + field + stripes + random.normal(0, 0.04, len(u))
    area = RIDGE[0] * RIDGE[1]
    canopy = np.clip(expected[:, None] + random.normal(0, 0.06, (len(u), RIDGES)), 0.03 * area, 0.95 * area).round(4)
    cover = canopy / area
    canopy[random.choice(len(u), plan.unmeasured, replace=False)] = np.nan

    ids = np.arange(1, len(u) + 1)
    design = {"plot_id": ids, "site": plan.name, "variety": planted["variety"], "batch": planted["batch"]}
    design |= {"rep": replicate + 1, "row": row + 1, "col": col + 1, "canopy": canopy.mean(axis=1).round(6)}
    truth = {"true_field": field.round(4), "true_batch": planted["true_batch"]}
    plots = gpd.GeoDataFrame(design | truth, geometry=plan.axes.rectangles(u, v, (PITCH[0], RIDGE[1])), crs=plan.crs)
    ridge_u = (u[:, None] + RIDGE[0] * (np.arange(RIDGES) - (RIDGES - 1) / 2)).ravel()
    ridges = gpd.GeoDataFrame(
        {
            "plot_id": np.repeat(ids, RIDGES),
            "ridge": np.tile(np.arange(1, RIDGES + 1), len(u)),
            "canopy": canopy.ravel(),
            "true_cover": cover.ravel().round(4),
        },
        geometry=plan.axes.rectangles(ridge_u, np.repeat(v, RIDGES), RIDGE),
        crs=plan.crs,
    )
    return Site(plots.to_crs(plan.stored_crs or plan.crs), ridges.to_crs(plan.stored_crs or plan.crs))
