"""What every command says of the trial that it read."""

from geo_replant.errors import count, significant
from geo_replant.summaries import LayoutFigures, TrialFigures


def counts(summary: TrialFigures) -> str:
    batches = f", {count(summary['n_batches'], 'batch')}" if summary["n_batches"] else ""
    used = f", {summary['n_fitted']:,} used" if summary["n_fitted"] < summary["n_measured"] else ""
    return f"{count(summary['n_plots'], 'plot')}, {summary['n_measured']:,} measured{used}{batches}"


def layout_words(layout: LayoutFigures, in_metres: bool = True) -> str:
    lines = [f"{n} {name}" for n, name in ((layout["rows"], "rows"), (layout["columns"], "columns")) if n]
    apart = f", about {' by '.join(map(significant, layout['pitch']))} m apart" if in_metres else ""
    return f"The plots lie in {' and '.join(lines) or 'no regular rows or columns'}{apart}."
