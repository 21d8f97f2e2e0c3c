import warnings

from rasterio.errors import NotGeoreferencedWarning

from geo_replant.rasters.mosaic import open_mosaic
from geo_replant.rasters.workers import Workers
from tests.helpers import SAMPLE


def test_a_warning_that_slips_past_rasterio_s_filter_in_a_thread_is_not_shown():
    def work(_):
        warnings.warn("Dataset has no geotransform", NotGeoreferencedWarning, stacklevel=1)
        warnings.warn("another", UserWarning, stacklevel=1)

    mosaic = open_mosaic(SAMPLE / "series/flights/flight_2024-06-09.tif")
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always")
        before = list(warnings.filters)
        with Workers(mosaic) as workers:
            list(workers.map(work, [0]))
        assert warnings.filters == before
    assert {warning.category for warning in shown} == {UserWarning}
