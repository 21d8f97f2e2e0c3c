"""Signs in the pixels that an image is not what it was taken for."""

import numpy as np
from scipy import ndimage

from geo_replant.arrays import Array
from geo_replant.errors import InputError, Question, say
from geo_replant.imagery.exports import require_photograph, shifted_bands
from geo_replant.imagery.recipe import LOST
from geo_replant.imagery.zonal import Measured
from geo_replant.notes import Note
from geo_replant.rasters.bands import ASSUMED, GIVEN
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.names import COLOURS, RGB, words_of

ROUND_CODES = (0, -1, -9, -99, -100, -273, -273.15, 99, 255, 999, 9999, 10000, 32767, 65535, 99999)
UNLIKE = 60.0  # times; no surface is so much brighter in one band than in another
COUNTS = 2.0  # a reflectance is below this
KELVIN, HUNDREDTHS = (150, 350), (23_000, 35_000)  # the temperatures that a field can have in these units
# The rest are by judgement. `make real` shows that they leave the real mosaics alone.
MAX_INDEX, SOME, MANY = 1.001, 0.01, 0.02  # a normalised index with rounding; shares of the pixels that get a warning
DARK, TOO_DARK = 0.02, 0.005  # median reflectances that get a warning, and an error
BLUER, REDDER, DARKER_NIR, VARIED = 0.06, 0.45, -0.05, 0.25  # contrasts between bands, (a − b)/(a + b)


def undeclared_codes(mosaic: Mosaic) -> list[Note]:
    files = (*mosaic.files, *(mosaic.terrain.files if mosaic.terrain else ()))
    return [
        Note("undeclared_gaps", image=file.path.name, value=code) for file in files for code in sorted(file.undeclared)
    ]


def image_warnings(measured: Measured) -> list[Note]:
    """Warnings about an image. What would surely be wrong is an error."""
    mosaic, bands = measured.mosaic, measured.sample()
    if not len(next(iter(bands.values()), ())):
        return []
    require_photograph(mosaic, bands)
    for name, values in bands.items() if mosaic.files[0].guesses else ():
        _ask_about_gaps(measured, name, values)
    warnings = _of_one_band(measured, bands["value"]) if mosaic.lone else _of_colours(measured, bands)
    return [
        *warnings,
        *shifted_bands(mosaic, measured.snapshots[-1]),
        *_of_formulas(measured, bands),
    ]


def _ask_about_gaps(measured: Measured, band: str, values: Array) -> None:
    """If the lowest or highest value is a round number, and no other is near it."""
    mosaic, known, ends = measured.mosaic, measured.columns["valid"] > 0, [values.min(), values.max()]
    if band == "value":
        lowest, highest = measured.columns["min"][known], measured.columns["max"][known]
        ends = [lowest.min(initial=ends[0]), highest.max(initial=ends[1])]
    for end in ends:
        code = next((code for code in ROUND_CODES if np.isclose(end, code, 1e-6, 0)), end if end < 0 else None)
        if code is None or mosaic.files[0].is_picture or not len(rest := values[~np.isclose(values, code, 1e-6, 0)]):
            continue
        low, high = np.quantile(rest, [0.001, 0.999])
        gap, often = max(low - code, code - high), len(rest) < 0.998 * len(values)
        near = 0.15 if often and code in (0, -1) else 1.5 if code in ROUND_CODES else 5
        if not gap > near * (high - low) > 0 or (band in COLOURS and 0 < code < 10 * high):
            continue
        raise _gap_question(
            f"{mosaic.name} holds {code:g} in the plots, far from its other values ({low:.4g} to {high:.4g}).", code
        )


def _gap_question(sign: str, code: float) -> Question:
    return Question(
        f"{sign} If that marks gaps, add {say('--nodata=')}{code:g}. If it is real, add {say('--nodata')} nan.",
        "--nodata",
        [f"{code:g}", "nan"],
    )


def _of_one_band(measured: Measured, values: Array) -> list[Note]:
    mosaic, threshold, warnings = measured.mosaic, measured.recipe.threshold, []
    span = f"{values.min():.4g} to {values.max():.4g}"
    is_index = {"ndvi", "ndre", "gndvi"} & set(words_of(mosaic.path.stem))
    if is_index and np.mean(np.abs(values) > MAX_INDEX) > SOME:
        warnings.append(Note("index_out_of_range", image=mosaic.name, span=span))
    if threshold is not None and not values.min() <= threshold < values.max():
        if (abs(threshold) <= MAX_INDEX) != (np.abs(values).max() <= MAX_INDEX):
            raise InputError(
                f"{say('--threshold')} {threshold:g} is outside the values of {mosaic.name} ({span}). Give it in the "
                "unit of that file."
            )
        warnings.append(Note("threshold_out_of_range", threshold=threshold, image=mosaic.name, span=span))
    return warnings + (_of_temperatures(mosaic, values) if mosaic.lone == "thermal" else [])


def _of_temperatures(mosaic: Mosaic, values: Array) -> list[Note]:
    if (middle := float(np.median(values))) < KELVIN[0]:
        return []
    is_kelvin = middle < KELVIN[1]
    unit, formula = ("kelvin", "thermal-273.15") if is_kelvin else ("hundredths of a kelvin", "thermal/100-273.15")
    remedy = (
        f"If they are {unit}, {say('--index')} celsius={formula} converts them."
        if is_kelvin or HUNDREDTHS[0] < middle < HUNDREDTHS[1]
        else "They may be the camera's raw counts."
    )
    return [Note("not_celsius", image=mosaic.name, middle=middle, remedy=remedy)]


def _contrast(first: Array, second: Array) -> Array:
    return (first - second) / np.maximum(np.abs(first) + np.abs(second), 1e-20)


def _wrong_order(bands: dict[str, Array], plants: Array) -> str | None:
    """Soil and leaves both reflect more near-infrared than red, and more red than blue."""
    if "nir" in bands:
        other = next(name for name in ("red", "blue", "green") if name in bands)
        if np.quantile(_contrast(bands["nir"], bands[other]), 0.95) < 0:
            return f"its nir is darker than its {other}"
        can_compare = "rededge" in bands and plants.sum() > 20
        if can_compare and np.median(_contrast(bands["nir"], bands["rededge"])[plants]) < DARKER_NIR:
            return "on the plants, its nir is darker than its rededge"
    if not set(RGB) <= set(bands):
        return None
    bluer = _contrast(bands["blue"], bands["red"])
    leaves = bluer[plants] if plants.mean() > MANY else bluer  # mulch or water may really be blue
    if np.quantile(bluer, 0.15) > 0 and np.median(bluer) > BLUER and np.median(leaves) > 0:
        return (
            f"its blue is brighter than its red, as with {say('--bands')} blue,green,red or a camera with "
            f"{say('--bands')} red,green,nir"
        )
    redder = _contrast(bands["red"], bands["green"])
    if np.quantile(redder, 0.02) > 0 and np.quantile(redder, 0.9) > REDDER:
        return (
            f"its red is far brighter than its green, as from a camera with {say('--bands')} nir,green,blue or "
            "nir,red,green"
        )
    return None


def _is_varied(bands: dict[str, Array], other: str) -> bool:
    if "red" not in bands or other not in bands:
        return False
    return bool(np.ptp(np.quantile(_contrast(bands["red"], bands[other]), [0.05, 0.95])) > VARIED)


def _of_colours(measured: Measured, bands: dict[str, Array]) -> list[Note]:
    mosaic, warnings = measured.mosaic, []
    middles = {name: float(np.median(np.abs(bands[name]))) for name in COLOURS if name in bands}
    if len(mosaic.files) > 1 and max(middles.values()) > UNLIKE * min(middles.values()) > 0:
        sizes = ", ".join(f"{name} {middle:.3g}" for name, middle in middles.items())
        raise InputError(
            f"The bands of {mosaic.name} are not in one unit: typical values are {sizes}. Export them alike."
        )
    if sign := _wrong_order(bands, plants := measured.recipe.plants(bands)):
        read = ",".join(name for file in mosaic.files[: len(bands)] for name in file.naming.names)
        varied = MANY < plants.mean() < 1 - MANY or any(_is_varied(bands, name) for name in ("green", "blue"))
        if varied and any(file.naming.source == ASSUMED for file in mosaic.files):
            raise InputError(
                f"{mosaic.name} does not look like red, green and blue: {sign}. Name its bands in order with "
                f"{say('--bands')}. If the field really looks so, give {say('--bands')} "
                f"{','.join(mosaic.files[0].naming.names)}."
            )
        # One surface may have any colour, and whoever names red, green and blue has answered the question above.
        is_confirmed = mosaic.files[0].naming.source == GIVEN and read.startswith(",".join(RGB)) and "nir" not in bands
        code = "band_order" if varied and not is_confirmed else "unusual_colours"
        warnings.append(Note(code, image=mosaic.name, bands=read, sign=sign))
    colours = np.array([bands[name] for name in COLOURS if name in bands])
    beyond = [name for name in ("ndvi", "ndre", "ngrdi") if (np.abs(measured.columns.get(name, 0)) > MAX_INDEX).any()]
    if beyond:
        warnings.append(Note("impossible_index", image=mosaic.name, lowest=colours.min(), column=beyond[0]))
    elif np.mean((colours < 0).any(axis=0)) > SOME:
        warnings.append(Note("negative_values", image=mosaic.name, lowest=colours.min()))
    if (colours == colours[0]).all():
        raise InputError(f"The bands of {mosaic.name} are all the same, as in a grey picture. Give a colour mosaic.")
    if mosaic.files[0].guesses and np.mean((colours == colours.max()).all(axis=0)) > MANY:
        white = np.all([band == colours.max() for band in measured.snapshots[0].pixels.bands.values()], axis=0)
        if ndimage.binary_erosion(white, iterations=3).any():  # glare comes in specks
            raise _gap_question(f"Parts of the plots are pure white in {mosaic.name}.", colours.max())
    return warnings + (_of_temperatures(mosaic, bands["thermal"]) if "thermal" in bands else [])


def _of_formulas(measured: Measured, bands: dict[str, Array]) -> list[Note]:
    recipe, name, warnings = measured.recipe, measured.mosaic.name, []
    brightest = max(
        (float(np.median(bands[band])) for band in bands if band in COLOURS or measured.mosaic.lone in COLOURS),
        default=0.0,
    )
    for formula in recipe.formulas:
        if brightest / recipe.full_scale > COUNTS and formula.degree != 0:
            if formula.degree is None and formula.is_built_in:
                raise InputError(
                    f"'{formula.name}' needs true reflectance, and {name} holds counts (around {brightest:,.0f}), not "
                    "reflectances from 0 to 1. If it is calibrated, give the value of 100% reflectance with "
                    f"{say('--full-scale')}, such as 32768 or 10000. Otherwise use a ratio, such as ndvi."
                )
            if formula.degree is None or formula.is_built_in:
                warnings.append(Note("index_of_counts", column=formula.name, image=name, level=brightest))
        elif formula.degree is None and 0 < brightest < DARK:
            warnings.append(Note("too_dark", column=formula.name, image=name))
        if lost := int(np.sum(measured.columns[formula.name + LOST] > SOME)):
            warnings.append(Note("index_undefined", column=formula.name, plots=lost, image=name))
    if recipe.full_scale != 1 and 0 < brightest / recipe.full_scale < TOO_DARK:
        raise InputError(
            f"The values of {name} are around {brightest:.3g}, so {say('--full-scale')} {recipe.full_scale:g} cannot "
            "be right. Leave it out."
        )
    return warnings
