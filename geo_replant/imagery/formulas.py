"""Indices by name, and users' own. A formula is arithmetic on band names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, listing, say
from geo_replant.rasters.names import BANDS, COLOURS, RESERVED, band_in
from geo_replant.reading.arithmetic import FUNCTIONS, Step, outer_parts, parsed

BUILT_IN = {
    "exg": "(2*green - red - blue) / (red + green + blue)",
    "gli": "(2*green - red - blue) / (2*green + red + blue)",
    "ngrdi": "(green - red) / (green + red)",
    "vari": "max(-1, min(1, (green - red) / (green + red - blue)))",
    "ndvi": "(nir - red) / (nir + red)",
    "ndre": "(nir - rededge) / (nir + rededge)",
    "gndvi": "(nir - green) / (nir + green)",
    "bndvi": "(nir - blue) / (nir + blue)",
    "endvi": "(nir + green - 2*blue) / (nir + green + 2*blue)",
    "sr": "nir / red",
    "cig": "nir / green - 1",
    "cire": "nir / rededge - 1",
    "lci": "(nir - rededge) / (nir + red)",
    "psri": "(red - green) / rededge",
    "savi": "1.5 * (nir - red) / (nir + red + 0.5)",
    "osavi": "(nir - red) / (nir + red + 0.16)",
    "msavi": "(2*nir + 1 - sqrt((2*nir + 1)^2 - 8*(nir - red))) / 2",
    "evi": "2.5 * (nir - red) / (nir + 6*red - 7.5*blue + 1)",
    "evi2": "2.5 * (nir - red) / (nir + 2.4*red + 1)",
    "mcari": "(rededge - red - 0.2*(rededge - green)) * rededge / red",
    "tgi": "-0.5 * (190*(red - green) - 120*(red - blue))",
    "exr": "(1.4*red - green) / (red + green + blue)",
    "exgr": "exg - exr",
    "gcc": "green / (red + green + blue)",
    "mgrvi": "(green^2 - red^2) / (green^2 + red^2)",
    "rgbvi": "(green^2 - red*blue) / (green^2 + red*blue)",
}
ALWAYS = ("exg", "gli", "ngrdi", "vari", "ndvi", "ndre")  # measured unasked, where the bands allow
_TAKEN = {*ALWAYS, *RESERVED, "height", "volume", "geometry"}


@dataclass(frozen=True)
class Formula:
    name: str
    text: str
    bands: frozenset[str]
    _step: Step

    def __call__(self, bands: Mapping[str, Array]) -> Array:
        """Not finite where it is undefined."""
        with np.errstate(all="ignore"):
            return np.array(self._step(bands), np.float32)

    @cached_property
    def degree(self) -> float | None:
        """The power of the colours' unit that it is in: 0 for a ratio. None if it adds constants to them."""
        bands = dict(zip(("value", *BANDS), np.array([0.3, 0.05, 0.11, 0.04, 0.5, 0.27, 25.0])[:, None]))
        values = [self({n: v * (times if n in COLOURS else 1) for n, v in bands.items()})[0] for times in (1, 10, 100)]
        if not np.isfinite(values).all() or not values[0]:
            return 0.0
        ratio = values[1] / values[0]
        is_power = ratio > 0 and np.isclose(values[2], ratio * values[1], 1e-3, 0)
        return round(float(np.log10(ratio)), 2) if is_power else None

    @property
    def is_built_in(self) -> bool:
        return self.text in BUILT_IN.values()


def parse_indices(given: str | Sequence[str] | Mapping[str, str] | None) -> list[Formula]:
    """Each text may hold several, parted by commas or semicolons."""
    if isinstance(given, Mapping):
        given = [f"{name}={text}" for name, text in given.items()]
    texts = [given] if isinstance(given, str) else list(given or ())
    formulas: dict[str, Formula] = {}
    for item in (part.strip() for text in texts for part in outer_parts(str(text)) if part.strip()):
        name, equals, text = (part.strip() for part in item.partition("="))
        if not equals:
            name = text = item.lower()
            if name not in BUILT_IN:
                raise InputError(
                    f"{say('--index')} knows no '{item}'. Choose from: {listing(BUILT_IN, None)}. For your own, write "
                    "NAME=FORMULA, such as mine=(nir-green)/(nir+green)."
                )
        text = BUILT_IN.get(text.lower(), text)
        if not re.fullmatch(r"[^\W\d]\w*", name):
            raise InputError(
                f"{say('--index')} {item}: the name before '=' may hold only letters, digits and underscores."
            )
        key = name.lower()
        is_ours = (key in _TAKEN or key.endswith("_plant") or key.startswith("h_")) and text != BUILT_IN.get(name)
        if is_ours or (key in formulas and formulas[key].text != text):
            raise InputError(f"{say('--index')} {item}: another column is called '{name}'. Choose another name.")
        formulas[key] = parse(name, text)
    return list(formulas.values())


def parse(name: str, text: str) -> Formula:
    bands: set[str] = set()

    def refuse(problem: str) -> InputError:
        return InputError(
            f"{say('--index')} {name}: {problem}. A formula may hold numbers such as 0.5, + - * / ^ and brackets; the "
            f"bands {listing(BANDS)}; built-in indices; and {listing(FUNCTIONS)}."
        )

    def band_or_index(given: str) -> Step:
        if (word := given.lower()) in BUILT_IN:
            return parsed(BUILT_IN[word], band_or_index, refuse, np.float32)
        is_word = re.fullmatch(r"[a-z]+|red_edge|near_ir", word)
        band = band_in(word) if is_word and word != "value" else word
        if band is None or band not in ("value", *BANDS):
            raise refuse(f"'{given}' is not a band")
        bands.add(band)
        return lambda values: values[band]

    step = parsed(text, band_or_index, refuse, np.float32)
    if not bands:
        raise refuse("it names no band")
    return Formula(name, text, frozenset(bands), step)
