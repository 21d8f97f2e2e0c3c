"""The user's own word for "batch", from the name of their column."""

import re
from typing import Any

from geo_replant.reading.table import split_names

HEAD = "batch column"  # the term for what stands over that column in a table
LONGEST_NOUN = 24  # characters; a longer heading would make sentences hard to read
_NOUNS = {
    *("accession", "clone", "cross", "cultivar", "entry", "family", "genotype", "germplasm", "hybrid", "inbred"),
    *("line", "lot", "pedigree", "population", "product", "progeny", "provenance", "rootstock", "sample", "seedlot"),
    *("selection", "species", "strain", "treatment", "variety"),
}
_SHORT_FOR = {"gen": "genotype", "geno": "genotype", "var": "variety", "cv": "cultivar", "trt": "treatment"}
_NO_NOUNS = {"id", "no", "nr", "num", "number", "name", "code", "label", "plot"}


def batch_terms(columns: Any) -> dict[str, str]:
    """For ``say``, from the columns that were given as the batch."""
    heads = [part for name in split_names(columns) for part in re.split("[:,]", name)]
    head = ", ".join(heads) or "batch"
    if "batch" in head.casefold():
        return {HEAD: head}
    one, many = _nouns(heads[-1])
    terms = {"batch": one, "batches": many, "a batch": f"an {one}" if one[0] in "aeiouAEIOU" else f"a {one}"}
    return {HEAD: head} | terms | {ours.capitalize(): noun[0].upper() + noun[1:] for ours, noun in terms.items()}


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
