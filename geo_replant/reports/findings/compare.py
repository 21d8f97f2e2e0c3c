"""A comparison of models in plain words."""

from geo_replant.errors import say
from geo_replant.inference.comparison import Comparison


def findings(comparison: Comparison, has_set_aside: bool) -> list[str]:
    errors = ", ".join(f"{row.model} {row.loo_error:.4g}" for row in comparison.table.itertuples())
    without = f" Add {say('--outliers')} auto, so that it sets the same plots aside." if has_set_aside else ""
    return [f"Error in predicting a plot from the others: {errors}.", recommendation(comparison) + without]


def recommendation(comparison: Comparison) -> str:
    choice, errors = comparison.recommended, comparison.candidates
    if (int(comparison.table["converged"].sum()) or len(comparison.table)) == 1:
        return f"Use {say('--model')} {choice}: no other model was there to compare."
    if choice == "none":
        return f"Use {say('--model')} none: no model of the field effect predicts these plots noticeably better."
    best = errors.index[0]
    reason = f"'{best}' predicts better here only by a margin that may be chance"
    reason = "it predicts best" if choice == best else reason
    if "none" in errors:
        gain = 1 - errors[choice] / errors["none"]
        reason += f". The error of {choice} is {gain:.0%} less than that without a field effect"
    return f"Use {say('--model')} {choice}: {reason}."
