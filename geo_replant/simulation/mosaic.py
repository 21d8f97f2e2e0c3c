"""A simulated drone picture of a site that lies north-up."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
from rasterio.transform import Affine
from scipy import ndimage

PIXEL, MARGIN, PLANTS = 0.05, 2.0, 6  # metres, metres, and plants on a ridge
SOIL, LEAF = np.array([150, 124, 100]), np.array([70, 128, 52])


def write_mosaic(path: Path, ridges: gpd.GeoDataFrame, seed: int) -> None:
    """Each ridge's plants grow outwards until they cover its ``true_cover``."""
    random = np.random.default_rng(seed)
    west, south, east, north = ridges.total_bounds + MARGIN * np.array([-1, -1, 1, 1])
    shape = round((north - south) / PIXEL), round((east - west) / PIXEL)

    def mottling(width: float) -> np.ndarray:
        noise = ndimage.gaussian_filter(random.standard_normal(shape, np.float32), width)
        return noise / noise.std()

    ragged, plant = mottling(1.2), np.zeros(shape, bool)
    boxes = np.rint((ridges.bounds.to_numpy() - [west, north, west, north]) / PIXEL).astype(int)
    for (left, bottom, right, top), cover in zip(boxes * [1, -1, 1, -1], ridges["true_cover"]):
        row, col = np.ogrid[: bottom - top, : right - left]
        along = (np.arange(PLANTS) + 0.5) * (bottom - top) / PLANTS + random.normal(0, 1, PLANTS)
        across = (right - left - 1) / 2 + random.normal(0, 0.8, PLANTS)
        distance = np.hypot(row[..., None] - along, col[..., None] - across).min(axis=-1)
        distance += 0.7 * ragged[top:bottom, left:right]
        plant[top:bottom, left:right] = distance < np.quantile(distance, cover)
    light = 1 + 0.04 * mottling(8) + np.where(plant, 0.12, 0.04) * mottling(0.9)
    picture = np.where(plant, LEAF[:, None, None], SOIL[:, None, None]) * light
    write_picture(path, picture, ridges.crs, (west, north), PIXEL)


def write_picture(path: Path, picture: np.ndarray, crs: Any, corner: tuple[float, float], pixel: float) -> None:
    place = {"crs": crs, "transform": Affine(pixel, 0, corner[0], 0, -pixel, corner[1])}
    storage = {"tiled": True, "compress": "jpeg", "photometric": "ycbcr", "jpeg_quality": 85}
    with rasterio.open(path, "w", "GTiff", *picture.shape[:0:-1], 3, dtype="uint8", **place, **storage) as raster:
        raster.write(picture.clip(1, 254).astype(np.uint8))
        raster.update_tags(TIFFTAG_IMAGEDESCRIPTION="Simulated by geo_replant; not a photograph")
