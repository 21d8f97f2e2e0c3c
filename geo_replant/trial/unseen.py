"""Times such as t_fall that lie beyond the flights. The plots that lack one are the latest or the earliest of all."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import Question, count, listing, say
from geo_replant.notes import Note
from geo_replant.trial.columns import Columns, Factor
from geo_replant.trial.options import TrialOptions

TIMES = ("t_rise", "t_peak", "t_fall")  # that ``curves`` writes, each with its bounds as NAME_min and NAME_max


def beyond_the_flights(columns: Columns, options: TrialOptions, is_empty: Array, batch: Factor | None) -> Array:
    """The plots to leave out: all those of a batch that has such a time, as the rest would flatter it.

    That is done only if they are the worst batches. If they may be the best, no ranking can be given.
    """
    left_out, trait = np.zeros(len(is_empty), bool), options.trait.casefold()
    if trait not in TIMES or batch is None or options.as_given:
        return left_out
    sides = {
        "min": ("after", "latest", "--lower-is-better", options.lower_is_better),
        "max": ("before", "earliest", "--higher-is-better", options.higher_is_better),
    }
    for ending, (side, extreme, flag, are_worst) in sides.items():
        if not columns.has(name := f"{trait}_{ending}"):
            continue
        table, column = columns.locate(name, "--trait")
        if not (unseen := is_empty & np.isfinite(days := table.numbers(column)) & (batch.codes >= 0)).any():
            continue
        day, codes = float(np.median(days[unseen])), np.unique(batch.codes[unseen])
        if not are_worst:
            raise Question(
                f"'{options.trait}' is empty for {count(int(unseen.sum()), 'plot')}, because it lies {side} day "
                f"{day:.0f}, where the flights do not show it. Those are the {extreme} plots, so their "
                f"{listing(columns.batches)} would get a false mean. If you do not want the {extreme}, "
                f"{say(f'add {flag}')}, and they are left out. Otherwise add flights, or choose a trait that every "
                "plot has, such as 'auc'.",
                flag,
            )
        left_out |= np.isin(batch.codes, codes)
        names = [batch.names[code] for code in codes]
        columns.warnings.append(
            Note(
                "unseen_batches_left_out", extreme=extreme, trait=options.trait, side=side, day=round(day), names=names
            )
        )
    return left_out
