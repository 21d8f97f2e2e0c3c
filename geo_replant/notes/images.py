"""The sentence of each caution about imagery."""

from geo_replant.notes.image_decisions import SOME

_NO_COVER = "'cover', 'area' and the means over plants are empty for {image}. "
SENTENCES = {
    "earlier_caution": "From {command}: {text}",
    "coarse_pixels": _NO_COVER + "Its pixels are {size} wide, and mix leaves with soil, so they cannot show how much "
    "is leaf. Use '{index}' as the trait, or a mosaic with finer pixels. {--threshold} gives the share of the pixels "
    "above a value of your own.",
    "threshold_unknown": _NO_COVER + "It has no red band and shows only one kind of surface, which may be soil or "
    "leaves. Use '{index}' as the trait, or give {--threshold}.",
    "nothing_above_soil": "The heights are empty for {image}. Nothing green shows, and nothing stands above the "
    "ground, so the field is bare, or else the crop is ripe and closed. For a ripe crop, give {--dtm}.",
    "terrain_unchecked": "No bare soil shows in {image}, so {terrain} could not be checked against it. The heights are "
    "as good as the ground control that the two share.",
    "threshold_out_of_range": "All the values of {image} ({span}) lie on one side of {--threshold} {threshold:g}, so "
    "its cover is the same in every plot.",
    "index_of_counts": "'{column}' depends on the unit of the bands, and {image} holds counts (around {level:,.0f}), "
    "not reflectances from 0 to 1. If it is calibrated, give the value of 100% reflectance with {--full-scale}, such "
    "as 32768 or 10000.",
    "index_undefined": "'{column}' is undefined, as by dividing by zero, on parts of {plots:count plot} in {image}. "
    "Its means are over the rest.",
    "unusual_colours": "The colours of {image} are unusual for a field. Its bands were read as {bands}, and {sign}.",
    "band_a_pixel_off": "In {image}, the band {column} lies about one pixel beside the band {other}. That blurs the "
    "edges of the plants a little.",
    "raster_lacks_plots": "{image} has no data on {plots:count plot}. What it explains is for the rest.",
    "bands_lacking": "'{column}' needs the bands {bands:list}, and is not measured on {images:list}.",
    "negative_values": "{image} has negative values, down to {lowest:.3g}. Check its calibration. If that value marks "
    "gaps, give it with {--nodata}.",
    "plots_off_image": SOME + " left empty, off {image} or mostly on its gaps: {plots:list}.",
    "plots_far_from_soil": SOME + " left empty, with no bare soil within {reach:g} m in {image}: {plots:list}.",
    "plots_counted": "The image alone gave the number of plots: {counts}. A plot of several rows can pass for several "
    "plots, so check the quick-look. If they are wrong, give {--rows} and {--cols}.",
    "plots_not_found": "The {lines} are not found in the image, because {reason}. They are spread evenly between your "
    "corners, so those must be exact. Check the quick-look, or use a flight on which the plots stand apart.",
    "plants_closed": "The plants have grown together along the rows, so they cannot be counted, and 'plants' is "
    "empty.{unused} Small gaps have closed too. For a count, use an earlier or a finer flight.",
    "plants_estimated": "'plants' is an estimate, because the plants touch. It ranks the plots. For its level, count a "
    "few plots on the ground, and give {--counted}.",
    "counts_disagree": "The image does not rank the counted plots as the counts on the ground do. Unless those plots "
    "are much alike, use 'plants' only for the level of the whole trial.",
    "plots_left_empty": "{plots:count plot} left empty, partly off {image} or on its gaps: {plots:list}.",
    "flights_out_of_line": "Out of line with the flights before and after, in '{column}': {images:list}. Check the "
    "light, the date and the outlines in the sheet of flights. {'curves'} leaves such a flight out.",
    "no_curve": "No curve for " + SOME + ", with fewer than {fewest} values: {plots:list 8}.",
    "no_t_rise": f"'t_rise' is empty for {SOME}: the flights begin too late or end too early to show their whole rise.",
    "no_t_fall": f"'t_fall' is empty for {SOME}: the flights do not show them falling to half of their peak.",
    "no_t_peak": f"'t_peak' is empty for {SOME}: they are highest at their first or last flight, so 'peak' is only "
    "the highest value that was seen.",
    "no_auc": f"'auc' is empty for {SOME}: they lack the first or the last flight.",
}
