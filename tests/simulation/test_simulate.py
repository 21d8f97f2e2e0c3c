import geopandas as gpd
import numpy as np

from geo_replant import simulate
from tests.helpers import SAMPLE


def test_the_default_seed_gives_the_sample_and_another_does_not():
    stored = gpd.read_file(SAMPLE / "site_b/plots.shp").canopy
    np.testing.assert_allclose(simulate().sites["site_b"].plots.canopy, stored, atol=1e-6)
    assert abs(simulate(seed=2).sites["site_b"].plots.canopy.corr(stored)) < 0.9
