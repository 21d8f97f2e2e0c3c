"""Aligning shifted plots, cover through a season, and maturity against notes from the ground.

python -m benchmarks.flights [FIRST SEED of the simulated seasons]
"""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np

import geo_replant
from benchmarks.common import ROOT, Scoreboard, data_folder, finish, in_parallel
from geo_replant.imagery.aligning.pattern import Pattern
from geo_replant.simulation.season import DAYS, simulate_season
from tests.growing import COVERS, CROPS, PLOTS, growing_series

SHIFTS, BACK, PIXELS = 60, 0.15, (0.02, 0.05, 0.1)


def shifts(plots: Path, images: list[Path]) -> tuple[int, float, int, int, int]:
    """Of near shifts: how many come back, and the worst miss. Of far ones: back, warned, and slipped in silence.

    Half of the near ones are the full 0.4 of a pitch. With several images, every flight must come back.
    """
    layer, random = gpd.read_file(plots), np.random.default_rng(2024)
    pattern = Pattern.of(layer.geometry.to_numpy())
    assert pattern

    def tried(shift: complex) -> tuple[np.ndarray, bool]:
        moved = layer.set_geometry(layer.translate(*(offset := pattern.on_map(shift))))
        if len(images) == 1:
            result = geo_replant.align(moved, images)
            return result.plots[["shift_x", "shift_y"]].to_numpy() + offset, bool(result.summary["warnings"])
        summary = geo_replant.canopy(moved, images, align=True, plant_means=False, as_given=True).summary
        found = [[image["alignment"][key] for key in ("shift_x", "shift_y")] for image in summary["images"]]
        return found + offset, bool(summary["warnings"])

    home, near, far = tried(0)[0], [], []
    for number, way in enumerate(np.exp(2j * np.pi * random.random(SHIFTS))):
        edge = 0.4 * complex(way.real * pattern.pitch[0], way.imag * pattern.pitch[1])
        near.append(np.hypot(*(tried(edge * (number % 2 or random.random()))[0] - home).T).max())
        places, warned = tried(way * random.uniform(abs(edge), 3))
        far.append("back" if np.hypot(*(places - home).T).max() <= BACK else "warned" if warned else "silent")
    return sum(miss <= BACK for miss in near), max(near), far.count("back"), far.count("warned"), far.count("silent")


def cover_error(crop: str, camera: str, most: float, pixel: float, first: int) -> tuple[float, int, float]:
    """Over three seasons: the largest error of a flight's mean cover, how many seasons are left empty, and the largest
    error when each flight is measured alone."""
    errors, empty, alone = [0.0], 0, [0.0]
    for seed in range(first, first + 3):
        with tempfile.TemporaryDirectory() as folder:
            if crop in CROPS:
                covers = [cover for cover in COVERS if cover <= most]
                plots, (paths, truth) = PLOTS, growing_series(Path(folder), pixel, crop, camera, seed, covers)
            else:
                season = simulate_season(seed)
                plots, paths = season.plots, season.write_flights(Path(folder), pixel)
                truth = [season.cover(day).mean() for day in DAYS]
            result = geo_replant.canopy(plots, paths, align=crop not in CROPS, plant_means=False)
            if crop in CROPS:
                alone += [
                    abs(geo_replant.canopy(plots, path).plots["cover"].mean() - t) for path, t in zip(paths, truth)
                ]
        errors += list(np.abs(result.plots.filter(regex="^cover_").mean() - truth))
        empty += "coarse_pixels" in result.summary["warning_codes"]
    return float(np.nanmax(errors)), empty, float(np.nanmax(alone))


def main(seed: int) -> None:
    lamberton, sample = data_folder() / "lamberton", ROOT / "sample_data"
    soy, flown = lamberton / "imaged_plots.geojson", sorted(lamberton.glob("*.tif"))
    cases = {
        "Lamberton, all seven flights with `canopy --align`": (soy, flown),
        **{f"Lamberton, {image.name[4:6]}-{image.name[6:8]} alone": (soy, [image]) for image in flown[:4]},
        "The sample's site_a": (sample / "site_a/plots.shp", [sample / "site_a/mosaic.tif"]),
        "The sample's series": (sample / "series/plots.shp", sorted(sample.glob("series/flights/*.tif"))),
    }
    moves = Scoreboard("Flights", "Near: back", "Worst miss, m", "Far: back", "Warned instead", "Slipped in silence")
    for name, (back, worst, *far, silent) in zip(cases, in_parallel(shifts, *zip(*cases.values()))):
        moves.row(name, back, moves.judged(worst, ".2f", BACK), *far, moves.judged(silent, "d", 0))

    print()
    kinds = [(crop, camera, 1.0) for crop in CROPS for camera in ("rgb", "ndvi")]
    kinds += [*((crop, "rgb", 0.75) for crop in CROPS), ("the sample's series, in JPEG", "rgb", 1.0)]
    errors = in_parallel(cover_error, *zip(*((*kind, pixel, seed) for kind in kinds for pixel in PIXELS)))
    cover = Scoreboard(
        "Simulated crop", "Camera", *(f"{100 * pixel:.0f} cm" for pixel in PIXELS), "Alone, 2 cm", "Alone, coarser"
    )
    for number, (crop, camera, most) in enumerate(kinds):
        own = errors[number * len(PIXELS) :][: len(PIXELS)]
        cells = [
            "empty" if empty == 3 else cover.judged(error, ".3f", 0.05) + f", {empty} empty" * bool(empty)
            for error, empty, _ in own
        ]
        cover.judged(own[0][1], "d", 0)
        alone = [f"{error:.3f}" if crop in CROPS else "" for error in (own[0][2], max(each[2] for each in own[1:]))]
        cover.row(crop + f", only to a cover of {most}" * (most < 1), camera, *cells, *alone)

    print()
    notes, maturity = gpd.read_file(lamberton / "LambertonPlots_shp.shp"), Scoreboard("Lamberton", "r", "Plots")
    notes = notes.set_geometry(notes.centroid)[["Maturity_D", "geometry"]].astype({"Maturity_D": float})
    for name, aligned in (("as drawn", False), ("aligned", True)):
        plots = geo_replant.curves(geo_replant.canopy(soy, flown, align=aligned).plots, "cover").plots
        both = plots.sjoin(notes, predicate="contains").dropna(subset="t_fall")
        maturity.row(name, maturity.judged(both["t_fall"].corr(both["Maturity_D"]), ".3f", least=0.95), len(both))
    finish([moves, cover, maturity])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 101)
