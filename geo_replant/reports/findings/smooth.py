"""Smoothed regions in plain words."""

from geo_replant.errors import count, significant
from geo_replant.regions.smoother import LAMBDAS
from geo_replant.summaries import SmoothSummary


def findings(summary: SmoothSummary, estimated: bool) -> list[str]:
    weight, empty = summary["parameters"]["lambda"], summary["n_regions"] - summary["n_measured"]
    lines = [
        f"Smoothed {count(summary['n_observations'], 'observation')} over {count(summary['n_regions'], 'region')}, "
        f"with lambda = {significant(weight)} ({'estimated' if estimated else 'as set'})."
    ]
    if estimated and summary["loglik_gain"] < 1:
        lines.append("Neighbours are hardly more alike than other regions, so the smoothed map says little.")
    elif estimated and weight < 10 * LAMBDAS[0]:
        lines.append("The data show no noise to remove, so measured regions keep their values.")
    if empty:
        lines.append(f"{count(empty, 'region')} without data got an estimate; 'smooth_se' shows how far to trust it.")
    for name, slope in summary["covariates"].items():
        added, error = significant(slope["slope"]), significant(slope["se"])
        lines.append(f"One more of {name} adds {added} (standard error {error}).")
    return lines
