"""The strips, whole plots or trees to which a level was applied. They are its replicates, and the plots are not."""

from dataclasses import dataclass
from typing import Literal

from geo_replant.arrays import Array
from geo_replant.trial.columns import Factor

Kind = Literal["named", "found", "single", "unrandomised", "too many"]


@dataclass(frozen=True)
class Units:
    """Those of one factor. Only ``named`` and ``found`` ones are a random term; the rest leave no test."""

    term: str
    factor: str
    kind: Kind
    codes: Array
    alone: list[str]  # the levels that have only one

    @property
    def is_term(self) -> bool:
        return self.kind in ("named", "found")


def strips_of(factor: str) -> str:
    """The name of a term that the layout shows, and no column."""
    return f"strips of {factor}"


def random_terms(units: list[Units]) -> dict[str, Factor]:
    found = {each.term: each.codes for each in units if each.kind == "found"}
    return {term: Factor([str(n + 1) for n in range(codes.max() + 1)], codes) for term, codes in found.items()}
