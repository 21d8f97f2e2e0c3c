"""The sentence of each caution about a fit."""

from geo_replant.notes import wrong_plots

_CONFOUNDED = "it is confounded with the {batches} or with other fixed terms, so it cannot be estimated."
_UNTESTED = "cannot be tested, and any standard errors of its means are too small"
SENTENCES = {
    "wrong_plots_kept": wrong_plots.kept,
    "impossible_map": "Do not use its map. It gave {fault}.",
    "unreplicated": "No {batch} has two measured plots, so {batch} differences cannot be told from noise. The field "
    "effect is estimated as in a uniformity trial, and there is no heritability and no BLUP.",
    "single_strips": "Each level of '{column}' was applied to only one strip or patch. Its plots are not replicates, "
    f"so '{{column}}' {_UNTESTED}: a difference may just be the ground's. Next time, repeat each level on several "
    "strips, in random order.",
    "too_many_strips": "'{column}' was applied to {n:,} runs of plots, too many for the model, so it "
    f"{_UNTESTED}. Average the plots of each run first.",
    "strips_ignored": "'{column}' was applied to strips or whole plots, which this model ignores, so it "
    f"{_UNTESTED}. Use {{--model}} kernel.",
    "unrandomised": "The levels of '{column}' stand in the same order in every block, so each lies along one strip of "
    f"the field, and a difference may just be a stripe in the ground. So '{{column}}' {_UNTESTED}. Next time, draw a "
    "new order for each block.",
    "term_dropped": "Dropped the fixed term '{column}': " + _CONFOUNDED,
    "levels_dropped": "Dropped {levels:count level} of the fixed term '{column}': " + _CONFOUNDED,
    "passes_through": "The field effect passes through every plot, so it includes the noise and the residuals are "
    "near zero. {Batch} means are still valid, but single corrected plots are not. Compare another {--model}.",
    "not_converged": "The fit did not converge in {iterations:count iteration}, so its variances and standard errors "
    "are unreliable. Try another {--model}, or fewer {--random} factors.",
    "slope_off_the_map": "The ground slopes, and under 'ar1' the rows, columns or blocks have taken that slope, so "
    "the map lacks it. The corrected values allow for it. For a true map, use {--model} kernel.",
    "member_refused": "'auto' leaves out {model}. {cause}",
    "member_not_converged": "'auto' leaves out {model}, which did not converge.",
    "design_ignored": "The model 'glasbeek' has no design effects, so it ignores: {columns:list all}.",
    "published_variant": "variant=published keeps the errors of the thesis and is for comparison only. Base no "
    "decision on it; use {--model} kernel.",
    "fit_failed": "{fit} failed: {cause}",
    "of_model": "{model}: {note}",
    "model_skipped": "The model '{model}' was left out. {cause}",
    "islands_linked": "What touches nothing else was linked to its nearest neighbour: {links:list all}.",
    "few_replicates": "With so few replicates, the model '{model}' may fit the noise, and its tests then find "
    "differences that are not there. For tests, use the default model.",
    "monitor_points": "These look like a yield monitor's points, taken out of their log. Any zeros, turns and "
    "headlands among them count as poor ground. If you have the whole log, give that to {'harvest'} first.",
    "smooth_covariate": "The covariate '{column}' changes smoothly over the field, so it takes a part of the ground "
    "off the map and into 'dsn_eff'. For a map of all the ground, leave it out. {--explain} shows how much of that map "
    "a raster explains, without changing it.",
    "no_interaction": "Too few {batches} have two plots under the same treatment to test whether they respond "
    "differently. All are taken to respond alike.",
    "level_on_one_strip": "Only one strip or whole plot has each of these levels of '{column}': {levels:list 8}. Such "
    "a level cannot be tested on its own evidence: its error is borrowed from the levels that have several. That is "
    "usual for the field's own rate round a farm trial.",
    "planted_together": "Sets of {batches} (such as {examples:list}) were planted together, and the model has no "
    "{--group}. What sets them apart is then taken for field effect and corrected away, most of all in the predicted "
    "values.",
    "senseless_blups": "There are no predicted values ('blup'), because with this {--group} those of "
    "{batches_off:count batch} made no sense beside their own means. If they are a set of their own, such as inbreds, "
    "give {--group} a column that shows it.",
    "covariate_of_batches": "The covariate '{column}' differs between {levels}: they make up {share:.0%} of its "
    "variance. Correcting for it takes that part of their differences away, and compares them as if all had the same "
    "'{column}'. Leave it out, unless that is what you want.",
    "combinations_lacking": "{names:count combination} of {batch} and treatment had no measured plot: {names:list 8}. "
    "Such {a batch} gets no overall mean or rank; treatments.csv has the combinations that it does have. The "
    "treatments' means and tests are over the {complete:count batch} with all of them.",
    "plan_has_few_df": "The trial is small: only {df:.0f} degrees of freedom are left to estimate its error. More "
    "replicates or more check plots would make its tests surer.",
    "whole_plots_bent": "{number:count whole plot} did not fit as a rectangle, and may be hard to treat. Look at the "
    "map. A field whose rows or columns are a multiple of the {size} plots in a whole plot suits better.",
    "plan_is_crowded": "The field is too narrow to keep all plots of an entry out of one row or column. That fails for "
    "{entries:,} of them.",
}
