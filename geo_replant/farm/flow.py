"""Yield from a log that has only the flow of grain: flow × seconds / (distance × width), at a standard moisture."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, listing, say, significant
from geo_replant.farm.log import Log
from geo_replant.farm.machine import LENGTHS, Width
from geo_replant.reading.roles import Role
from geo_replant.summaries import FromFlow
from geo_replant.values import ACRE

POUND = 0.45359237  # kilograms
POSSIBLE = (0.1, 250.0)  # t/ha, from a failed crop of grain to one of beet
AGREES = 0.2  # the share by which a logged distance may differ from that between the positions; by judgement
LONGEST_STEP = 10  # seconds between points; more is a pause
_FLOWS = {"lb/s": POUND, "lbs/s": POUND, "lb/sec": POUND, "kg/s": 1.0, "kg/min": 1 / 60, "t/h": 1 / 3.6}  # kg/s


@dataclass(frozen=True)
class Crop:
    """As it is traded in the United States."""

    pattern: str
    pounds: float  # in a bushel
    moisture: float


CROPS = {
    "maize": Crop("corn|maize", 56, 15.5),
    "soybeans": Crop("soy(a|beans?)?", 60, 13),
    "wheat": Crop("wheat", 60, 13.5),
    "barley": Crop("barley", 48, 14.5),
    "oats": Crop("oats?", 32, 14),
}


def flow_column(log: Log, trait: str) -> str | None:
    """If the log has no yield, and the ``trait`` asks for yield or names the flow."""
    flows = log.numeric(Role.FLOW)
    if not flows or log.numeric(Role.YIELD):
        return None
    if named := log.table.find(trait):
        return named if named in flows else None
    return flows[0] if Role.YIELD.fits(trait) else None


def yields(log: Log, flow: str, units: dict[str, str], cut: Width, standard: float | None) -> tuple[Array, FromFlow]:
    """In bushels or pounds an acre if the log is in American units, and else in tonnes a hectare."""
    metres, length_unit = _distances(log)
    flow_unit = units.get(flow, "").lower().replace(" ", "") or _usual_flow_unit(length_unit or cut.unit, flow)
    if flow_unit not in _FLOWS:
        raise InputError(f"'{flow}' is in {flow_unit}, and we know only {listing(_FLOWS)}. Export the yield itself.")
    crop, is_american = _crop(log), _FLOWS[flow_unit] == POUND
    area = np.where(metres > 0, metres, np.nan) * cut.metres * (1 if cut.shares is None else cut.shares)
    kilograms = (
        _of_the_header(log, flow, cut) * _FLOWS[flow_unit] * _seconds(log) / np.where(area > 0, area, np.nan)
    )  # a square metre
    if moisture := next(iter(log.numeric(Role.MOISTURE)), None):
        standard = _standard(standard, crop if is_american else None, moisture)
        measured = log.mean(moisture)
        is_read = (measured > 0) & (measured < 100)  # a sensor gives 0 until its first sample
        kilograms *= (100 - np.where(is_read, measured, np.median(measured[is_read]))) / (100 - standard)
    elif standard is not None:
        raise InputError(f"{say('--moisture')} needs a column of moisture, and the log has none. Leave it out.")
    if not POSSIBLE[0] < (usual := 10 * np.median(kilograms[kilograms > 0])) < POSSIBLE[1]:
        raise InputError(
            f"With '{flow}' in {flow_unit}, the usual yield would be {significant(usual)} t/ha, which cannot be. Write "
            f"its unit after its name, as in '{flow} (kg/s)', or export the yield itself."
        )
    unit, factor = ("lb/ac", ACRE / POUND) if is_american else ("t/ha", 10.0)
    if bushel := CROPS[crop].pounds if is_american and crop else None:
        unit, factor = "bu/ac", factor / bushel
    figures: FromFlow = {"column": flow, "flow_unit": flow_unit, "unit": unit, "moisture": standard, "bushel": bushel}
    return factor * kilograms, figures


def _of_the_header(log: Log, flow: str, cut: Width) -> Array:
    """A section's row has its own flow, unless it repeats both the flow and the width of the whole header."""
    mean = log.mean(flow)
    are_alike = np.allclose(log.table.numbers(flow), mean[log.moment], equal_nan=True)
    return mean if are_alike and not cut.of_sections else log.total(flow)


def _distances(log: Log) -> tuple[Array, str | None]:
    """Metres driven in each moment; and the unit of the column that has them, which the positions show."""
    for column in log.numeric(Role.DISTANCE):
        usual = np.median((logged := log.mean(column))[logged > 0])
        for unit, metres in LENGTHS.items():
            if abs(usual * metres / log.track.step - 1) < AGREES:
                return logged * metres, unit
    return np.where(np.diff(log.track.legs, prepend=-1) == 0, log.track.steps, np.nan), None


def _seconds(log: Log) -> Array:
    for column in log.numeric(Role.INTERVAL):
        return log.mean(column)
    for column in Role.CLOCK.among(log.table.columns):
        times = log.mean(column) if column in log.numeric(Role.CLOCK) else _as_seconds(log.labels(column))
        steps = np.diff(times, prepend=np.nan)
        if (ticks := np.flatnonzero(steps > 0)).size > 1 and (tick := np.median(steps[ticks])) <= LONGEST_STEP:
            if (in_a_tick := np.median(np.diff(ticks))) > 1:  # the clock is slower than the log
                return np.full(len(times), tick / in_a_tick)
            return np.where((steps > 0) & (steps <= LONGEST_STEP), steps, np.nan)
    raise InputError(
        f"{log.table.name} has a flow and no yield, and no column says how many seconds each point lasts. Export it "
        "with its time or its logging interval, or with the yield itself."
    )


def _as_seconds(times: Array) -> Array:
    read = pd.to_datetime(pd.Series(times), errors="coerce", format="mixed", utc=True)
    return (read - read.min()).dt.total_seconds().to_numpy()


def _usual_flow_unit(length_unit: str | None, flow: str) -> str:
    if length_unit is None:
        raise InputError(
            f"Nothing shows whether '{flow}' is in pounds or in kilograms. Write its unit after its name, as in "
            f"'{flow} (kg/s)' or '{flow} (lb/s)'."
        )
    return "lb/s" if length_unit in ("feet", "inches") else "kg/s"


def _crop(log: Log) -> str | None:
    """By a column of crops, or else by the file's name."""
    columns = [" ".join(set(log.table.labels(name))) for name in Role.CROP.among(log.table.columns)]
    for text in (*columns, log.table.name):
        words = re.findall(r"[a-z]+", text.casefold())
        found = [name for name, crop in CROPS.items() if any(re.fullmatch(crop.pattern, word) for word in words)]
        if len(found) == 1:
            return found[0]
    return None


def _standard(given: float | None, crop: str | None, column: str) -> float:
    if given is None and crop is None:
        raise Question(
            f"The yield is worked out from the flow and '{column}'. At what moisture do you state yields? Give it in "
            f"percent with {say('--moisture')}, such as 15.",
            "--moisture",
        )
    return CROPS[str(crop)].moisture if given is None else given
