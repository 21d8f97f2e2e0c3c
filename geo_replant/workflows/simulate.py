"""A simulated trial whose true effects are known."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geo_replant import progress
from geo_replant.catalog.trials import SIMULATE
from geo_replant.notes import told
from geo_replant.options import documented
from geo_replant.outputs.tables import write_csv
from geo_replant.simulation.about import ABOUT
from geo_replant.simulation.farm import simulate_farm
from geo_replant.simulation.mosaic import write_mosaic
from geo_replant.simulation.potato import SITES, Site, simulate_site, true_batches
from geo_replant.simulation.season import simulate_season
from geo_replant.simulation.small import small_trials
from geo_replant.summaries import SimulateSummary
from geo_replant.values import whole
from geo_replant.version import stamp
from geo_replant.workflows.running import Result


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Simulation(Result):
    """``sites`` maps each site's name to its ``plots`` and ``ridges``; ``batches`` holds the truth."""

    _command = "simulate"
    summary: SimulateSummary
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
        (stage / "small_trials").mkdir()
        for stem, table in small_trials(self.summary["seed"]).items():
            write_csv(table, stage / "small_trials" / f"{stem}.csv")
        season = simulate_season(self.summary["seed"])
        (stage / "series" / "flights").mkdir(parents=True)
        season.write_flights(stage / "series" / "flights")
        self._store(season.plots, stage / "series" / "plots.shp")
        write_csv(season.flights, stage / "series" / "true_flights.csv")
        farm = simulate_farm(self.summary["seed"])
        (stage / "farm").mkdir()
        write_csv(farm.points.drop(columns="fault"), stage / "farm" / "yield.csv")
        self._store(farm.applied, stage / "farm" / "applied.shp")
        self._store(farm.boundary, stage / "farm" / "boundary.shp")
        (stage / "SIMULATED.txt").write_text(ABOUT.format(seed=self.summary["seed"]), encoding="utf-8")
        self._store_summary(stage, {}, "simulation_summary.json")


@documented(SIMULATE.options)
def simulate(*, seed: int = 1) -> Simulation:
    """Simulate a potato trial at three sites."""
    seed = whole(seed, "--seed", least=0)
    progress.step(0.0, "Simulating three sites")
    random = np.random.default_rng(seed)
    batches = true_batches(random)
    sites = {plan.name: simulate_site(plan, batches, random) for plan in SITES}
    findings = ["Simulated three sites of 720 plots. The trait is 'canopy'; SIMULATED.txt describes the files."]
    summary: SimulateSummary = {**stamp("simulate"), "seed": seed, **told([])}
    return Simulation(sites=sites, batches=batches, summary=summary, findings=findings)
