"""Some plots with the rows, plants and gaps that were found in them."""

import numpy as np
from matplotlib.figure import Figure

from geo_replant.arrays import Array
from geo_replant.imagery.stand.counting import ACROSS, END, START, Spacing
from geo_replant.imagery.stand.survey import StandSurvey
from geo_replant.rasters.backdrop import as_picture
from geo_replant.rasters.file import Pixels
from geo_replant.reports.pictures import styled
from geo_replant.reports.pictures.imagery import AFTER, MISSING, PLANT
from geo_replant.reports.svg.drawing import short

WIDTH = 14.0  # inches


@styled()
def stand_figure(survey: StandSurvey, spacing: Spacing, titles: dict[int, str]) -> Figure:
    """Of a long plot, its first piece."""

    def colours(pixels: Pixels) -> Array:
        return np.moveaxis(255 * as_picture(pixels)[..., :3], -1, 0).astype(np.uint8)

    with survey.mosaic.reader() as reader:
        strips = [survey.strips[number] for number in titles]
        pictures = [strip.drawn(next(strip.pieces()), survey.mosaic, reader.read, colours, 3).T for strip in strips]
    shape = pictures[0].shape[0] / pictures[0].shape[1]
    across = 1 if shape < 0.25 else 2 if shape < 0.8 else 3
    down = -(-len(titles) // across)
    figure = Figure((WIDTH, down * (min(WIDTH / across * shape, 7) + 0.4) + 0.5), dpi=100, layout="constrained")
    dots = ", counted plants as magenta rings" if spacing.method == "counted" else ""
    figure.suptitle(f"{short(survey.mosaic.name, 50)}: plants in the rows in blue, gaps in red{dots}", fontsize=11)
    for place, (number, strip, picture) in enumerate(zip(titles, strips, pictures), 1):
        axes, rows = figure.add_subplot(down, across, place), survey.rows[number]
        assert rows
        length, width = picture.shape[1] * strip.cell, picture.shape[0] * strip.cell
        axes.imshow(picture, extent=(0, length, 0, width), origin="lower", interpolation="antialiased")
        usual = survey.planting.rows_in(width) + width / 2
        middles = np.array([np.median(runs[:, ACROSS]) if len(runs) else own for runs, own in zip(rows.runs, usual)])
        runs, gaps = np.concatenate(spacing.of_plants(rows)), spacing.gaps(rows)
        axes.hlines(runs[:, ACROSS], runs[:, START], runs[:, END], AFTER, linewidth=1)
        axes.hlines(middles[gaps[:, 0].astype(int)], gaps[:, 1], gaps[:, 2], MISSING, linewidth=2)
        if spacing.method == "counted":
            axes.plot(*spacing.places(rows).T, "o", color=PLANT, markerfacecolor="none", markersize=7)
        axes.set(xlim=(0, length), ylim=(0, width), xticks=[], yticks=[])
        axes.set_title(short(titles[number], 70), fontsize=10)
    return figure
