"""What the user should know of strips, whole plots and treatments."""

import numpy as np

from geo_replant.models.design import factorial_of
from geo_replant.models.spec import ModelSpec
from geo_replant.notes import Note
from geo_replant.summaries import Strips

_CODES = {  # by the kind of strips
    "single": "single_strips",
    "too many": "too_many_strips",
    "ignored": "strips_ignored",
    "unrandomised": "unrandomised",
}


def strip_warnings(strips: list[Strips]) -> list[Note]:
    warnings = [
        Note(_CODES[each["kind"]], column=each["factor"], n=each["n"]) for each in strips if each["kind"] in _CODES
    ]
    for each in strips:
        if each["kind"] in ("found", "named") and (alone := each["levels_with_one"]):
            warnings.append(Note("level_on_one_strip", column=each["factor"], levels=alone))
    return warnings


def treatment_warnings(spec: ModelSpec) -> list[Note]:
    factorial = factorial_of(spec)
    if factorial is None or spec.batch is None or np.count_nonzero(factorial.sizes.any(axis=1)) < 2:
        return []
    if not factorial.interacts:
        return [Note("no_interaction")]
    empty = np.argwhere((factorial.sizes == 0) & factorial.sizes.any(axis=1, keepdims=True))
    names = [f"{spec.batch.names[batch]}:{factorial.label(combination)}" for batch, combination in empty]
    return [Note("combinations_lacking", names=names, complete=factorial.complete.sum())] if names else []
