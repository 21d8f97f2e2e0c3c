"""Signs that an export went wrong: a coloured map in place of the values, and bands that do not line up."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from geo_replant.arrays import Array
from geo_replant.errors import InputError, say
from geo_replant.imagery.snapshot import Snapshot
from geo_replant.notes import Note
from geo_replant.rasters.bands import GIVEN
from geo_replant.rasters.mosaic import Mosaic
from geo_replant.rasters.names import COLOURS, INDEX, RGB, words_of

# All are by judgement. `make real` shows that they leave the real mosaics alone.
RAMP_COLOURS = (12, 1100)  # the fewest and the most that a colour ramp shows
THIN, BENT, NOT_BRIGHTNESS = 0.3, 0.03, 0.97  # of its curve: across over along, nearby and as a whole; a cosine
FURTHEST, COARSER = 6, 4  # pixels by which a band is looked for; and again with pixels so many times larger
FEWEST_PLACES = 200
LEAST_LIKENESS, CLEAR_GAIN = 0.4, 0.1  # correlations of two bands' edges: where they fit best, and over no shift


def require_photograph(mosaic: Mosaic, bands: dict[str, Array]) -> None:
    """``bands`` are a sample of the pixels. Naming the bands overrules this."""
    file = mosaic.files[0]
    if set(bands) != set(RGB) or file.naming.source == GIVEN:
        return
    if any(map(INDEX.fullmatch, words_of(file.path.stem))) or _is_ramp(np.column_stack(list(bands.values()))):
        raise InputError(
            f"{mosaic.name} seems to be a coloured map of an index, such as NDVI, and not a photograph. Its colours "
            "cannot be measured. Export the index's values, as a GeoTIFF with one band. If it is a photograph, give "
            f"{say('--bands')} {','.join(file.naming.names)}."
        )


def _is_ramp(pixels: Array) -> bool:
    """Whether the colours are few, and lie along one bent curve. Light and shade alone would give straight rays."""
    colours = np.unique(pixels[:: len(pixels) // 20_000 + 1], axis=0).astype(float)
    if not RAMP_COLOURS[0] <= len(colours) <= min(RAMP_COLOURS[1], len(pixels) / 4):
        return False
    near = colours[cKDTree(colours).query(colours, 7)[1]]
    _, sizes, ways = np.linalg.svd(near - near.mean(axis=1, keepdims=True), full_matrices=False)
    whole = np.linalg.svd(colours - colours.mean(axis=0), compute_uv=False)
    cosines = np.abs(np.sum(ways[:, 0] * colours, axis=1)) / np.maximum(np.linalg.norm(colours, axis=1), 1e-9)
    is_thin = np.median(sizes[:, 1] / sizes[:, 0]) < THIN
    return bool(is_thin and whole[1] > BENT * whole[0] and np.median(cosines) < NOT_BRIGHTNESS)


def shifted_bands(mosaic: Mosaic, view: Snapshot) -> list[Note]:
    """Each band of a multispectral camera has its own lens, and the stitcher may have failed to line them up."""
    bands = {name: view.pixels.bands[name] for name in COLOURS if name in view.pixels.bands}
    if "nir" not in bands or min(view.pixels.valid.shape) < 4 * FURTHEST:
        return []
    first, shifts = next(iter(bands)), dict[str, float]()
    for step in (1, COARSER):  # a large shift shows in a coarser copy, and overrules what a small search made of it
        known = ndimage.binary_erosion(view.pixels.valid[::step, ::step], np.ones((3, 3)), FURTHEST + 1)
        if known.sum() >= FEWEST_PLACES:
            blurred = (ndimage.uniform_filter(band.astype(np.float32), step)[::step, ::step] for band in bands.values())
            ours, *others = (np.hypot(*np.gradient(band)) for band in blurred)
            found = {name: step * _shift(ours, edges, known) for name, edges in zip(list(bands)[1:], others)}
            shifts |= {name: shift * view.step for name, shift in found.items() if shift > FURTHEST * (step > 1)}
    return [
        Note(
            "band_shifted" if round(shift) > 1 else "band_a_pixel_off",
            image=mosaic.name,
            column=name,
            pixels=round(shift),
            other=first,
        )
        for name, shift in shifts.items()
    ]


def _shift(first: Array, second: Array, known: Array) -> float:
    """The shortest at which the two fit about as well as anywhere; zero unless that is clearly better than none."""
    places = np.flatnonzero(known)
    places = places[:: len(places) // 10_000 + 1]
    ours = first.ravel()[places]
    if not ours.std():
        return 0.0
    down, right = np.mgrid[-FURTHEST : FURTHEST + 1, -FURTHEST : FURTHEST + 1].reshape(2, -1)
    theirs, lengths = second.ravel()[places + (down * first.shape[1] + right)[:, None]], np.hypot(down, right)
    likeness = theirs @ (ours - ours.mean()) / len(ours) / ours.std() / np.maximum(theirs.std(axis=1), 1e-30)
    if likeness.max() < max(LEAST_LIKENESS, likeness[lengths == 0][0] + CLEAR_GAIN):
        return 0.0
    return float(lengths[likeness > likeness.max() - CLEAR_GAIN / 2].min())
