import threading
import time

import numpy as np
import pytest
import rasterio
from rasterio.env import get_gdal_config
from rasterio.windows import Window

from geo_replant.rasters import small_windows, workers
from geo_replant.rasters.mosaic import open_mosaic
from geo_replant.rasters.small_windows import for_each_window
from tests import flights

PIXELS = np.random.default_rng(0).integers(1, 255, (960, 640), np.uint8)
# 12 ranges of 30 ridges, which are 60 pixels long and lie a little aslant; in no order.
CORNERS = np.random.default_rng(0).permutation([(20 * x, 78 * y + x // 2) for y in range(12) for x in range(30)])
BOUNDS = np.hstack([CORNERS, CORNERS + np.array([20, 60])])


@pytest.fixture
def striped(tmp_path):
    return open_mosaic(flights.write(tmp_path / "striped.tif", PIXELS, tiled=False, blockysize=1))


@pytest.mark.parametrize("storage", [{"tiled": True, "blockxsize": 64, "blockysize": 64}, {"tiled": False}])
def test_each_window_comes_back_once(tmp_path, storage):
    mosaic, found = open_mosaic(flights.write(tmp_path / "mosaic.tif", PIXELS, **storage)), []

    def total(at, read):
        return read(Window(*CORNERS[at], 20, 60)).bands["value"].sum()

    for_each_window(mosaic, BOUNDS, total, lambda *each: found.append(each))
    assert sorted(found) == [(at, PIXELS[y : y + 60, x : x + 20].sum()) for at, (x, y) in enumerate(CORNERS)]


def test_threads_do_not_decode_the_same_stripes(striped):
    def stripes(at, read):
        time.sleep(0.0002)  # so that all threads get work
        return {(threading.get_ident(), row) for row in range(BOUNDS[at, 1], BOUNDS[at, 3])}

    decoded = set()
    for_each_window(striped, BOUNDS, stripes, lambda _, own: decoded.update(own))
    assert len(decoded) == len({row for _, row in decoded})


@pytest.mark.parametrize("most", [10**7, 150_000])
def test_the_stripes_under_a_window_fit_in_the_cache_of_each_thread(striped, monkeypatch, most):
    monkeypatch.setattr(workers, "CACHE", 1)
    monkeypatch.setattr(small_windows, "MOST_CACHE", most)
    threads, caches = set(), set()

    def note(at, thread):
        threads.add(thread)
        caches.add(get_gdal_config("GDAL_CACHEMAX"))

    with rasterio.Env():
        for_each_window(striped, BOUNDS, lambda *_: time.sleep(0.0002) or threading.get_ident(), note)
    assert len(threads) * 60 * 640 <= min(caches) <= most


def test_an_error_does_not_wait_for_the_tasks_under_way(striped):
    begun = []

    def work(at, read):
        begun.append(at)
        if at == BOUNDS[:, 1].argmin():
            raise KeyError(at)
        time.sleep(0.02)

    with pytest.raises(KeyError):
        for_each_window(striped, BOUNDS, work, lambda *_: None)
    assert len(begun) < len(BOUNDS) / 4
