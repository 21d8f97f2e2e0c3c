"""What the columns of the results mean, for those who get a report or a workbook alone, and how they are shown."""

import pandas as pd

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
_MEANINGS = {
    "n": "The number of plots used.",
    "rank": "1 is the best.",
    "raw_mean": "The plain mean of the plots, without correction.",
    "corrected_mean": "The mean of the corrected plots.",
    "blue": "The corrected mean. Use it to test differences.",
    "blue_se": "The standard error of 'blue'.",
    "blup": "The corrected mean, drawn towards the average as far as the data leave doubt. Use it to predict.",
    "blup_se": "The standard error of 'blup'.",
    "reliability": "From 0 to 1: how closely 'blup' is expected to follow the true value (their squared correlation).",
    "letters": "Means that share a letter do not differ at the 5% level. There are none if the F test finds nothing. "
    "For A:B, they compare the levels of A within each level of B.",
    "within": "The level within which the letters compare.",
    "pct_checks": "'blue' in percent of the mean of the checks. In a series, over the trials that they share.",
    "p_checks": "The p value of the difference from the mean of the checks.",
    "term": "What is tested or averaged. A:B stands for the combinations of A and B.",
    "df": "The term's degrees of freedom.",
    "den_df": "The degrees of freedom of the error that it is tested against.",
    "F": "The term's variation over its error's.",
    "p": "How often chance alone gives so much. Below 0.05 is usually taken as real.",
    "mean": "The corrected mean.",
    "se": "The standard error of 'mean'.",
    "se_sites": "The standard error of 'mean' if only the sites where it was grown matter.",
    "lsd": "The least significant difference at 5%, averaged over all pairs of this term's means.",
    "n_sites": "The number of sites that have the batch.",
    "n_years": "The number of years that have the batch.",
    "n_trials": "The number of trials that have the level.",
    "slope": "Finlay and Wilkinson's slope on the trials' levels. Above 1, the batch gains more than others from good "
    "conditions.",
    "is_check": "1 for a check.",
    "wins": "The number of trials in which the batch beat the mean of the checks.",
    "predicted": "What to expect of the batch in that trial, also from the trials that are like it.",
    "cv": "The noise on one plot, in percent of the mean.",
    "stability": "The standard deviation, from site to site, of the batch's lead over the others. Lower is steadier. "
    "With a transform, it is on that scale.",
    "dose": "The rate.",
    "optimum": "The rate that pays best.",
    "index": "The weighted sum of the traits, each in standard deviations between batches. The average batch has 0.",
    "selected": "1 if the batch is on the list.",
    "chance": "From 0 to 1: the probability that the batch truly belongs on the list.",
    "better": "Whether high or low values of the trait are better.",
    "weight": "How much one standard deviation of the trait counts in the index.",
    "sd": "The standard deviation of the trait between the batches' true values.",
    "n_chosen": "How many batches on the list have a value for the trait.",
    "chosen": "The mean to expect of the batches on the list.",
    "average": "The mean of all batches but the checks.",
    "checks": "The mean of the checks.",
    "gain": "The mean of the chosen, less the average. For a dose, the trait at the best rate less that at the lowest.",
    "gain_checks": "The mean of the chosen, less that of the checks.",
    "raw": "The measured value.",
    "fld_eff": "The field effect: what the plot gains from its place.",
    "fld_se": "The standard error of the field effect.",
    "dsn_eff": "The design effect: that of rows, columns, blocks, strips and covariates.",
    "corrected": "What the plot would have given at the common place.",
    "resid": "What neither the place, the batch nor a treatment explains.",
    "outlier": "1 if the residual is too large to be noise. Such plots are still used, unless set aside.",
    "set_aside": "1 if the value is grossly wrong, as by a typing error or a dead plot, and was not used.",
    "heritability": "From 0 to 1: the share of the differences between batch means that is real.",
    "field_share": "The field effect's part of the variation that is not due to batches.",
    "efficiency": "How many times the replicates a plain block analysis would need to be as precise.",
}


def meaning(column: str) -> str:
    """Empty for a column that needs no words."""
    if column.startswith("lsd_"):
        return f"The least significant difference between two means that differ only in '{column[4:]}'."
    return _MEANINGS.get(column, "")


def places(column: pd.Series) -> int | None:
    """The decimals to show of one of our columns of numbers."""
    name, values = str(column.name), column.to_numpy(float, na_value=float("nan"))
    is_error = bool({"se", "lsd", "stability"} & set(name.split("_")))
    return _DECIMALS.get(name, decimals(values, 3 if is_error else 4))
