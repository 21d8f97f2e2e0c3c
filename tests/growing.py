"""A simulated growing crop, drawn independently of the sample: round plants, with leaves that vary and cast shade."""

import geopandas as gpd
import numpy as np
import shapely
from scipy import ndimage

from tests import flights
from tests.helpers import EAST, NORTH, UTM

FINE, WIDTH, HEIGHT = 0.01, 10, 8  # metres
CROPS = {"potato": (0.75, 0.3), "soybean": (0.4, 0.1), "wheat": (0.15, 0.04)}  # metres between rows, and between plants
COVERS = (0.0, 0.04, 0.15, 0.35, 0.55, 0.75, 0.9, 0.98)
CORNERS = [(1 + 2.1 * i, 1 + 3.2 * j) for i in range(4) for j in range(2)]
PLOTS = gpd.GeoDataFrame(
    geometry=[shapely.box(EAST + x, NORTH + HEIGHT - y - 2.6, EAST + x + 1.5, NORTH + HEIGHT - y) for x, y in CORNERS],
    crs=UTM,
)
COLOURS = {  # soil and leaf
    "rgb": ([148, 122, 96], [66, 116, 48]),
    "ndvi": ([0.11, 0.15, 0.22], [0.09, 0.04, 0.48]),
}


def growing_series(folder, pixel, crop="potato", camera="rgb", seed=0, covers=COVERS):
    """The flights' files, and each one's true mean cover. Light, its colour, and the soil's moisture change."""
    random, shape, each = np.random.default_rng(seed), (round(HEIGHT / FINE), round(WIDTH / FINE)), round(pixel / FINE)

    def noise(width):
        values = ndimage.gaussian_filter(random.standard_normal(shape, np.float32), width)
        return values / values.std()

    inside, stems = np.zeros(shape, bool), np.ones(shape, bool)
    for x, y in CORNERS:
        inside[round(y / FINE) : round((y + 2.6) / FINE), round(x / FINE) : round((x + 1.5) / FINE)] = True
        across, along = (np.arange(step / 2, length, step) for step, length in zip(CROPS[crop], (1.5, 2.6)))
        places = np.stack(np.meshgrid(y + along, x + across)) + random.normal(0, 0.02, (2, len(across), len(along)))
        stems[tuple((places / FINE).astype(int))] = False
    distance = ndimage.distance_transform_edt(stems) * (1 + 0.15 * noise(30)) + 1.5 * noise(1.5)
    soil, leaf = (np.array(colour, np.float32)[:, None, None] for colour in COLOURS[camera])
    soil, leaf = soil * (1 + 0.07 * noise(2)), leaf * (1 + 0.15 * noise(1.5))
    leaf[1 if camera == "rgb" else 2] *= 1 + 0.03 * noise(3) + 0.02 * noise(60)
    paths, truth = [], []
    for number, cover in enumerate(covers):
        plant = distance < np.quantile(distance[inside], cover)
        plant &= cover > 0
        wet, warm = random.uniform(0.5, 1.1), random.uniform(-0.06, 0.06)
        ground = soil * wet * np.where(np.roll(plant, (3, 2), (0, 1)), 0.7, 1)
        picture = np.where(plant, leaf, ground).reshape(3, shape[0] // each, each, -1, each).mean(axis=(2, 4))
        picture *= random.uniform(0.7, 1.25) * np.array([1 + warm, random.uniform(0.98, 1.02), 1 - warm])[:, None, None]
        path = folder / f"flight_2024-06-{3 * number + 1:02d}.tif"
        if camera == "rgb":
            flights.write(path, (picture + random.normal(0, 2, picture.shape)).clip(1, 254).astype(np.uint8), pixel)
        else:
            picture = (picture + random.normal(0, 0.003, picture.shape)).astype(np.float32)
            flights.write(path, picture, pixel, descriptions=("green", "red", "nir"))
        paths.append(path)
        truth.append(plant[inside].mean())
    return paths, np.array(truth)
