"""From a trial to its patches: the residuals that are searched, and what is found."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from threadpoolctl import threadpool_limits

from geo_replant import limits, progress
from geo_replant.arrays import Array
from geo_replant.errors import InputError, tool
from geo_replant.models.kernel import Kernel
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note
from geo_replant.quality.patches.grid import Grid, line_numbers
from geo_replant.quality.patches.search import BAYES_FACTORS, Search, Settings, find_patches
from geo_replant.quality.wild import wild_plots
from geo_replant.reml.problem import Prior
from geo_replant.summaries import Patch, PatchFigures
from geo_replant.trial.geometry import Geometry

FEWEST_PLOTS = 24
ROUNDING = 1e-6  # of the SD; a mean that is nearer to zero is what the fit's arithmetic leaves over
SMALLEST_PATCH = 6  # plots, that the search can find


@dataclass(frozen=True)
class Patches:
    marginal: Array
    patch: Array  # of each plot, numbered from 1
    table: pd.DataFrame  # a row for each patch, largest first
    log_bayes_factor: float
    steps: dict[str, Array]  # each plot's part after each step of the search
    outliers: list[str]
    dead_patches: list[list[str]]
    notes: list[Note]

    def summary(self) -> PatchFigures:
        per_patch = self.log_bayes_factor / max(len(self.table) - 1, 1)
        reached = (word for word, least in reversed(BAYES_FACTORS.items()) if per_patch > np.log(least))
        return {
            "n_patches": len(self.table),
            "stationary": len(self.table) == 1,
            "log10_bayes_factor": self.log_bayes_factor / np.log(10),
            "evidence": next(reached, "none"),
            "patches": cast(list[Patch], self.table.to_dict("records")),
            "outliers": self.outliers,
            "dead_patches": self.dead_patches,
        }


def require_checkable(spec: ModelSpec) -> None:
    limits.require_at_most(
        limits.CHECK_PLOTS, int(spec.usable.sum()), "measured plots for check", "Check the field in parts."
    )


def clusters(geometry: Geometry, plots: Array) -> list[Array]:
    """These plots in sets that touch, also at a corner."""
    places = np.column_stack([geometry.layout.u, geometry.layout.v])[plots] / geometry.layout.pitch
    pairs = cKDTree(places).query_pairs(1.25, p=np.inf, output_type="ndarray")
    number, cluster = connected_components(coo_matrix((np.ones(len(pairs)), pairs.T), (len(plots),) * 2), False)
    return [np.sort(plots[cluster == each]) for each in range(number)]


def in_large_patches(geometry: Geometry, plots: Array) -> Array:
    """Those of these plots that the search should see, as they make a patch."""
    return np.concatenate([plots[:0], *(each for each in clusters(geometry, plots) if len(each) >= SMALLEST_PATCH)])


def assess(geometry: Geometry, spec: ModelSpec, settings: Settings, too_low: Array, set_aside: int) -> Patches:
    """``too_low`` are the plots that are known to be grossly so. Those ``set_aside`` count towards the least size."""
    marginal, notes = _marginal_residuals(geometry, spec)
    layout = geometry.layout
    row, col = line_numbers(layout.v, layout.row, layout.pitch[1]), line_numbers(layout.u, layout.col, layout.pitch[0])
    used = np.lexsort((layout.u, col, row))  # so that the order of the input does not matter
    used = used[spec.usable[used]]
    wild = wild_plots(Grid(row[used], col[used]), marginal[used])
    low = np.union1d(too_low, used[wild & (marginal[used] < np.median(marginal[used]))])
    dead = [list(geometry.names[each]) for each in clusters(geometry, low) if len(each) > 1]
    outliers, used = list(geometry.names[used[wild]]), used[~wild]
    if len(used) + set_aside < FEWEST_PLOTS or marginal[used].std() <= 1e-9 * np.nanstd(spec.working):
        raise InputError(
            f"Looking for patches needs at least {FEWEST_PLOTS} measured plots whose residuals vary, and this trial "
            f"has {len(used)} plots. Judge it from the residual map of {tool('replant')} instead."
        )

    progress.step(0.3, f"Looking for patches among {len(used):,} plots")
    centre, scale = marginal[used].mean(), marginal[used].std()
    with threadpool_limits(1):  # the matrices are small, and threads only get in the way
        search = find_patches(Grid(row[used], col[used]), ((marginal[used] - centre) / scale).round(9), settings)
        patches = _describe(search, centre, scale)
    places = np.column_stack([layout.u, layout.v]) / layout.pitch
    nearest = cKDTree(places[used]).query(places)[1]  # unmeasured plots join the patch that they lie in
    steps = {name: patch[nearest] for name, patch in (search.steps | {"Verdict": search.patch}).items()}
    numbers = (search.patch[nearest] + 1).astype(np.int32)
    return Patches(marginal, numbers, patches, search.log_bayes_factor, steps, outliers, dead, notes)


def _marginal_residuals(geometry: Geometry, spec: ModelSpec) -> tuple[Array, list[Note]]:
    """Batches are removed as BLUPs, with the ground allowed for: BLUEs would leave nothing of an unreplicated plot."""
    if not (spec.is_replicated or spec.group or spec.treatments or spec.fixed or spec.covariates):
        return np.where(spec.usable, spec.working - spec.working[spec.usable].mean(), np.nan), []
    progress.step(0.1, "Removing the batches and fixed terms")
    # Under the prior, batches that hardly differ are shrunk too little, and take a part of each patch with them.
    fit = Kernel().fit(geometry, replace(spec, batch_effects="random", prior=Prior()))
    return fit.marginal_residual, [] if fit.converged else fit.notes


def _describe(search: Search, centre: float, scale: float) -> pd.DataFrame:
    rows = []
    for number in range(search.patch.max() + 1):
        member = search.patch == number
        model, (rho_col, rho_row, nugget) = search.scorer.refined(member, search.scorer.fit(member, "bic"))
        directions = [name for name, rho in (("rows", rho_col), ("columns", rho_row)) if rho]
        covariance = (
            f"AR(1) along {' and '.join(directions)}" + (" with nugget" if nugget else "")
            if directions
            else "independent"
        )
        mean = centre + scale * search.scorer.values[member].mean()
        rows.append(
            {"patch": number + 1, "n": int(member.sum()), "mean": mean if abs(mean) > ROUNDING * scale else 0.0}
            | {"variance": scale**2 * model.variance, "rho_col": rho_col, "rho_row": rho_row, "nugget": nugget}
            | {"covariance": covariance}
        )
    return pd.DataFrame(rows)
