"""The sentence of each caution about imagery."""

_SOME = "{plots:count plot} of {total:,}"
_KEEP = " If the crop really did that, as after a cut, {add --use-all}."
SENTENCES = {
    "ground_from_lowest": "The lowest parts of {image} are taken for the ground. If no soil shows between the plants, "
    "the heights are too low. Add the mosaic of this flight, which tells soil from plants.",
    "nothing_above_soil": "Hardly anything green stands above the soil in {image}. If the crop is ripe or closed, its "
    "top may have been taken for the ground: give {--dtm}.",
    "heights_offset": "{offset}, so all heights may be off by that.{unless} {remedy}",
    "undeclared_gaps": "{image} holds {value:g}, a usual code for gaps that it does not declare. Those pixels are left "
    "out.",
    "likely_gaps": "{image} holds {value:g} in the plots, far from its other values ({low:.4g} to {high:.4g}). If that "
    "marks gaps, add {--nodata=}{value:g}. If it is a measurement, add {--nodata} nan.",
    "index_out_of_range": "{image} runs from {span}, and such an index cannot pass ±1. It may be scaled to whole "
    "numbers, or a coloured picture of the index. The results are in its own units.",
    "threshold_out_of_range": "{--threshold} {threshold:g} is outside the values of {image} ({span}), so its cover "
    "says nothing.",
    "not_celsius": "The temperatures in {image} are around {middle:,.0f}, so not in °C. {remedy}",
    "band_order": "Check the order of the bands of {image}. They were read as {bands}, but {sign}.",
    "grey_picture": "The bands of {image} are all the same, as in a grey picture, so it shows no plants.",
    "white_background": "Parts of the plots are pure white in {image}, and count as soil. If that is the background "
    "around the mosaic, add {--nodata} {white:g}.",
    "threshold_guessed": "{image} has no red band and shows only one kind of surface, so the threshold is a guess. "
    "Check the quick-look, and set {--threshold} if need be.",
    "index_of_counts": "'{column}' depends on the unit of the bands, and {image} holds counts (around {level:,.0f}), "
    "not reflectances from 0 to 1. If it is calibrated, give the value of 100% reflectance with {--full-scale}, such "
    "as 32768 or 10000.",
    "too_dark": "'{column}' needs reflectance, and {image} is too dark for that. It may be radiance.",
    "index_undefined": "'{column}' is undefined, as by dividing by zero, on parts of {plots:count plot} in {image}. "
    "Its means are over the rest.",
    "raster_lacks_plots": "{image} has no data on {plots:count plot}. What it explains is for the rest.",
    "coarse_pixels": "At {centimetres:.0f} cm a pixel, few pixels are pure leaf, so cover may be too high in every "
    "flight. For its true level, export the mosaics with finer pixels.",
    "bands_lacking": "'{column}' needs the bands {bands:list}, and is not measured on {images:list}.",
    "bands_of_one_colour": "{flight} has several bands of one colour. Those with the plain name, or else the usual "
    "wavelength, are taken. These are not used: {bands:list}. To choose others, give {--bands}.",
    "band_contradicts": "{--bands} takes {image} for {given}, but {source} says {stated}. Check their order.",
    "unknown_bands": "Band {bands:list} of {image} has no name that is known and is not used; {--bands} names it.",
    "bands_assumed": "{image} does not say what its bands are, and was read as red, green, blue. If not, give "
    "{--bands}.",
    "fourth_band": "Band 4 of {image} has no name and is not used; {--bands} names it.",
    "dated_by_file": "The flights are dated by the day that each file was made: {times:list}. If that is wrong, give "
    "the dates with {--labels}, as 2024-06-28.",
    "two_day_numbers": "The flights' names have a number on each side of the word for the day. They are read as "
    "{times:list}. If that is wrong, give the days with {--labels}, as DAP20,DAP35.",
    "month_before_day": "The flights' dates are read with the month before the day: {times:list}. If that is wrong, "
    "give the dates with {--labels}, as 2024-06-28.",
    "images_overlap": "{first} and {second} cover much the same ground, and are taken as one flight. Where both have "
    "data, only the first is measured.",
    "heights_in_feet": "The CRS of {image} is in feet. If its heights are too, so are the results.",
    "negative_values": "{image} has negative values, down to {lowest:.3g}{beyond_one}. Check its calibration. If that "
    "value marks gaps, give it with {--nodata}.",
    "band_shifted": "In {image}, the band {column} is shifted by about {pixels:count pixel} against the band {other}. "
    "Cover and indices are then wrong at the edges of the plants. Align the bands in the program that stitched the "
    "mosaic, and export it again.",
    "plots_off_image": _SOME + " left empty, off {image} or mostly on its gaps: {plots:list}.",
    "plots_far_from_soil": _SOME + " left empty, with no bare soil within {reach:g} m in {image}: {plots:list}.",
    "plots_counted": "The image alone gave the number of plots: {counts}. A plot of several rows can pass for several "
    "plots, so check the quick-look. If they are wrong, give {--rows} and {--cols}.",
    "ridge_count_differs": "The image shows {seen} planted rows in a plot, and {--ridges} says {given}. Check both.",
    "ridges_across": "The ridges are drawn across the planted rows. Give {--ridge-direction} {direction}.",
    "lines_in_doubt": "The {line}s may have slipped by {by}, as the outline does not plainly say where the trial "
    "begins. Check the trial's edges in the quick-look, and give the corners more exactly.",
    "plants_closed": "The plants have grown together along the rows, so they cannot be counted, and 'plants' is "
    "empty.{unused} Small gaps have closed too. For a count, use an earlier or a finer flight.",
    "counts_disagree": "The image does not rank the counted plots as the counts on the ground do. Unless those plots "
    "are much alike, use 'plants' only for the level of the whole trial.",
    "counts_far_off": "The counts on the ground are {factor:.2g} times those from the image. Check that they are of "
    "whole plots, and not of one row or one metre.",
    "rows_on_edges": "Planted rows lie on the plots' edges. Where two plots share such a row, both count its plants. "
    "Move the plots onto the crop with {'align'}, or draw them with {'grid --image'}.",
    "plots_left_empty": "{plots:count plot} left empty, partly off {image} or on its gaps: {plots:list}.",
    "plots_not_found": "The {lines} are not found in the image, because {reason}. They are spread evenly between your "
    "corners, so those must be exact. Check the quick-look, or use a flight on which the plots stand apart.",
    "plot_count_differs": "The image shows {seen} inside the outline, {differ}. So the {line}s are only spread evenly "
    "between your corners, and may be wrong. Check their number, and that the outline holds no guard plots and misses "
    "no plot.",
    "flights_out_of_line": "Out of line with the flights before and after, in '{column}': {images:list}. Check the "
    "light, the date and the outlines in the sheet of flights. {'curves'} leaves such a flight out.",
    "flights_left_out": "Left out, as out of line with the flights before and after: {flights:list}." + _KEEP,
    "values_off_the_curve": "One value that breaks the curve is left out in " + _SOME + ": {plots:list 8}." + _KEEP,
    "no_curve": "No curve for " + _SOME + ", with fewer than {fewest} values: {plots:list 8}.",
    "no_t_rise": f"'t_rise' and 'rate' are empty for {_SOME}: the flights do not show them rising from below half "
    "their height.{bias}",
    "no_t_fall": f"'t_fall' is empty for {_SOME}: the flights do not show them falling to half their height.{{bias}}",
    "no_t_peak": f"'t_peak' is empty for {_SOME}: they are highest at their first or last flight, so 'peak' is only "
    "the highest seen, and the other times rest on it.",
    "no_auc": f"'auc' is empty for {_SOME}: they lack the first or the last flight.",
}
