"""What the columns of the results mean, for those who get a report or a workbook alone, and how they are shown."""

import pandas as pd

from geo_replant.captions import CAPTIONS
from geo_replant.errors import say
from geo_replant.notes import worded
from geo_replant.outputs.palette import decimals

P_VALUES = ("p", "p_checks")
_DECIMALS = {
    "reliability": 2,
    "heritability": 2,
    "F": 2,
    "chance": 2,
    "index": 2,
    "den_df": 1,
    "pct_checks": 1,
} | dict.fromkeys(P_VALUES, 3)
_HEADS = CAPTIONS | {
    "blue_se": "Error of mean",
    "blup_se": "Error of prediction",
    "pct_checks": "% of checks",
    "p_checks": "p against checks",
    "F": "F",
    "p": "p",
    "mean": "Mean",
    "se_sites": "Error at these sites",
    "n_sites": "Sites",
    "n_years": "Years",
    "n_trials": "Trials",
    "is_check": "Check",
    "cv": "CV, %",
    "sd": "Spread",
    "n_chosen": "Chosen with a value",
    "chosen": "Mean of the chosen",
    "average": "Mean of all",
    "checks": "Mean of checks",
    "gain_checks": "Gain on checks",
    "outlier": "Outlier",
    "set_aside": "Set aside",
    "spatial": "Has a map",
    "optimum": "Best rate",
    "low": "Best rate, from",
    "high": "Best rate, to",
    "stationary": "One patch",
    "n_patches": "Patches",
    "value": "Measured",
    "rho_col": "Correlation along rows",
    "rho_row": "Correlation along columns",
    "nugget": "Share of noise",
    "loo_error": "Error of predicting",
    "loo_se": "Error of its lead",
    "sed": "Error of a difference",
    "loglik": "Log likelihood",
    "before": "Before correction",
    "after": "After correction",
}
_MEANINGS = {
    "batch": "What is compared.",
    "n": "The number of plots used.",
    "rank": "1 is the best.",
    "raw_mean": "The plain mean of the plots, without correction.",
    "corrected_mean": "The mean of the corrected plots.",
    "blue": "The corrected mean. Use it to test differences.",
    "blue_se": "The standard error of the corrected mean.",
    "blup": "The corrected mean, drawn towards the average as far as the data leave doubt. Use it to predict.",
    "blup_se": "The standard error of the predicted value.",
    "reliability": "From 0 to 1: how closely the predicted value is expected to follow the true value "
    "(their squared correlation).",
    "letters": "Means that share a letter do not differ at the 5% level. There are none if the F test finds nothing. "
    "For A:B, they compare the levels of A within each level of B.",
    "within": "The level within which the letters compare.",
    "pct_checks": "The corrected mean in percent of the mean of the checks. "
    "In a series, over the trials that they share.",
    "p_checks": "The p value of the difference from the mean of the checks.",
    "term": "What is tested or averaged. A:B stands for the combinations of A and B.",
    "df": "The term's degrees of freedom.",
    "den_df": "The degrees of freedom of the error that it is tested against.",
    "F": "The term's variation over its error's.",
    "p": "How often chance alone gives so much. Below 0.05 is usually taken as real.",
    "mean": "The corrected mean.",
    "se": "The standard error of the mean.",
    "se_sites": "The standard error of the mean if only the sites where it was grown matter.",
    "lsd": "The least significant difference at 5%, averaged over all pairs of the means. "
    "In a list of trials, it is on the transformed scale if the trait has one.",
    "n_sites": "The number of sites that have the {batch}.",
    "n_years": "The number of years that have the {batch}.",
    "n_trials": "The number of trials that have it.",
    "first_year": "The first year in which the {batch} was grown.",
    "last_year": "The last year in which the {batch} was grown.",
    "set": "No trial links the {batches} of one set with those of another. Compare values and ranks only within a set.",
    "slope": "Finlay and Wilkinson's slope on the trials' levels. Above 1, the {batch} gains more than others from "
    "good conditions.",
    "is_check": "1 for a check.",
    "wins": "The number of trials in which the {batch} beat the mean of the checks.",
    "predicted": "What to expect of the {batch} in that trial, also from the trials that are like it.",
    "cv": "The noise on one plot, in percent of the mean, that would make a trial in plain blocks as precise.",
    "stability": "The standard deviation, from site to site, of the {batch}'s lead over the others. Lower is steadier. "
    "It is empty for {a batch} in too few trials. With a transform, it is on that scale.",
    "dose": "The rate.",
    "optimum": "The rate that pays best.",
    "index": "The weighted sum of the traits, each in standard deviations between {batches}. The average {batch} has "
    "0.",
    "selected": "1 if the {batch} is on the list.",
    "chance": "From 0 to 1: the probability that the {batch} truly belongs on the list.",
    "better": "Whether high or low values of the trait are better.",
    "weight": "How much one standard deviation of the trait counts in the index.",
    "sd": "The standard deviation of the trait between the {batches}' true values.",
    "n_chosen": "How many {batches} on the list have a value for the trait.",
    "chosen": "The mean to expect of the {batches} on the list.",
    "average": "The mean of all {batches} that could be chosen: not the checks, nor those no longer grown.",
    "checks": "The mean of the checks.",
    "gain": "The mean of the chosen, less the average. For a dose, the trait at the best rate less that at the lowest.",
    "gain_checks": "The mean of the chosen, less that of the checks.",
    "raw": "The measured value.",
    "fld_eff": "The field effect: what the plot gains from its place.",
    "fld_se": "The standard error of the field effect.",
    "dsn_eff": "The design effect: that of rows, columns, blocks, strips and covariates.",
    "corrected": "What the plot would have given at the common place.",
    "resid": "What neither the place, the {batch} nor a treatment explains.",
    "outlier": "1 if the residual is too large to be noise. Such plots are still used, unless set aside.",
    "set_aside": "1 if the value is grossly wrong, as by a typing error or a dead plot, and was not used.",
    "heritability": "From 0 to 1: the share of the differences between {batch} means that is real.",
    "field_share": "The field effect's part of the variation that is not due to {batches}.",
    "expected": "What the rest of the trial points to for that plot.",
    "spatial": "Whether the trial has positions, and so a field effect.",
    "low": "The lower end of the best rate's 95% interval.",
    "high": "The upper end of the best rate's 95% interval.",
    "rho_col": "The correlation between neighbours in one row.",
    "rho_row": "The correlation between neighbours in one column.",
    "nugget": "The share of the variance that is plain noise.",
    "loo_error": "The error in predicting each plot from all the others. Lower is better.",
    "loo_se": "The standard error of the model's lead or lag on the best, in that error.",
    "sed": "The standard error of a difference between two {batches}, as the model itself judges it.",
    "loglik": "The REML log likelihood. It is shown only where it can be compared.",
    "efficiency": "How many times the replicates a plain block analysis would need to be as precise.",
}


def head(column: str) -> str:
    """What stands over one of our columns in a report."""
    if column.startswith("lsd_"):
        return f"Least significant difference in {column[4:]}"
    return _HEADS.get(column) or " ".join(map(say, column.capitalize().split("_")))


def meaning(column: str) -> str:
    """Empty for a column that needs no words."""
    if column.startswith("lsd_"):
        return f"The least significant difference between two means that differ only in '{column[4:]}'."
    return worded(_MEANINGS.get(column, ""))


def places(column: pd.Series) -> int | None:
    """The decimals to show of one of our columns of numbers."""
    name, values = str(column.name), column.to_numpy(float, na_value=float("nan"))
    is_error = bool({"se", "lsd", "stability"} & set(name.split("_")))
    return _DECIMALS.get(name, decimals(values, 3 if is_error else 4))
