"""The sentence of each caution about a season, or a selection from one."""

from geo_replant.errors import listing, say, significant


def times_as_high(ratio: float) -> str:
    return f"about {significant(max(ratio, 1 / ratio), 2)} times {'higher' if ratio > 1 else 'lower'}"


def _outcome(trial: str, trait: str, is_left_out: bool) -> str:
    if not is_left_out:
        return "If that is a mistake, it spoils the means across sites."
    return f"So {trial} does not count across sites for {trait}. To count it as it is, add {say('--as-given')}."


def _other_units(trial: str, trait: str, is_left_out: bool, ratio: float) -> str:
    return (
        f"At {trial}, {trait} is {times_as_high(ratio)} than at the other sites. "
        f"{_outcome(trial, trait, is_left_out)} If it is in other units, convert it and run again."
    )


def _odd_levels(trial: str, trait: str, is_left_out: bool, column: str, levels: list[str]) -> str:
    return (
        f"In {trial}, the values in {column} {listing(levels)} are less than a fifth of those in its highest level. "
        f"{_outcome(trial, trait, is_left_out)} If that part died or is in other units, correct it, or leave its plots "
        f"out with {say('--exclude')}."
    )


def _far_apart(trials: list[str], trait: str, ratio: float) -> str:
    return (
        f"At {listing(trials, 4)}, {trait} is {times_as_high(ratio)} than in the other trials. That may be real. "
        "Check that it is in the same units, and not in feet or pounds, for example."
    )


SENTENCES = {
    "excluded_from_several": "{--exclude} {plot} is left out of {number} trials, as each has a plot with that id: "
    "{trials:list}. For one of them, write {example:typed}.",
    "check_lacking": "The check {check} is not in {trials:list}. Each trial uses the checks that it has.",
    "year_from_file_name": "The year of each trial is taken from its file's name: {files:list 6}.",
    "files_as_sites": "Several files have {trials:list 4}, and each file's trials count as sites of their own. If the "
    "files are different years at the same sites, give the column with the year to {--year}.",
    "sheets_as_trials": "Each of these sheets of {file} is taken as a trial: {sheets:list 40}.{others}",
    "limit_as_number": 'In "{limit}", {value} is taken as a number. '
    "To compare with the check {value}, write {value}+0.",
    "limit_lacks_checks": 'The limit "{limit}" is without {checks}, for lack of a value for {trait}.',
    "descriptions_lacking": "Columns that describe the {batches}, such as a family, are left out. {cause}",
    "odd_levels": _odd_levels,
    "trait_says_nothing": "'{trait}' {why} in {trials:list}, so that trait's analysis leaves such a trial out.",
    "outliers_decide": "In {trials:list}, a test of that trial comes out the other way without its outliers. They are "
    "used, and outliers.csv lists them.",
    "no_differences": "The {batches} do not clearly differ in {traits:list}, so choosing by that gains little or "
    "nothing.",
    "no_blup": "These results have no BLUP that can be used for {traits:list}, so the corrected means stand in. They "
    "overstate the gain, and 'chance' is empty. BLUPs need replicates or several sites, and any families in {--group}. "
    "A season of version 0.1.0 gets them when you run it again with {--overwrite}.",
    "little_evidence": "Of the chosen, these have {trait} from only one {kind}: {names}.{remedy}",
    "networks_apart": "Some sites have no {batch} in common with the others, for {traits:list 4}. So the {batches} are "
    "ranked within sets, which means.csv numbers. Each set is given the same average, so do not compare values between "
    "sets. Check that names are spelt alike at all sites.",
    "other_units": _other_units,
    "level_far_apart": _far_apart,
    "levels_unlinked": "Some trials have no level of {terms:names} in common with the others. Compare two levels in "
    "treatments.csv only if some trial has both, and check that the levels are written alike at all sites.",
    "unreplicated_trials": "Each {batch} has only one value in {trials:list 3}, so its noise counts as interaction.",
    "unreplicated_in_trials": "Check {plots:list 6}. Such a plot is far from the rest, and is the only one of its "
    "{batch} in that trial, so its value is used as it is.",
    "list_not_converged": "The fit did not converge, so the list is unreliable.",
    "list_lacks_fits": "{fits:count fit} of the season failed, and the list is made without that. See trials.csv.",
    "too_few_candidates": "Only {chosen:count batch} can be chosen, and {--top} asks for {top:,}.",
    "trait_lacking": "There is no {trait} for {names:count batch}: {names:list 8}. {outcome}",
    "wrong_way": "The list {moves} {trait} the wrong way: the chosen are {distance} the average {batch}.{cause} If "
    "that matters, give {trait} more weight or a limit.",
}
