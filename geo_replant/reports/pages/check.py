"""The report of a quality check."""

from pathlib import Path

from geo_replant.quality.assessment import Patches
from geo_replant.reports.findings import Findings
from geo_replant.reports.findings.trial import counts
from geo_replant.reports.map_frame import MapFrame
from geo_replant.reports.pages.page import Section, write_page
from geo_replant.reports.svg.maps import MapPainter
from geo_replant.reports.svg.trial import partitions_figure, patches_figure
from geo_replant.summaries import CheckSummary
from geo_replant.trial.trial import Trial

PATCHES = (
    "The residuals have the batches and fixed terms removed, so they show the ground and the noise. In the table, "
    "'rho' is the correlation between neighbours along a row (col) and along a column (row), and 'nugget' is the "
    "share of the variance that is plain noise."
)
STEPS = (
    "The field is cut into nested parts (two levels are shown), the best are kept, like ones are merged, and borders "
    "are moved plot by plot. The verdict then keeps only what the evidence supports."
)


def write_report(path: Path, trial: Trial, found: Patches, summary: CheckSummary, findings: Findings) -> None:
    painter = MapPainter(MapFrame.of_trial(trial))
    patches = Section("Patches", PATCHES, patches_figure(trial, painter, found.marginal, found.patch), found.table)
    steps = Section("The steps", STEPS, partitions_figure(painter, found.steps))
    write_page(path, f"Quality check: {trial.trait}", counts(summary), findings, [patches, steps])
