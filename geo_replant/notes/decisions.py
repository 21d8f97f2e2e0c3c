"""The sentence of each decision. It says what we did and why, and names the option that overrules it."""

from geo_replant.notes import image_decisions, wrong_plots

_SECOND_FIT = "The model first gave {fault}. All results are from a second fit, "
_OWN_SCALE = (
    "so it is fitted on a scale that suits it, and no result is impossible. Means and corrected values are in its own "
    "units. For the plain scale, add {--transform} none."
)
SENTENCES = {
    # On the model, from ``geo_replant.decisions``
    "no_positions": "The trial has no positions to go by, so there is no field effect and no map. Positions come from "
    "a layer, {--row} and {--col}, {--x} and {--y}, or {--fieldmap}.",
    "unusable_positions": "The trial is analysed by its blocks, without a map. {cause}",
    "trials_without_map": "Lacking usable positions, these are analysed by their blocks, and have no map: "
    "{trials:list 8}.{remedy}",
    "several_trials": "The table holds several trials, which differ in '{column}', so each has its own level. For the "
    "results of each trial, use {'season'} with {--by}. To take them as one trial, add {--as-given}.",
    "blocks": "The table shows replicates or blocks, and they are allowed for: {terms:names}. To use others, give them "
    "to {--random}. To use none, add {--as-given}.",
    "blocks_nested": "The names of your blocks start again in each replicate or trial, so they are told apart: "
    "{terms:names}. If the same name does mean the same block, add {--as-given}.",
    "units": "Each '{column}' has about {rows:count row} with the same {factors:names}. Those rows are no replicates, "
    "so the tests count the {number:,} levels of '{column}' instead. If they are replicates, add {--as-given}.",
    "possible_whole_plots": "Nothing shows whether rows share a plot or a whole plot, so the tests allow for that: "
    "{terms:names}. If each row is a plot that was randomised by itself, name your blocks and add {--as-given}.",
    "stratum": "Each '{column}' holds every {batch} several times, and the values differ with it, so it is allowed "
    "for. If it is a factor under study, give it to {--treatment}. To ignore it, add {--as-given}.",
    "response_to_trials": "A difference counts only if it holds over the trials, so it is tested against "
    "{terms:names}. To test it within these trials alone, name your terms and add {--as-given}.",
    "strips": "'{column}' was applied to strips or whole plots: the layout shows {strips:,}, of about "
    "{plots:count plot} each. They are its replicates, and a random term of the model. If they are others, give their "
    "column to {--random}.",
    "irregular_axes": "The plots do not lie in regular {lines}, so those get no effects of their own, and the model "
    "has a limit on its variances. If they are real, name them with {--row} and {--col}.",
    "families": "{Batches} with the same '{column}' were planted together, so that column is used as {--group}. "
    "Otherwise what sets them apart would be taken for ground, and corrected away. If they are not relatives or sets "
    "of their own, add {--group} none.",
    "families_in_names": "{Batches} whose names begin alike (such as {examples:list}) were planted together, so each "
    "such family is a group. Otherwise what sets them apart would be taken for ground. If they are not relatives, add "
    "{--group} none.",
    "set_apart": "{names:count batch} stand together and differ much from the rest, so they are a group: "
    "{names:list 6}. Otherwise their difference would be taken for ground. If a column shows such sets, give it to "
    "{--group}.",
    "set_aside": wrong_plots.set_aside,
    "set_aside_in_trials": "{plots:count plot} {plots:was} set aside as grossly wrong. {where} Check the field notes. "
    "To use such plots, add {--outliers} keep.",
    "unreplicated_outliers": wrong_plots.unreplicated_outliers,
    "random_batches": "Most plots have no replicate, so the field effect comes from all plots, with {batches} random. "
    "To take it only from the replicates, add {--batch-effects} fixed.",
    "variance_ceiling": _SECOND_FIT + "with a limit on its variances.",
    "lines_dropped": _SECOND_FIT + "without row and column effects, and with a limit on its variances.",
    "map_dropped": "The model '{model}' gave {fault}, and so did its simpler forms. So there is no field effect, and "
    "the map is flat. If a factor in {--fixed} or a covariate follows the ground, leave it out.",
    "uneven_samples": "The plots' means rest on {fewest:g} to {most:g} samples or ridges, so a plot with more of them "
    "counts more. For weights of your own, give {--weight}. To count all alike, add {--as-given}.",
    "ag_leader": "{file} has no column names, and is read as Ag Leader's {kind} text format.",
    "header_sections": "The log has {number} points for each moment, one for each section of the header. Their yields "
    "are averaged, and their widths added.",
    "yield_from_flow": "The log has no yield, so that is worked out from the distance, the width, and '{column}' "
    "read as {flow_unit}. It is in {unit}, {basis}.",
    "combines_levelled": "'{column}' shows several combines, whose monitors read differently on neighbouring passes: "
    "{readings:list}. They are levelled to their common mean. To keep the yields as logged, add {--no-level}.",
    "trial_only": "{file} is a plan from {'strips'}. Only its cells are used, and not the headlands and scraps.",
    "trials_placed": "Each trial's {kind} is read from the column '{column}'. To leave that out, add {--as-given}.",
    "split_further": "Your trials were grown in more than one '{column}', so they are split by that column too. To "
    "keep them together, add {--as-given}.",
    "split_by_time": "{traits:names} {traits:was} measured several times on the same plots, so each '{column}' is "
    "analysed on its own. To take only one, give it to {--where}.",
    "measured_once": "{traits:names} {traits:was} measured once on each plot, so all values are analysed together, "
    "whatever their '{column}'. To split them, add {--as-given}.",
    # On reading
    "count_near_a_bound": "'{column}' is read as a count. It comes near zero, " + _OWN_SCALE,
    "measurement_near_a_bound": "'{column}' comes near zero, and scatters more where it is high, " + _OWN_SCALE,
    "share_near_a_bound": "'{column}' is read as a share from 0 to {high:g}. It comes near an end, " + _OWN_SCALE,
    "score_near_a_bound": "'{column}' is read as a score from {low:g} to {high:g}. It comes near an end, " + _OWN_SCALE,
    "yes_no_near_a_bound": "'{column}' is read as yes (1) or no (0), and a mean is the share of plots with yes. It has "
    "only those two values, " + _OWN_SCALE,
    "samples_averaged": "The rows at one place have the same {batch} and treatments, so they are samples of one plot, "
    "and are averaged. If they are plots of their own, give each its own position, or add {--as-given}.",
    "respelt": "In '{column}', some names differ only in how they are typed. We read {pairs:list 8}. If they are "
    "different, add {--as-given}.",
    "missing_word_as_name": "In '{column}', {names:names} {names:was} read as a name, because it has as many plots as "
    "the other names. If it means 'missing', list it with {--na-values}.",
    "missing_codes": "In '{column}', {codes:list} {codes:was} read as 'missing' ({cells:count cell}), because no other "
    "value is near. If that is a measurement, add {--as-given}.",
    "dates_of_other_years": "Most dates in '{column}' are in {year}, and these are counted as the same day of that "
    "season: {dates:list 6}. To count them as they are written, add {--as-given}.",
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
    "repeated_column_names": "{file} repeats column names. Read {renamed:list}.",
    "traits_renamed": "Some traits are called as columns of {file} are: {pairs}.",
    "blank_is_control": "'{column}' is empty for {plots:count plot}. They are taken as the untreated control, and "
    "called 'none'. If they are not part of the trial, leave them out with {--where} {condition:typed}.",
    "column_in_both": "Both {file} and {book} have a column '{column}', with different values. The field book's is "
    "used.",
    "points_repeated": "{points:,} points lie at the same place as another, and all are used: {names}.",
    "plots_of_another_field": "The plots that {--where} leaves out are not corrected, as they are not of this field.",
    "outlines_repaired": "Repaired {number:count invalid outline} in {file} for the calculation: {plots:list}.",
    "columns_within_plots": "The results have a row for each plot, and so lack what differs within one: "
    "{columns:list}.",
    "empty_factor": "'{column}' ({option:said}) is empty for every plot, so the analysis is without it.",
    "index_rebuilt": "{file} has no .shx file beside it; its index was rebuilt for this run.",
    "strangers_in_map": "These cells of {file} are no plot's id, and count as gaps: {cells:list}.",
    "long_found": "The table has a row for each plot and trait, with the traits' names in '{names}' and their values "
    "in '{values}'. To use other columns, give {--long}.",
    # On a plan
    "entries_from_selection": "The entries are the {chosen:,} of {total:,} on the list of {'select'}, with "
    "{checks:count check} among them.",
    "checks_in_list": "The checks are {names:list 8}, as the column '{column}' marks them. To have others, give "
    "{--checks}.",
    "planned_treatments": "The field book is from {'design'}, so its treatments are tested too: {names:names}. To "
    "correct for them instead, give them to {--fixed}.",
    "plots_renumbered": "The plots of {file} get new ids, and its other columns are not copied.{kept}",
    **image_decisions.SENTENCES,
}
