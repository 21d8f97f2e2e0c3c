"""All that a result says in words."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Said:
    answer: Sequence[str]  # what the user ran it for
    details: Sequence[str]
    warnings: Sequence[str]
