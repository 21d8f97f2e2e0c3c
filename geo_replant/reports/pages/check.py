"""The report of a quality check."""

from pathlib import Path
from typing import Any

from geo_replant.quality.assessment import Patches
from geo_replant.reports.figures import trial as figures
from geo_replant.reports.figures.maps import Map
from geo_replant.reports.findings.said import Said
from geo_replant.reports.findings.trial import counts
from geo_replant.reports.pages.page import section, write_page
from geo_replant.trial.trial import Trial


def write_report(
    path: Path, trial: Trial, found: Patches, summary: dict[str, Any], findings: list[str], warnings: list[str]
) -> None:
    canvas = Map.of_trial(trial)
    sections = [
        section(
            "Patches",
            "The residuals have the batches and fixed terms removed, so they show the ground and the noise. In the "
            "table, 'rho' is the correlation between neighbours along a row (col) and along a column (row), and "
            "'nugget' is the share of the variance that is plain noise.",
            figures.patches_figure(trial, canvas, found.marginal, found.patch),
            found.table,
        ),
        section(
            "The steps",
            "The field is cut into nested parts (two levels are shown), the best are kept, like ones are "
            "merged, and borders are moved plot by plot. The verdict then keeps only what the evidence supports.",
            figures.partitions_figure(canvas, found.steps),
        ),
    ]
    title = f"Quality check: {trial.trait}"
    write_page(path, title, counts(summary), Said([], findings, warnings), sections)
