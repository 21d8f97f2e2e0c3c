"""The stationarity check."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree
from threadpoolctl import threadpool_limits

from geo_replant import limits, progress
from geo_replant.arrays import Array
from geo_replant.catalog import quality as choices
from geo_replant.catalog.options import FORMAT
from geo_replant.errors import InputError, count, listing
from geo_replant.models.design import is_replicated
from geo_replant.models.kernel import Kernel
from geo_replant.outputs.layers import renaming_note, with_columns
from geo_replant.outputs.page import section, write_page
from geo_replant.outputs.palette import significant
from geo_replant.outputs.styles import categorised_style
from geo_replant.outputs.tables import plain
from geo_replant.quality.patches.grid import Grid, line_numbers
from geo_replant.quality.patches.search import BAYES_FACTORS, Search, Settings, find_patches
from geo_replant.quality.wild import wild_plots
from geo_replant.reading.source import Source
from geo_replant.trial.read import as_trial
from geo_replant.trial.trial import Trial
from geo_replant.values import one_of
from geo_replant.workflows.running import CLASH, Result
from geo_replant.workflows.summarising import counts, trial_summary

FEWEST_PLOTS = 24


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CheckResult(Result):
    """``plots`` is patches.shp; ``patches`` has a row for each patch, largest first."""

    _command = "check"
    plots: gpd.GeoDataFrame
    patches: pd.DataFrame
    _trial: Trial
    _steps: dict[str, Array]

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.8, "Writing the patches")
        path = stage / f"patches.{self.summary['options']['format']}"
        warnings = self._store_summary(stage, {path.name: self._store(self.plots, path, ("patch", "marginal"))})
        labels = {p["patch"]: f"Patch {p['patch']} ({p['n']} plots)" for p in self.summary["patches"]}
        categorised_style(path, self.plots, "patch", labels)
        if not self.summary["options"]["report"]:
            return
        from geo_replant.outputs import figures

        canvas = figures.trial_map(self._trial)
        sections = [
            section(
                "Patches",
                "The residuals have the batches and fixed terms removed, so they show the ground and the noise. In the "
                "table, 'rho' is the correlation between neighbours along a row (col) and along a column (row), and "
                "'nugget' is the share of the variance that is plain noise.",
                figures.patches_figure(canvas, self.plots["marginal"].to_numpy(), self.plots["patch"].to_numpy()),
                self.patches,
            ),
            section(
                "The steps",
                "The field is cut into nested parts (two levels are shown), the best are kept, like ones are "
                "merged, and borders are moved plot by plot. The verdict then keeps only what the evidence supports.",
                figures.partitions_figure(canvas, self._steps),
            ),
        ]
        title = f"Quality check: {self._trial.trait}"
        write_page(stage / "report.html", title, counts(self.summary), self.findings, warnings, sections)


def check(
    plots: Source | Trial,
    trait: str | None = None,
    *,
    stringency: str = "strong",
    independent: bool = False,
    tree: str = "binary",
    identification: str = "top-down",
    tree_score: str = "bic",
    score: str = "cv",
    format: str = "shp",
    report: bool = True,
    **trial_options: Any,
) -> CheckResult:
    """Look for patches whose residuals differ in mean, variance or correlation. The result is deterministic.

    Parameters
    ----------
    stringency : {"anecdotal", "substantial", "strong", "very-strong", "decisive"}
        The evidence that each further patch needs: a Bayes factor of 1, 3.2, 10, 32 or 100.
    independent : bool
        Allow no correlation inside a patch. Ordinary smooth ground then counts as patches too.
    tree : {"binary", "quad"}
    identification : {"top-down", "bottom-up"}
    tree_score, score : {"cv", "bic", "aic"}
        The score for cutting the tree, and for the other steps. The verdict always uses cross-validation.
    plots, trait, format, report, **trial_options
        As in :func:`replant`.
    """
    given = locals()
    options: dict[str, Any] = {
        o.name: one_of(str(given[o.name]).replace(" ", "-").replace("_", "-"), o.choices, o.flag)
        for o in (*choices.SEARCH, FORMAT)
    }
    options |= {"independent": bool(independent), "report": bool(report)}
    settings = Settings(
        independent=bool(independent),
        quad=options["tree"] == "quad",
        bottom_up=options["identification"] == "bottom-up",
        **{name: options[name] for name in ("tree_score", "score", "stringency")},
    )
    progress.step(0.0, "Reading the trial")
    trial = as_trial(plots, trait, trial_options)
    limits.require_at_most(
        limits.CHECK_PLOTS, int(trial.usable.sum()), "measured plots for check", "Check the field in parts."
    )
    marginal, warnings = _marginal_residuals(trial)
    layout = trial.layout
    row, col = line_numbers(layout.v, layout.row, layout.pitch[1]), line_numbers(layout.u, layout.col, layout.pitch[0])
    used = np.lexsort((layout.u, col, row))  # so that the order of the input does not matter
    used = used[trial.usable[used]]
    wild = wild_plots(Grid(row[used], col[used]), marginal[used])
    outliers, used = list(trial.names[used[wild]]), used[~wild]
    if len(used) < FEWEST_PLOTS or marginal[used].std() <= 1e-9 * np.nanstd(trial.values):
        raise InputError(
            f"Looking for patches needs at least {FEWEST_PLOTS} measured plots whose residuals vary, and this trial "
            f"has {len(used)} plots. Judge it from the residual map of 'replant' instead."
        )

    progress.step(0.3, f"Looking for patches among {len(used):,} plots")
    centre, scale = marginal[used].mean(), marginal[used].std()
    with threadpool_limits(1):  # the matrices are small, and threads only get in the way
        search = find_patches(Grid(row[used], col[used]), ((marginal[used] - centre) / scale).round(9), settings)
        patches = _describe(search, centre, scale)
    places = np.column_stack([layout.u, layout.v]) / layout.pitch
    nearest = cKDTree(places[used]).query(places)[1]  # unmeasured plots join the patch that they lie in
    layer, renamed = with_columns(
        trial.plots, {"marginal": marginal, "patch": (search.patch[nearest] + 1).astype(np.int32)}
    )
    warnings = [*trial.warnings, *warnings, *renaming_note(renamed, CLASH)]
    progress.warn(warnings)
    per_patch = search.log_bayes_factor / max(len(patches) - 1, 1)
    summary = trial_summary("check", trial) | {
        "n_patches": len(patches),
        "stationary": len(patches) == 1,
        "log10_bayes_factor": search.log_bayes_factor / np.log(10),
        "evidence": next(
            (word for word, least in reversed(BAYES_FACTORS.items()) if per_patch > np.log(least)), "none"
        ),
        "patches": patches.to_dict("records"),
        "outliers": outliers,
        "warnings": warnings,
        "options": trial.options | options,
    }
    steps = {name: patch[nearest] for name, patch in (search.steps | {"Verdict": search.patch}).items()}
    return CheckResult(
        plots=layer,
        patches=patches,
        summary=plain(summary),
        findings=_verdict(summary),
        _trial=trial,
        _steps=steps,
        _inputs=trial.files,
    )


def _marginal_residuals(trial: Trial) -> tuple[Array, list[str]]:
    """Batches are removed as BLUPs, with the ground allowed for: BLUEs would leave nothing of an unreplicated plot."""
    if not (is_replicated(trial) or trial.group or trial.fixed or trial.covariates):
        return np.where(trial.usable, trial.values - trial.values[trial.usable].mean(), np.nan), []
    progress.step(0.1, "Removing the batches and fixed terms")
    fit = Kernel().fit(trial, "random")
    return fit.marginal, [] if fit.converged else fit.warnings


def _describe(search: Search, centre: float, scale: float) -> pd.DataFrame:
    rows = []
    for number in range(search.patch.max() + 1):
        member = search.patch == number
        model, (rho_col, rho_row, nugget) = search.scorer.refined(member, search.scorer.fit(member, "bic"))
        directions = [name for name, rho in (("rows", rho_col), ("columns", rho_row)) if rho]
        covariance = (
            f"AR(1) along {' and '.join(directions)}" + " with nugget" * bool(nugget) if directions else "independent"
        )
        rows.append(
            {"patch": number + 1, "n": int(member.sum()), "mean": centre + scale * search.scorer.values[member].mean()}
            | {"variance": scale**2 * model.variance, "rho_col": rho_col, "rho_row": rho_row, "nugget": nugget}
            | {"covariance": covariance}
        )
    return pd.DataFrame(rows)


def _verdict(summary: dict[str, Any]) -> list[str]:
    main, *others = summary["patches"]
    evidence = summary["evidence"].replace("-", " ")
    if not others:
        hint = (
            f" There is {evidence} evidence of patches, short of the stringency asked for."
            if evidence != "none"
            else ""
        )
        lines = [f"No patches: the field behaves as one.{hint} Go on with replant."]
    else:
        lines = [f"Look at this trial: there is {evidence} evidence that it falls into {len(others) + 1} patches."]
        lines += [_difference(patch, main) for patch in others]
        lines.append(
            "Look for a cause in the field notes or imagery. If a patch is damaged, leave it out with replant "
            "--patches patches.shp --exclude-patches N. If it is only higher or lower, give --patches alone."
        )
    if outliers := summary["outliers"]:
        lines.append(
            f"Set aside {count(len(outliers), 'single wild plot')}, to be checked by hand: {listing(outliers, 8)}."
        )
    return lines


def _difference(patch: dict[str, Any], main: dict[str, Any]) -> str:
    shift, ratio = patch["mean"] - main["mean"], np.sqrt(patch["variance"] / main["variance"])
    ways = []
    if abs(shift) > 0.75 * np.sqrt(min(patch["variance"], main["variance"])):
        ways.append(f"is {significant(abs(shift))} {'higher' if shift > 0 else 'lower'}")
    if not 2 / 3 < ratio < 1.5:
        ways.append(f"varies {ratio:.1f} times as much" if ratio > 1 else f"varies only {ratio:.0%} as much")
    how = " and ".join(ways) or "differs mainly in how alike neighbours are"
    return f"Compared with patch 1 ({main['n']} plots), patch {patch['patch']} ({patch['n']} plots) {how}."
