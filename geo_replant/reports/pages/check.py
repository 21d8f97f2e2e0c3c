"""The report of a quality check."""

from dataclasses import replace
from pathlib import Path

from geo_replant.models.spec import ModelSpec
from geo_replant.notes import worded
from geo_replant.quality.assessment import Patches
from geo_replant.reports.findings import Findings
from geo_replant.reports.findings.trial import counts
from geo_replant.reports.heading import Heading
from geo_replant.reports.map_frame import MapFrame
from geo_replant.reports.pages.page import Page, Section
from geo_replant.reports.svg.maps import MapPainter
from geo_replant.reports.svg.trial import ground_figures, partitions_figures, patches_figure
from geo_replant.summaries import CheckSummary
from geo_replant.trial.geometry import Geometry

GROUND = "Each plot after its {batch} and any fixed terms are removed. Blue is {blue} than expected, and red is {red}."
ONE_PATCH = (
    "Red and blue areas that fade into each other on the map are no fault. They are the ordinary field effect, which "
    "replanting corrects. The check looks only for parts of the field that follow other rules than the rest, as beyond "
    "a sharp edge."
)
STEPS = (
    "The field is cut into nested parts (two levels are shown), the best are kept, like ones are merged, and borders "
    "are moved plot by plot. The verdict then keeps only what the evidence supports."
)


def write_report(
    path: Path,
    geometry: Geometry,
    spec: ModelSpec,
    patches: Patches,
    summary: CheckSummary,
    findings: Findings,
    heading: Heading,
) -> None:
    painter = MapPainter(MapFrame.of_trial(geometry))
    blue, red = ("higher", "lower") if spec.direction == "unknown" else ("better", "poorer")
    ground = Section("The ground", worded(GROUND, blue=blue, red=red), ground_figures(spec, painter, patches.marginal))
    table = Section("Patches", "Means are relative to the whole trial.", rows=patches.table)
    steps = Section("The steps", STEPS, partitions_figures(painter, patches.steps))
    if summary["stationary"]:
        lead, sections = ground, [table, steps]
        findings = replace(findings, details=[*findings.details, ONE_PATCH])
    else:
        lead = Section("Patches", "The patches, by their numbers.", [patches_figure(geometry, painter, patches.patch)])
        sections = [ground, table, steps]
    subtitle = f"Quality check. {counts(summary)}."
    Page(heading, subtitle, findings, sections, lead).write(path)
