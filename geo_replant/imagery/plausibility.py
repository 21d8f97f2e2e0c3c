"""Signs in the pixels that an image is not what it was taken for."""

import numpy as np

from geo_replant.arrays import Array
from geo_replant.errors import InputError, count
from geo_replant.imagery.indices import plant_index
from geo_replant.imagery.recipe import LOST
from geo_replant.imagery.zonal import Measured
from geo_replant.rasters.bands import ASSUMED
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.names import COLOURS, words_of

ROUND_CODES = (0, -1, -9, -99, -100, -273.15, 99, 255, 999, 9999, 10000, 32767, 65535, 99999)
COUNTS = 2.0  # a reflectance is below this


def undeclared_codes(mosaic: Mosaic) -> list[str]:
    files = (*mosaic.files, *(mosaic.terrain.files if mosaic.terrain else ()))
    return [
        f"{file.path.name} holds {code:g}, a usual code for gaps that it does not declare. Those pixels are left out."
        for file in files
        for code in sorted(file.undeclared)
    ]


def doubts(measured: Measured) -> list[str]:
    """Warnings about an image. What would surely be wrong is an error."""
    mosaic, bands = measured.mosaic, measured.sample()
    if not len(next(iter(bands.values()), ())):
        return []
    if all(file.guesses for file in mosaic.files):
        for name, values in bands.items():
            _require_no_code(measured, name, values)
    warnings = _of_one_band(measured, bands["value"]) if mosaic.lone else _of_colours(measured, bands)
    return warnings + _of_formulas(measured, bands)


def _require_no_code(measured: Measured, band: str, values: Array) -> None:
    """A round number that is far from all the other values. Zero is a height, a count or a colour in earnest."""
    known = measured.columns["valid"] > 0
    ends = [values.min(), values.max()]
    if band == "value":
        ends = [
            measured.columns["min"][known].min(initial=ends[0]),
            measured.columns["max"][known].max(initial=ends[1]),
        ]
    for code in (code for code in ROUND_CODES for end in ends if abs(end - code) < 1e-3):
        if not len(rest := values[np.abs(values - code) >= 1e-3]) or (band in COLOURS and code == 255):
            continue
        low, high = np.quantile(rest, [0.001, 0.999])
        gap = max(low - code, code - high)
        is_far = code < 0 or code > 10 * high if band in COLOURS else high > low and (code != 0 or low > 0)
        if is_far and gap > max(1.5 * (high - low), 5):
            raise InputError(
                f"{measured.mosaic.name} holds {code:g} in the plots, far from its other values ({low:.4g} to "
                f"{high:.4g}). If that marks gaps, add --nodata={code:g}. If it is a measurement, add --nodata nan."
            )


def _of_one_band(measured: Measured, values: Array) -> list[str]:
    mosaic, threshold, warnings = measured.mosaic, measured.recipe.threshold, []
    span = f"{values.min():.4g} to {values.max():.4g}"
    if {"ndvi", "ndre", "gndvi"} & set(words_of(mosaic.path.stem)) and np.mean(np.abs(values) > 1.001) > 0.01:
        warnings.append(
            f"{mosaic.name} runs from {span}, and such an index cannot pass ±1. It may be scaled to whole numbers, "
            "or a coloured picture of the index. The results are in its own units."
        )
    if threshold is not None and not values.min() <= threshold < values.max():
        warnings.append(
            f"--threshold {threshold:g} is outside the values of {mosaic.name} ({span}), so its cover says nothing."
        )
    return warnings + (_of_temperatures(mosaic, values) if mosaic.lone == "thermal" else [])


def _of_temperatures(mosaic: Mosaic, values: Array) -> list[str]:
    if (middle := float(np.median(values))) < 150:
        return []
    unit, formula = ("kelvin", "thermal-273.15") if middle < 350 else ("hundredths of a kelvin", "thermal/100-273.15")
    remedy = (
        f"If they are {unit}, --index celsius={formula} converts them."
        if middle < 350 or 23000 < middle < 35000
        else "They may be the camera's raw counts."
    )
    return [f"The temperatures in {mosaic.name} are around {middle:,.0f}, so not in °C. {remedy}"]


def _contrast(first: Array, second: Array) -> Array:
    return (first - second) / np.maximum(np.abs(first) + np.abs(second), 1e-20)


def _wrong_order(bands: dict[str, Array], plants: Array) -> str | None:
    """Soil and leaves both reflect more near-infrared than red, and more red than blue."""
    if "nir" in bands:
        other = next(name for name in ("red", "blue", "green") if name in bands)
        if np.quantile(_contrast(bands["nir"], bands[other]), 0.95) < 0:
            return f"its nir is darker than its {other}"
        if (
            "rededge" in bands
            and plants.sum() > 20
            and np.median(_contrast(bands["nir"], bands["rededge"])[plants]) < -0.05
        ):
            return "on the plants, its nir is darker than its rededge"
    if not {"red", "green", "blue"} <= set(bands):
        return None
    bluer = _contrast(bands["blue"], bands["red"])
    if np.quantile(bluer, 0.15) > 0 and np.median(bluer) > 0.06:
        return (
            "its blue is brighter than its red, as with --bands blue,green,red or a camera with --bands red,green,nir"
        )
    redder = _contrast(bands["red"], bands["green"])
    if np.quantile(redder, 0.02) > 0 and np.quantile(redder, 0.9) > 0.45:
        return "its red is far brighter than its green, as from a camera with --bands nir,green,blue or nir,red,green"
    return None


def _of_colours(measured: Measured, bands: dict[str, Array]) -> list[str]:
    mosaic, warnings = measured.mosaic, []
    if sign := _wrong_order(bands, measured.recipe.plants(bands)):
        read = ",".join(name for file in mosaic.files[: len(bands)] for name in file.naming.names)
        if any(file.naming.source == ASSUMED for file in mosaic.files):
            raise InputError(
                f"{mosaic.name} does not look like red, green and blue: {sign}. Name its bands in order with --bands. "
                f"If the field really looks so, give --bands {','.join(mosaic.files[0].naming.names)}."
            )
        warnings.append(f"Check the order of the bands of {mosaic.name}. They were read as {read}, but {sign}.")
    colours = np.array([bands[name] for name in COLOURS if name in bands])
    beyond = [name for name in ("ndvi", "ndre", "ngrdi") if (np.abs(measured.columns.get(name, 0)) > 1.001).any()]
    if beyond or np.mean((colours < 0).any(axis=0)) > 0.01:
        warnings.append(
            f"{mosaic.name} has negative values, down to {colours.min():.3g}"
            + f", and '{beyond[0] if beyond else ''}' passes ±1, which is impossible" * bool(beyond)
            + ". Check its calibration. If that value marks gaps, give it with --nodata."
        )
    if mosaic.files[0].is_picture and np.mean((colours == np.iinfo(mosaic.files[0].dtype).max).all(axis=0)) > 0.02:
        warnings.append(
            f"Parts of the plots are pure white in {mosaic.name}, and count as soil. If that is the background around "
            f"the mosaic, add --nodata {colours.max():g}."
        )
    if plant_index(bands) not in ("exg", "ndvi") and measured.scene not in (None, "plants and soil"):
        warnings.append(
            f"{mosaic.name} has no red band and shows only one kind of surface, so the threshold is a guess. Check the "
            "quick-look, and set --threshold if need be."
        )
    return warnings + (_of_temperatures(mosaic, bands["thermal"]) if "thermal" in bands else [])


def _of_formulas(measured: Measured, bands: dict[str, Array]) -> list[str]:
    recipe, name, warnings = measured.recipe, measured.mosaic.name, []
    brightest = max((float(np.median(bands[band])) for band in COLOURS if band in bands), default=0.0)
    remedy = "If it is calibrated, give the value of 100% reflectance with --full-scale, such as 32768 or 10000."
    counts = f"{name} holds counts (around {brightest:,.0f}), not reflectances from 0 to 1"
    for formula in recipe.formulas:
        if brightest / recipe.full_scale > COUNTS and formula.degree != 0:
            if formula.degree is None and formula.is_built_in:
                raise InputError(
                    f"'{formula.name}' needs true reflectance, and {counts}. {remedy} Otherwise use a "
                    "ratio, such as ndvi."
                )
            if formula.degree is None or formula.is_built_in:
                warnings.append(f"'{formula.name}' depends on the unit of the bands, and {counts}. {remedy}")
        if lost := int(np.sum(measured.columns[formula.name + LOST] > 0.01)):
            warnings.append(
                f"'{formula.name}' is undefined, as by dividing by zero, on parts of {count(lost, 'plot')} in {name}. "
                "Its means are over the rest."
            )
    if recipe.full_scale != 1 and 0 < brightest / recipe.full_scale < 0.005:
        raise InputError(
            f"The values of {name} are around {brightest:.3g}, so --full-scale {recipe.full_scale:g} cannot be "
            "right. Leave it out."
        )
    return warnings
