"""Each command's summary in plain words.

Sentences are built from summaries that hold only Python's own types, and never from NumPy's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

MOST_NAMED = 8  # plots or batches in one sentence; the rest are counted


@dataclass(frozen=True)
class Findings:
    answer: Sequence[str]  # what the user ran it for
    details: Sequence[str]
    warnings: Sequence[str]
