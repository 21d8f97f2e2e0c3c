"""The sentence of each caution about tables, layers and the plots in them."""

SENTENCES = {
    "dates_before_start": "'{column}' has dates before {--start} {start}, from {first} on. They count as negative.",
    "values_without_name": "Values without a '{column}' are not used: {rows:list}.",
    "plots_not_in_book": "{book} has no row for {missing:,} of the ids in {file}: {ids}.",
    "rows_not_in_plots": "No match in {file} for {rows:count row} of {book}: {ids}.",
    "rough_datum_shift": "{file} ({crs}) and {other} ({other_crs}) have different datums, and the shift between them "
    "is {error}. What lines up in another program may not line up here. Save both in one CRS from there.",
    "rates_as_levels": "{--treatment} {column} has {levels} different numbers, and {alone} of them are on one plot "
    "only. Each number is a level of its own. For rates as they were applied, use {--dose} {column}, which fits a "
    "curve through them.",
    "degrees_swapped": "The plots of {file} are slanted, and would be rectangles with longitude and latitude swapped. "
    "If they do not lie on your field, run 'Swap X and Y coordinates' in QGIS first.",
    "plots_overlap": "{number:count plot} overlap another by half or more: {plots:list}. Check that none is drawn "
    "twice.",
    "plots_without_position": "No position for {plots:count plot}, kept in the results but neither fitted nor "
    "corrected: {plots:list all}.",
    "pitch_unused": "{--pitch} is for tables of rows and columns; the layer's geometry is used instead.",
    "start_unused": "{--start} is not used, as '{trait}' holds no dates.",
    "formula_undefined": "The formula for '{trait}' has no value in {rows:count row}, as after a division by zero. "
    "Such a row counts as not measured.",
    "totals_lacking": "'{trait}' has a value in {rows:count row} where its total, '{total}', is zero or empty. "
    "Such a row counts as not measured.",
    "gaps": "'{column}' is empty for {plots:count measured plot}, corrected but left out of the fit: {plots:list all}.",
    "ridges_without_plot": "{ridges:count ridge} of {file} belong to no plot {how} and are not used: {names:list all}.",
    "plots_without_ridge": "No ridge belongs to {number:count plot}: {plots:list all}.",
    "no_geometry": "No geometry, and so no result, for {features:count feature} of {file}: {features:list all}.",
    "subsamples_unused": "{--subsamples} changes nothing, as no plot has more than one row. Check {--id}.",
    "empty_flights": "No plot has a value at {flights:list}.",
    "undated_columns": "These columns have no date, and are not used: {columns:list}. {--days} can give them one.",
    "columns_by_flight": "The result has a row for each {by}, and so lacks what changes by flight: {columns:list}.",
    "regions_without_covariate": "Left out {observations:count observation} without a covariate: {places}.",
    "covariate_dropped": "Dropped the covariate {columns:list}: it is constant, or follows from the others.",
    "columns_renamed": "Columns were renamed {reason}: {pairs}.",
    "geojson_in_degrees": "{file} is in WGS 84, because GeoJSON cannot hold a CRS that has no EPSG code.",
    "geojson_without_crs": "The plots have no CRS on Earth, and GeoJSON cannot say so: programs will take the metres "
    "in {file} for degrees. Write a .gpkg instead.",
    "shapefile_cut": "{file} cannot hold all of {lost:list}. The whole values are in {whole}, row for row. {remedy}",
    "many_columns": "{file} has {number:,} columns. QGIS reads them all, but many programs cannot open a shapefile "
    "with over {most}.{remedy}",
    "field_too_small": "The field is small for this trial: a rate has only {cells:count cell}, and {enough} or more "
    "are advisable. Expect no clear best rate. Use fewer rates, try another direction with {--line}, or repeat the "
    "trial in other fields.",
    "few_rates": "With {rates} rates, the best one cannot be worked out well. Four or more are advisable.",
    "short_cells": "About {lost:.0%} of each cell is lost where the rate changes. A greater {--length} saves more.",
    "usual_beyond_rates": "The usual rate, {usual:g}, lies outside those of the trial. Check that it has their unit.",
    "line_beside_field": "The AB line does not cross the field, and is {metres:,.0f} m from it. Its passes are carried "
    "on to the field. Check on the map that they follow the tramlines.",
    "passes_on_borders": "Many passes of the combine cut two rates at once, and their {points:count point} are left "
    "out. Next time, keep each pass within one strip.",
    "few_points_kept": "More than half of the points were dropped. Check in the quick-look that the reasons are right.",
    "points_without_rate": "The map of rates covers only a part of the harvest, and {points:count point} have no rate.",
    "points_in_holes": "{points:count point} lie in holes of the map of rates, and are left out. If nothing was "
    "applied there, give {--holes} zero.",
    "one_rate": "All cells got about the same rate, {rate}, so no response to it can be fitted. Check {--rate}.",
    "letters_lacking": "Some letters cannot be drawn properly in print, as in: {names:list 5}. Install a font for "
    "their script, such as one of the free Noto fonts, or print the layers from QGIS.",
    "rates_overlap": "Polygons with different rates overlap on {share:.0%} of the harvest, and that part is left out. "
    "Give a map with one rate for each place: remove a polygon that lies under the plots, or add up several dressings "
    "first.",
}
