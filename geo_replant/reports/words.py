"""Our sentences in the user's own words: their column's name for "batch", and in QGIS the dialog's labels for flags."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from geo_replant.catalog.dialog import as_asked
from geo_replant.reading.table import split_names

if TYPE_CHECKING:
    from geo_replant.trial.trial import Trial

LONGEST_NOUN = 24  # characters; a longer heading would make sentences hard to read
_NOUNS = {
    *("accession", "clone", "cross", "cultivar", "entry", "family", "genotype", "germplasm", "hybrid", "inbred"),
    *("line", "lot", "pedigree", "population", "product", "progeny", "provenance", "rootstock", "sample", "seedlot"),
    *("selection", "species", "strain", "treatment", "variety"),
}
_SHORT_FOR = {"gen": "genotype", "geno": "genotype", "var": "variety", "cv": "cultivar", "trt": "treatment"}
_NO_NOUNS = {"id", "no", "nr", "num", "number", "name", "code", "label", "plot"}
# Not in a flag, a file's name or a column's name, nor between quotes.
_BATCH = re.compile(r"(?<!\w)'[^']*'(?!\w)|“[^”]*”|(\b[Aa] )?(?<![\w/-])([Bb])atch(es)?(?![\w-]|\.\w)")


@dataclass(frozen=True)
class Words:
    """``one`` and ``many`` stand for batch and batches, and ``head`` stands over their column in a table."""

    head: str = "batch"
    one: str = "batch"
    many: str = "batches"
    kept: frozenset[str] = field(default_factory=frozenset)  # the user's own names that hold the word "batch"

    @classmethod
    def of(cls, columns: Any, *names: Iterable[object]) -> "Words":
        """From the columns that were given as the batch, and the user's names that may stand in a sentence."""
        heads = [part for name in split_names(columns) for part in re.split("[:,]", name)]
        kept = frozenset(text for own in (heads, *names) for name in own if "batch" in (text := str(name)).casefold())
        head = ", ".join(heads) or "batch"
        if not heads or "batch" in head.casefold() or {"batch", "batches"} & set(map(str.casefold, kept)):
            return cls(head)
        return cls(head, *_nouns(heads[-1]), kept)

    @classmethod
    def of_trial(cls, trial: "Trial") -> "Words":
        factors = filter(None, (trial.batch, trial.group, *trial.treatments.values()))
        names = [trial.trait, *trial.treatments, trial.options["plots"]]
        return cls.of(trial.batch_term, names, trial.names, *(factor.names for factor in factors))

    def nouns(self, text: str) -> str:
        """With the user's word for "batch"."""
        if self.one == "batch" or "atch" not in text:
            return text
        own = "|".join(re.escape(name) for name in sorted(self.kept, key=len, reverse=True) if name in text)
        parts = re.split(f"({own})", text) if own else [text]
        return "".join(part if at % 2 else _BATCH.sub(self._noun, part) for at, part in enumerate(parts))

    def all_nouns(self, texts: Iterable[str]) -> list[str]:
        return list(map(self.nouns, texts))

    def __call__(self, text: str) -> str:
        """As it stands in a report."""
        return as_asked(self.nouns(text))

    def _noun(self, found: re.Match[str]) -> str:
        article, initial, plural = found.groups()
        if not initial:
            return found[0]
        noun = self.many if plural else self.one
        article = article[0] + "n " if article and noun[0] in "aeiouAEIOU" else article or ""
        return article + (noun[0].upper() + noun[1:] if initial == "B" else noun)


def _nouns(head: str) -> tuple[str, str]:
    """The singular and the plural. A word that we do not know may not be English, and gets no plural of its own."""
    parts = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", head))
    words = [_SHORT_FOR.get(word, word) for word in map(str.lower, parts) if word not in _NO_NOUNS]
    if not words or len(head) > LONGEST_NOUN:
        return "entry", "entries"
    last = next((noun for noun in _NOUNS if words[-1] in (noun, _plural(noun))), None)
    if last is None:
        return head, f"{head} entries"
    return " ".join([*words[:-1], last]), " ".join([*words[:-1], _plural(last)])


def _plural(noun: str) -> str:
    return noun if noun.endswith("ies") else re.sub("y$", "ie", noun) + ("es" if noun.endswith("s") else "s")
