"""A simulated trial whose true effects are known."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.outputs.tables import write_csv
from geo_replant.simulation.mosaic import write_mosaic
from geo_replant.simulation.potato import SITES, Site, simulate_site, true_batches
from geo_replant.values import whole
from geo_replant.workflows.running import Result
from geo_replant.workflows.summarising import stamp

ABOUT = """\
Everything in this folder is SIMULATED, by: geo-replant simulate --seed {seed}
No real field, variety or measurement is in it; the places on the map are arbitrary.

The design is that of Glasbeek (2022): at each of three sites, 720 plots of 4 potato ridges.
180 batches of 6 varieties are planted in 4 replicates, with each variety's batches together.

site_a   north-up, in UTM zone 31N
site_b   in the Dutch national grid, with alleys and 12 unmeasured plots
site_c   rotated by 28 degrees, in longitude and latitude

plots.shp    plot_id, site, variety, batch, rep, row, col
             canopy       the trait: mean canopy area of a ridge, in square metres
             true_field   the true field effect, with mean zero
             true_batch   the batch's true value, less the mean of all
ridges.shp   plot_id, ridge, canopy
             true_cover   the share of the ridge that its canopy covers
true_batches.csv   batch, variety, true_batch

site_a also has mosaic.tif, a picture with 5 cm pixels, and fieldbook.csv. Its 24 rows of 30 plots are
numbered row-wise, with 0.5 m between rows. Its corners in EPSG:32631 are:
668000,5826000.25  668090,5826000.25  668090,5826059.75  668000,5826059.75
"""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Simulation(Result):
    """``sites`` maps each site's name to its ``plots`` and ``ridges``; ``batches`` holds the truth."""

    _command = "simulate"
    sites: dict[str, Site]
    batches: pd.DataFrame

    def _write(self, stage: Path, name: str) -> None:
        progress.step(0.5, "Writing the simulated sites")
        for site_name, site in self.sites.items():
            (stage / site_name).mkdir()
            self._store(site.plots, stage / site_name / "plots.shp")
            self._store(site.ridges, stage / site_name / "ridges.shp")
        pictured = self.sites["site_a"]
        write_mosaic(stage / "site_a" / "mosaic.tif", pictured.ridges, self.summary["seed"])
        write_csv(pictured.plots[["plot_id", "variety", "batch", "rep"]], stage / "site_a" / "fieldbook.csv")
        write_csv(self.batches, stage / "true_batches.csv")
        (stage / "SIMULATED.txt").write_text(ABOUT.format(seed=self.summary["seed"]), encoding="utf-8")


def simulate(*, seed: int = 1) -> Simulation:
    """Simulate a potato trial at three sites. The same seed gives the same trial."""
    seed = whole(seed, "--seed", least=0)
    progress.step(0.0, "Simulating three sites")
    random = np.random.default_rng(seed)
    batches = true_batches(random)
    sites = {plan.name: simulate_site(plan, batches, random) for plan in SITES}
    findings = ["Simulated three sites of 720 plots. The trait is 'canopy'; SIMULATED.txt describes the files."]
    summary = stamp("simulate") | {"seed": seed, "warnings": []}
    return Simulation(sites=sites, batches=batches, summary=summary, findings=findings)
