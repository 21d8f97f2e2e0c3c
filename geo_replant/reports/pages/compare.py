"""The report of a comparison of models."""

from pathlib import Path

from geo_replant.inference.comparison import Comparison
from geo_replant.notes import worded
from geo_replant.reports.findings import Findings
from geo_replant.reports.findings.trial import counts
from geo_replant.reports.heading import trial_heading
from geo_replant.reports.map_frame import MapFrame, on_pixels
from geo_replant.reports.pages.page import Page, Section
from geo_replant.reports.svg.maps import MapPainter
from geo_replant.reports.svg.trial import surfaces_figures
from geo_replant.summaries import CompareSummary
from geo_replant.trial.trial import Trial

COLUMNS = "A model is judged by its error of predicting each plot from all the others."
RANKS = "Rank correlations of the {batch} estimates. Near 1, the choice of model hardly changes the selection."


def write_report(path: Path, trial: Trial, comparison: Comparison, summary: CompareSummary, findings: Findings) -> None:
    geometry, spec = trial.geometry_for("'compare'"), comparison.specs[comparison.recommended]
    frame, table = MapFrame.of_trial(geometry), comparison.table
    images = {name: on_pixels(geometry, frame, comparison.fits[name].surface, 110) for name in table["model"]}
    agreement = comparison.agreement.rename_axis("model").reset_index()
    sections = [
        Section("The models, best first", COLUMNS, rows=table),
        Section("Field effects", "All on one scale.", surfaces_figures(spec, MapPainter(frame), images)),
        Section("Do the rankings agree?", worded(RANKS), rows=agreement, users_columns=list(comparison.agreement)),
    ]
    subtitle = f"Models compared. {counts(summary)}."
    Page(trial_heading(trial), subtitle, findings, sections, formula=summary["formula"]).write(path)
