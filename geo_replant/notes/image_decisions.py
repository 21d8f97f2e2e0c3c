"""The sentence of each decision about plots on imagery, and about their curves."""

SOME = "{plots:count plot} of {total:,}"
_KEEP = " If the crop really did that, as after a cut, {add --use-all}."
SENTENCES = {
    "earlier_decision": "From {command}: {text}",
    # grid
    "numbering_assumed": "'plot_id' runs back and forth along the rows. Before you join a field book by it, give "
    "{'grid'} your own {--numbering}.",
    "numbering_seen": "The plots are numbered {kind}, because the plots of one '{column}' are then far more alike in "
    "{image}. To number them otherwise, give {--numbering}.",
    "first_id_from_book": "The plots are numbered from {first}, as in {book}. To begin elsewhere, give {--first-id}.",
    "other_numbering": "The rows and columns in {book} contradict {--numbering} {given}. The plots are placed as the "
    "book says, which is {fitting}.",
    "no_numbering": "The rows and columns in {book} contradict {--numbering} {given}. They follow no {--numbering}, "
    "and the plots are placed as the book says.",
    "book_positions_unused": "{cause} So '{row}' and '{col}' are not used, and the plots follow {--numbering}.",
    "first_row_as_drawn": "Row 1 runs {length:.3g} m to the {way} from the first corner, as the outline was drawn. "
    "The other way is {other}.",
    "tracks_unused": "{--tracks} is not used, as the image shows where the columns are.",
    # Files
    "undeclared_gaps": "{image} holds {value:g}, a usual code for gaps that it does not declare. Those pixels have no "
    "data. To measure them, add {--nodata} nan.",
    "background": "{image} has a {colour} background, so its {colour} pixels have no data. To measure them, add "
    "{--nodata} nan.",
    "offset_applied": "{offset:g} is added to the values of {image}, as {source} says. To change that, give "
    "{--offset}.",
    "bands_of_one_colour": "{flight} has several bands of one colour. These are not used: {bands:list}. To choose "
    "others, give {--bands}.",
    "unknown_bands": "Band {bands:list} of {image} has no name that is known and is not used; {--bands} names it.",
    "bands_assumed": "{image} does not say what its bands are, and was read as red, green, blue. If not, give "
    "{--bands}.",
    "fourth_band": "Band 4 of {image} has no name and is not used; {--bands} names it.",
    "two_day_numbers": "The flights' names have a number on each side of the word for the day. They are read as "
    "{times:list}. If that is wrong, give the days with {--labels}, as DAP20,DAP35.",
    "images_overlap": "{first} and {second} cover much the same ground, and are taken as one flight. Where both have "
    "data, only the first is measured.",
    "not_celsius": "The temperatures in {image} are around {middle:,.0f}, so they are not in °C. The results are in "
    "the same unit. {remedy}",
    "index_out_of_range": "{image} runs from {span}, and such an index cannot pass ±1. It may be scaled to whole "
    "numbers. The results are in the same unit.",
    # canopy
    "plots_moved": "The plots did not lie on the crop in {image}, so they were moved onto it before measuring. To "
    "measure them where they are drawn, add {--as-given}.",
    "terrain_corrected": "The bare soil in {image} lies up to {metres:.2f} m {side} {terrain}, so the heights are "
    "measured from that soil. To use the terrain model as it is, add {--as-given}.",
    "ground_from_lowest": "The lowest parts of {image} are even, and the plots stand above them, so they are taken "
    "for bare soil. If they are not, give a terrain model with {--dtm}.",
    # curves, and their traits
    "flights_left_out": "Left out, as out of line with the flights before and after: {flights:list}." + _KEEP,
    "values_off_the_curve": "One value that breaks the curve is left out in " + SOME + ": {plots:list 8}." + _KEEP,
    "unseen_batches_left_out": "The {extreme} {batches} get no mean, because the '{trait}' of some of their plots lies "
    "{side} day {day:g}, where the flights no longer show it: {names:list all}. The average {batch} is that of "
    "the rest. To use their other plots, add {--as-given}.",
}
