"""Remake the manual's pictures from the simulated sample: ``make pictures``. It needs QGIS, xvfb and Chromium."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import sync_playwright

import geo_replant
from benchmarks.stand import CROPS, seedlings
from geo_replant.workflows.running import Result
from qgis_plugin.build import build

DOCS = Path(__file__).parent
IMAGES, SAMPLE = DOCS / "images", DOCS.parent / "sample_data"
SITE = SAMPLE / "site_a"


def in_desktop(script: Path, pictures: Path) -> None:
    """Run a script in the real QGIS desktop, with an empty profile and no news feed."""
    with tempfile.TemporaryDirectory() as home:
        settings = Path(home, "profiles/default/QGIS/QGIS3.ini")
        settings.parent.mkdir(parents=True)
        settings.write_text("[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\nhttpsfeedqgisorg\\disabled=true\n")
        environment = {"PATH": "/usr/bin:/bin", "HOME": home, "XDG_RUNTIME_DIR": home, "LANG": "C.UTF-8"}
        environment |= {"PLUGIN_ZIP": str(build(Path(home, "plugin.zip"))), "PICTURES": str(pictures)}
        environment |= {"PROJECT": str(DOCS.parent)}
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"]
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", home, "--code", str(script)]
        subprocess.run([*screen, *qgis], env=environment, check=True, timeout=900)


def shown(result: Result, picture: str, heading: str | None = None) -> None:
    """The first screen of the result's report, or else the picture under that heading."""
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        page.set_viewport_size({"width": 1160, "height": 680})
        page.goto((result.write(scratch) / "report.html").as_uri())
        part = page.locator(f"section:has(h2:has-text('{heading}')) img").first if heading else page
        part.screenshot(path=IMAGES / picture)


def of_trials() -> None:
    result = geo_replant.replant(
        SITE / "plots.shp", "canopy", batch="batch", group="variety", image=SITE / "mosaic.tif"
    )
    geo_replant.map(result, image=SITE / "mosaic.tif").plot().savefig(IMAGES / "map.jpg", dpi=130, bbox_inches="tight")
    shown(result, "report.png")
    result.plot().savefig(IMAGES / "overview.png", bbox_inches="tight")
    design: dict[str, Any] = {"batch": "variety", "random": "block", "checks": "Standard"}
    shown(geo_replant.replant(SAMPLE / "small_trials/blocks.csv", "yield", **design), "blocks.png")
    years = geo_replant.season(SAMPLE / "small_trials/years.csv", "yield", by="site,year", **design)
    shown(years, "heat_map.png", "by sites")


def of_flights() -> None:
    measured = geo_replant.canopy(SITE / "ridges.shp", SITE / "mosaic.tif")
    measured.plot().savefig(IMAGES / "quicklook.jpg", dpi=80)
    corners = "668000.6,5825999.8,668089.4,5826000.7,668090.5,5826060.3,667999.6,5826059.4"
    found = geo_replant.grid(corners, crs=32631, image=SITE / "mosaic.tif", ridges=4, numbering="rowwise")
    found.plot().savefig(IMAGES / "found.jpg", dpi=60)
    with tempfile.TemporaryDirectory() as scratch:
        plots = seedlings(young := Path(scratch, "simulated.tif"), *CROPS["Young maize"])
        geo_replant.stand(plots, young).plot().savefig(IMAGES / "stand.jpg", dpi=70)
    series = geo_replant.canopy(SAMPLE / "series/plots.shp", SAMPLE / "series/flights", align=True)
    geo_replant.curves(series.plots, "cover", start="2024-04-20").plot().savefig(IMAGES / "curves.png", dpi=70)


def of_the_plan() -> None:
    options = {"batch": "line", "reps": 3, "rows": 12, "cols": 8, "checks": "Standard", "cv": 8, "seed": 1}
    geo_replant.design(SAMPLE / "small_trials/entries.csv", **options).plot().savefig(IMAGES / "design.png", dpi=70)


def of_the_farm() -> None:
    plan = geo_replant.strips(SAMPLE / "farm/boundary.shp", rates="0,50,100,150,200", usual=150, width=18, header=9)
    plan.plot().savefig(IMAGES / "plan.png", dpi=70)
    cells = geo_replant.harvest(SAMPLE / "farm/yield.csv", "Yield", applied=SAMPLE / "farm/applied.shp", rate="N_rate")
    cells.plot().savefig(IMAGES / "harvest.jpg", dpi=70)
    shown(geo_replant.replant(cells.plots, "Yield", dose="N_rate", price_ratio="1/200"), "response.png", "Response")


def of_the_panel() -> None:
    """The walk saves every step. The manual shows a few."""
    with tempfile.TemporaryDirectory() as steps:
        in_desktop(DOCS / "qgis_walk.py", Path(steps))
        for name in ("installed.png", "analyse_answer.jpg", "analyse_ranks.jpg", "flight_plots.jpg"):
            Image.open(Path(steps, name).with_suffix(".png")).convert("RGB").save(IMAGES / f"qgis_{name}")


if __name__ == "__main__":
    of_the_plan()
    of_trials()
    of_flights()
    of_the_farm()
    of_the_panel()
