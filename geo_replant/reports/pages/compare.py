"""The report of a comparison of models."""

from pathlib import Path

from geo_replant.inference.comparison import Comparison
from geo_replant.reports.findings import Findings
from geo_replant.reports.findings.trial import counts
from geo_replant.reports.map_frame import MapFrame, on_pixels
from geo_replant.reports.pages.page import Section, write_page
from geo_replant.reports.svg.maps import MapPainter
from geo_replant.reports.svg.trial import surfaces_figure
from geo_replant.summaries import CompareSummary
from geo_replant.trial.trial import Trial

COLUMNS = (
    "'loo_error' is the error in predicting each plot from all the others, and 'loo_se' the standard error of its "
    "lead or lag on the best. 'sed' is the standard error of a difference between batches, as the model itself "
    "judges it. 'loglik' is shown only where it can be compared."
)


def write_report(path: Path, trial: Trial, comparison: Comparison, summary: CompareSummary, findings: Findings) -> None:
    frame, table = MapFrame.of_trial(trial), comparison.table
    images = {name: on_pixels(trial, frame, comparison.fits[name].surface.effect, 110) for name in table["model"]}
    sections = [Section("The models, best first", COLUMNS, rows=table)]
    sections.append(Section("Field effects", "All on one scale.", surfaces_figure(trial, MapPainter(frame), images)))
    if len(comparison.agreement):
        note = "Rank correlations of the batch estimates. Near 1, the choice of model hardly changes the selection."
        agreement = comparison.agreement.rename_axis("model").reset_index()
        sections.append(Section("Do the rankings agree?", note, rows=agreement))
    write_page(path, f"Models compared: {trial.trait}", counts(summary), findings, sections)
