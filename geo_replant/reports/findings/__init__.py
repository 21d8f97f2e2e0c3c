"""Each command's summary in plain words.

Sentences are built from summaries that hold only Python's own types, and never from NumPy's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

HOW_READ = "How your data were read"


@dataclass(frozen=True)
class Findings:
    answer: Sequence[str]  # what the user ran it for
    details: Sequence[str]
    warnings: Sequence[str]
    decisions: Sequence[str] = ()

    @property
    def how_read(self) -> list[str]:
        """The decisions that the answer does not hold."""
        return [line for line in self.decisions if line not in self.answer]


def with_doubts(answer: Sequence[str], doubts: Sequence[str]) -> list[str]:
    """The answer's first line comes first, and then at once what may be wrong with it."""
    return [*answer[:1], *doubts, *answer[1:]]
