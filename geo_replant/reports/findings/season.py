"""A season in plain words."""

import pandas as pd

from geo_replant.errors import count, listing


def outdated_note(names: list[str]) -> list[str]:
    if not names:
        return []
    return [
        f"{count(len(names), 'fit')} came from another version of geo_replant, whose numbers differ from this "
        f"one's: {listing(names)}. The season's tables mix the two. Run again with --overwrite to redo just those."
    ]


def findings(trials: pd.DataFrame, correlations: pd.DataFrame, reused: int) -> list[str]:
    done = trials[trials["status"] == "done"]
    lines = [
        f"{len(done):,} of {count(len(trials), 'fit')} are done"
        + f", {reused:,} of them kept from before" * bool(reused)
        + "."
    ]
    if len(done) < len(trials):
        lines.append(f"{count(len(trials) - len(done), 'fit')} failed; trials.csv gives the reasons.")
    if len(doubtful := done[done["reason"] != ""]):
        lines.append(f"Look first at: {listing((f'{row.folder} ({row.reason})' for row in doubtful.itertuples()), 3)}.")
    for (trait, scope), pairs in correlations.dropna(subset=["before", "after"]).groupby(
        ["trait", "scope"], sort=False
    ):
        lines.append(
            f"Correlation of {trait} between sites, {scope}: {pairs['before'].mean():.2f} before correction and "
            f"{pairs['after'].mean():.2f} after. "
            f"It rose for {(pairs['after'] > pairs['before']).sum():,} of {count(len(pairs), 'pair')}."
        )
    return lines
