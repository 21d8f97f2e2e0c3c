"""Remake the manual's pictures from the simulated sample: ``make pictures``."""

from pathlib import Path

import geo_replant

DOCS = Path(__file__).parent
SITE = DOCS.parent / "sample_data" / "site_a"

result = geo_replant.replant(SITE / "plots.shp", "canopy", batch="batch", group="variety")
result.plot().savefig(DOCS / "images" / "overview.png", bbox_inches="tight")
