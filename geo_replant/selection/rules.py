"""What the user asks of a selection: weights, limits and the length of the list."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, listing, quoted, say
from geo_replant.notes import Note
from geo_replant.reading import cells
from geo_replant.reading.ids import match_ids
from geo_replant.reading.where import RELATIONS
from geo_replant.selection.candidates import Candidates, Trait

_NUMBER = r"\d+\.?\d*|\.\d+"
_SHARE = re.compile(rf"({_NUMBER})\s*(%\s*(?:of\s+)?|\*\s*)(.+)", re.IGNORECASE)
_MARGIN = re.compile(rf"(.+?)\s*([+-])\s*({_NUMBER})")


@dataclass(frozen=True)
class Limit:
    """The trait must stand in this relation to ``factor`` × the mean of the ``standards`` + ``offset``."""

    text: str
    trait: Trait
    relation: str
    standards: Array  # batches; none for a plain number
    factor: float
    offset: float
    doubt: Note | None = None

    def bound(self, values: Array) -> Array:
        """``values`` has the batches on its last axis."""
        mean = values[..., self.standards].mean(axis=-1, keepdims=True) if len(self.standards) else np.zeros(1)
        return self.factor * mean + self.offset

    def is_met(self, values: Array) -> Array:
        return RELATIONS[self.relation](values, self.bound(values))


@dataclass(frozen=True)
class Rules:
    weights: list[tuple[Trait, float]]
    limits: list[Limit]
    top: int
    min_sites: int

    @property
    def main(self) -> Trait:
        """The trait with the greatest weight, whose sites count for ``min_sites``."""
        return max(self.weights, key=lambda pair: abs(pair[1]))[0]

    @property
    def traits(self) -> list[Trait]:
        used = [*(trait for trait, _ in self.weights), *(limit.trait for limit in self.limits)]
        return list({trait.name: trait for trait in used}.values())

    def way(self, trait: Trait) -> int:
        """1 if high values are wanted, −1 if low ones, and 0 if neither the analysis nor these rules say so."""
        weighted = [np.sign(weight) * trait.sign for other, weight in self.weights if other is trait]
        limited = {1 if ">" in limit.relation else -1 for limit in self.limits if limit.trait is trait}
        return int(weighted[0] if weighted else -1 if trait.lower_is_better else sum(limited))


def read_weights(given: Any, candidates: Candidates) -> list[tuple[Trait, float]]:
    """From 'A=2,B=1', a list of such texts, or a mapping. A trait that is only named has weight 1."""
    names = [trait.name for trait in candidates.traits]
    if not given:
        if len(names) > 1:
            example = quoted(f"{names[0]}=2,{names[1]}=1")
            raise InputError(
                f"Say how much each trait counts, as in {say('--weights')} {example}. The traits are: "
                f"{listing(map(repr, names))}."
            )
        given = names
    texts = [given] if isinstance(given, str) else given
    pairs = given.items() if isinstance(given, Mapping) else [p for text in texts for p in _pairs(str(text), names)]
    weights: dict[str, tuple[Trait, float]] = {}
    for name, text in pairs:
        trait, weight = candidates.trait(str(name), "--weights"), _number(text)
        if weight is None:
            raise InputError(
                f"The weight of '{trait.name}' is '{text}', which is no number. Write it as in {say('--weights')} "
                f"{quoted(trait.name + '=0.5')}, with a point for decimals."
            )
        if weight < 0 and trait.lower_is_better:
            raise InputError(
                f"'{trait.name}' is already marked as better when low, so a negative weight would favour high values. "
                f"Give it a weight above zero: {quoted(f'{trait.name}={-weight:g}')}."
            )
        if weight > 0 and trait.direction == "unknown" and not str(text).strip().startswith("+"):
            choices = [f"{trait.name}={sign}{weight:g}" for sign in "-+"]
            raise Question(
                f"The analysis was not told whether more '{trait.name}' is better or worse. If less is better, give "
                f"{say('--weights')} {quoted(choices[0])}. If more is better, give {quoted(choices[1])}.",
                "--weights",
                choices,
            )
        if trait.name in weights:
            raise InputError(f"{say('--weights')} names '{trait.name}' twice. Keep one weight.")
        weights[trait.name] = trait, weight
    if not (used := [pair for pair in weights.values() if pair[1]]):
        raise InputError(f"All {say('--weights')} are zero. Give at least one trait a weight above zero.")
    return used


def _pairs(text: str, names: list[str]) -> list[tuple[str, str]]:
    """A trait's name may hold commas, and so may a mistyped weight."""
    for number, name in sorted(enumerate(names), key=lambda pair: -len(pair[1])):
        if set(name) & set(",;="):
            text = re.sub(re.escape(name), f"\0{number}\0", text, flags=re.IGNORECASE)
    parts = [part.partition("=") for part in re.split(r";|,(?!\d+\s*(?:[,;]|$))", text) if part.strip()]
    return [
        (re.sub(r"\0(\d+)\0", lambda match: names[int(match[1])], name.strip()), weight.strip() if sign else "1")
        for name, sign, weight in parts
    ]


def _number(value: Any) -> float | None:
    try:
        return number if math.isfinite(number := float(value)) else None
    except (TypeError, ValueError):
        return None


def read_limits(given: Any, candidates: Candidates) -> list[Limit]:
    texts = [given] if isinstance(given, str) else list(given or [])
    return [_limit(cells.text(text), candidates) for text in texts]


def _limit(text: str, candidates: Candidates) -> Limit:
    plain = text.replace("≥", ">=").replace("≤", "<=").replace("=>", ">=").replace("=<", "<=")
    if not (parts := re.fullmatch(r"(.*[^<>\s])\s*([<>]=?)\s*([^<>]+)", plain)):
        raise InputError(
            f"{say('--limit')} takes a trait, > or <, and a value, as in {say('--limit')} \"yield>7.5\"; '{text}' is "
            "not that. In a shell, keep the quotation marks."
        )
    if re.search("[<>]", parts[1]) and parts[1] not in [trait.name for trait in candidates.traits]:
        raise InputError(f"'{text}' holds several limits. Give each one its own {say('--limit')}.")
    trait, relation, value = candidates.trait(parts[1], "--limit"), parts[2], parts[3]
    if (number := _number(value)) is not None:
        is_name = value in candidates.names[candidates.is_check]
        doubt = Note("limit_as_number", limit=text, value=value)
        return Limit(text, trait, relation, np.zeros(0, int), 1.0, number, doubt if is_name else None)
    readings = [(value, 1.0, 0.0)]
    if share := _SHARE.fullmatch(value):
        readings.append((share[3], float(share[1]) / (100 if "%" in share[2] else 1), 0.0))
    if margin := _MARGIN.fullmatch(value):
        readings.append((margin[1], 1.0, float(margin[2] + margin[3])))
    for name, factor, offset in readings:
        if (standards := _standards(name, candidates)) is not None:
            lacking = listing(candidates.names[standards[~trait.known[standards]]])
            if not len(standards := standards[trait.known[standards]]):
                raise InputError(
                    f"'{name}' has no value for '{trait.name}'. In {say('--limit')} \"{text}\", give a number."
                )
            doubt = Note("limit_lacks_checks", limit=text, checks=lacking, trait=trait.name)
            return Limit(text, trait, relation, standards, factor, offset, doubt if lacking else None)
    raise InputError(
        f"In {say('--limit')} \"{text}\", '{value}' is not understood. Give a number with a point for decimals and "
        'without a unit, or the checks or a batch to compare with: "checks", "checks+2" or "95% of checks".'
    )


def _standards(name: str, candidates: Candidates) -> Array | None:
    if (named := match_ids(np.array([name], object), candidates.names))[0] >= 0:
        return named
    if name.casefold() not in ("checks", "check", "the checks"):
        return None
    if not candidates.is_check.any():
        raise InputError(
            f"A {say('--limit')} compares with the checks, but these results have none. Write a batch's name in place "
            f"of 'checks', or run the analysis again with {say('--checks')}."
        )
    return np.flatnonzero(candidates.is_check)


def read_top(given: Any, candidates: int) -> int:
    """A number, or a percentage of the ``candidates``, rounded up."""
    text = str(given).strip()
    number = _number(text.removesuffix("%"))
    if number is not None and text.endswith("%") and 0 < number <= 100:
        return math.ceil(round(number * candidates / 100, 9))
    if number is not None and not text.endswith("%") and number >= 1 and number.is_integer():
        return int(number)
    raise InputError(
        f"{say('--top')} must be a whole number, such as 20, or a percentage, such as 10%; '{given}' is not."
    )
