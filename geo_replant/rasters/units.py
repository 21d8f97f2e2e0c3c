"""Heights in metres, whatever unit their file declares."""

import re
from dataclasses import replace

from geo_replant.errors import InputError
from geo_replant.notes import Note
from geo_replant.rasters.bands import Bands
from geo_replant.rasters.file import Raster
from geo_replant.values import FOOT

_METRES_IN = {
    "m|met(re|er)s?": 1.0,
    "dm|decimet(re|er)s?": 0.1,
    "cm|centimet(re|er)s?": 0.01,
    "mm|millimet(re|er)s?": 0.001,
    "(international)?(ft|foot|feet)": FOOT,
    "us(survey)?(ft|foot|feet)|(ft|foot|feet)us": 1200 / 3937,
    "in|inch|inches": 0.0254,
}


def in_metres(opened: Bands, model: Raster) -> Raster:
    """The unit is the band's, or else that of the vertical part of the CRS."""
    axes = model.crs.axis_info if model.crs else []
    unit = opened.dataset.units[0] or next((axis.unit_name for axis in axes if axis.direction == "up"), None)
    if not unit or (plain := re.sub(r"[^a-z]", "", unit.lower())) in ("unknown", "unspecified", "none"):
        in_feet = axes and "foot" in axes[0].unit_name.lower()
        note = Note("heights_in_feet", image=model.path.name)
        return replace(model, naming=replace(model.naming, notes=((note,) if in_feet else ())))
    factor = next((factor for name, factor in _METRES_IN.items() if re.fullmatch(name, plain)), None)
    if factor is None:
        raise InputError(
            f"The heights of {model.path.name} are in '{unit}', which is not known. Export them in metres."
        )
    band = model.bands["value"]
    return replace(model, bands={"value": replace(band, scale=band.scale * factor, offset=band.offset * factor)})
