"""The sentence of each decision. It says what we did and why, and names the option that overrules it."""

from geo_replant.notes import wrong_plots

_SECOND_FIT = "The model first gave {fault}. All results are from a second fit, "
SENTENCES = {
    # On the model, from ``geo_replant.decisions``
    "no_positions": "The trial has no positions to go by, so there is no field effect and no map. Positions come from "
    "a layer, {--row} and {--col}, {--x} and {--y}, or {--fieldmap}.",
    "positions_within_blocks": "The trial is analysed by its blocks, without a map. {cause}",
    "blocks_from_positions": "'{column}' is used as {--random}.",
    "strips": "'{column}' was applied to strips or whole plots: the layout shows {strips:,}, of about "
    "{plots:count plot} each. They are its replicates, and a random term of the model. If they are others, give their "
    "column to {--random}.",
    "irregular_axes": "The plots do not lie in regular {lines}, so those get no effects of their own, and the model "
    "has a limit on its variances. If they are real, name them with {--row} and {--col}.",
    "families": "{Batches} with the same '{column}' were planted together, so that column is used as {--group}. "
    "Otherwise what sets them apart would be taken for ground, and corrected away. If they are not relatives or sets "
    "of their own, add {--group} none.",
    "set_aside": wrong_plots.set_aside,
    "set_aside_in_trials": "{plots:count plot} {plots:was} set aside as grossly wrong. {where} Check the field notes. "
    "To use such plots, add {--outliers} keep.",
    "unreplicated_outliers": wrong_plots.unreplicated_outliers,
    "random_batches": "Most plots have no replicate, so the field effect comes from all plots, with {batches} random. "
    "To take it only from the replicates, add {--batch-effects} fixed.",
    "variance_ceiling": _SECOND_FIT + "with a limit on its variances.",
    "lines_dropped": _SECOND_FIT + "without row and column effects, and with a limit on its variances.",
    # On reading
    "two_header_rows": "The column names of {file} are read from rows {first} and {second}: {names}.",
    "header_split": "{file} has a column name too few, so they were split at the space: {names:list}.",
    "titles_skipped": "In {file}, these were read as titles or notes and not as data: {rows:list}.",
    "degrees_in_one_column": "The plots are placed by the column '{column}', at about longitude {longitude:.3f} and "
    "latitude {latitude:.3f}. If your field is elsewhere, or if a phone took these positions, give {--row} and {--col} "
    "instead.",
    "position_columns": "The plots are placed by the columns '{first}' and '{second}'. To use others, give {--row} and "
    "{--col}, or {--x} and {--y}.",
    "sheet_chosen": "Of the sheets of {file}, '{sheet}' was read: only it has {columns:list}.",
    "merged_cells": "In {file}, each merged cell of {columns:list} is taken to hold for all its rows.",
    "encoding": "{file} is not UTF-8 and was read as Western European ({encoding}), which gives '{example}'. If that "
    "is misspelt, give its {--encoding} (such as cp1250, cp1251, gbk or cp932), or save it again as UTF-8.",
}
