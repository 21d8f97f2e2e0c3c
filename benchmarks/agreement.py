"""Real trials have no known truth. These tables ask whether corrected means agree better with other sites and years.

python -m benchmarks.agreement
"""

from pathlib import Path
from typing import Any

import pandas as pd

import geo_replant
from benchmarks.common import ROOT, Scoreboard, data_folder, finish

NEBRASKA_CHECKS = ["Camelot", "Freeman", "GOODSTREAK"]


def between_sites(trials: Path) -> Scoreboard:
    def correlations(plots: Any, trait: str, **options: Any) -> pd.DataFrame:
        return geo_replant.season(plots, trait, report=False, **options).correlations

    board = Scoreboard("Trials", "Raw", "Corrected", "Pairs of sites that improved")
    sample = correlations(sorted(ROOT.glob("sample_data/site_*/plots.shp")), "canopy", batch="batch", group="variety")
    found = {
        "The simulated sample, 3 sites": sample[sample.scope == "overall"],
        "The same, within varieties": sample[sample.scope != "overall"],
        "`besag.met`, maize in 6 counties": correlations(
            trials / "besag.met.txt", "yield", batch="gen", random="rep", by="county"
        ),
        "`belamkar.augmented`, wheat at 8 locations": correlations(
            trials / "belamkar.augmented.txt", "yield", batch="gen", checks=NEBRASKA_CHECKS, by="loc"
        ),
    }
    for name, pairs in found.items():
        improved = f"{(pairs.after > pairs.before).sum()} of {len(pairs)}"
        board.row(name, f"{pairs.before.mean():.2f}", f"{pairs.after.mean():.2f}", improved)
    return board


def with_later_years(trials: Path) -> Scoreboard:
    found = []
    for _, field in pd.read_csv(trials / "soynam_2013.csv").groupby("block"):
        alone, in_families = (
            geo_replant.replant(field, "yield", batch="strain", group=group).batches.set_index("batch")
            for group in ("none", "family")
        )
        estimates = {
            "Raw yield": alone.raw_mean,
            "`blue`": in_families.blue,
            "`blup` without the families": alone.blup,
            "`blup` with the families": in_families.blup,
        }
        found.append(pd.DataFrame(estimates).corrwith(field.groupby("strain").later_years.first()))
    board = Scoreboard("Estimate", "Correlation with later years")
    for name, value in pd.DataFrame(found).mean().items():
        board.row(name, f"{value:.2f}")
    return board


def main() -> None:
    boards = [between_sites(data_folder() / "trials")]
    print()
    finish([*boards, with_later_years(data_folder() / "trials")])


if __name__ == "__main__":
    main()
