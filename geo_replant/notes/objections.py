"""The sentence of each objection: the data contradict what was given, so a result would probably be wrong."""

DATUMS = (
    "The two may be on different vertical datums (sea level and the ellipsoid), or from flights without common "
    "ground control. Export both on one, or leave out {--dtm} to take the ground from the bare soil."
)
SENTENCES = {
    # grid
    "plot_count_differs": "The image shows {seen} inside the outline, {differ}. Check their number, and that the "
    "outline holds no guard plots and misses no plot.",
    "lines_in_doubt": "The {line}s may have slipped by {by}, because the outline does not plainly say where the trial "
    "begins. Give the corners more exactly.",
    "ridge_count_differs": "The image shows {seen} planted rows in a plot, and {--ridges} says {given}. Check both.",
    "ridges_across": "The ridges would lie across the planted rows. Give {--ridge-direction} {direction}.",
    "image_contradicts_book": "In {image}, the plots of one '{column}' are far more alike if {how}. As {book} is "
    "placed now, many plots would get the wrong '{column}'. {remedy}",
    "book_hardly_matches": "Only {matched:,} of the {plots:,} plots have their number in {book}. Check {--numbering}, "
    "{--first-id} and the size of the grid.",
    # canopy
    "plots_off_the_crop": "In {images:list}, the plots do not lie on the crop, and the image does not show where they "
    "belong. Their values would be mixed with their neighbours' or with soil. Move them in QGIS, or draw them again "
    "with {'grid --image'}.",
    "plots_a_plot_off": "In {images:list}, the crop lies more than half a plot away from the plots. That also happens "
    "where the plots at one edge have failed. If the plots are in the wrong place, {add --align}.",
    "terrain_does_not_fit": "{image} lies {metres:.2f} m {side} {terrain} at its lowest, so all heights may be off by "
    "that. " + DATUMS,
    "heights_in_feet": "The CRS of {image} is in feet, and the file does not say whether its heights are too. If they "
    "are, convert them to metres, as with the raster calculator in QGIS.",
    "band_order": "The bands of {image} were read as {bands}, but {sign}. Name them in their order with {--bands}.",
    "band_contradicts": "{--bands} takes {image} for {given}, but {source} says {stated}. Check their order.",
    "band_shifted": "In {image}, the band {column} is shifted by about {pixels:count pixel} against the band {other}. "
    "Cover and indices would be wrong at the edges of the plants. Align the bands in the program that stitched the "
    "mosaic, and export it again.",
    "impossible_index": "{image} has negative values, down to {lowest:.3g}, so that '{column}' passes ±1. That is "
    "impossible. Check its calibration. If that value marks gaps, give it with {--nodata}.",
    "too_dark": "'{column}' needs reflectance, and {image} is too dark for that. It may be radiance. Calibrate it, or "
    "use a ratio, such as ndvi.",
    "month_before_day": "The dates of the flights can be read in two ways. With the month before the day, they are "
    "{times:list}. Give them with {--labels}, as 2024-06-28.",
    # stand
    "rows_on_edges": "Planted rows lie on the edges between plots, so two plots would count the same plants. Draw "
    "the plots with {'grid --image'}, or move them in QGIS.",
    "counts_far_off": "The counts on the ground are {factor:.2g} times those from the image. They must be of whole "
    "plots, and not of one row or one metre.",
    # replant
    "book_on_assumed_numbers": "{plots} was drawn without {numbering}, so its plot numbers run back and forth. If the "
    "numbers in {book} do not, half of the plots would get the wrong rows of the book. Draw the plots again with "
    "{numbering}.",
}
