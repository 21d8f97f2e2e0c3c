"""The response to a dose in plain words."""

import numpy as np

from geo_replant.errors import MOST_NAMED, say, significant
from geo_replant.reports.findings.answer import p_text
from geo_replant.summaries import ReplantSummary
from geo_replant.values import prices_of


def response_answer(summary: ReplantSummary) -> list[str]:
    if (response := summary["response"]) is None:
        return []
    trait, dose = summary["trait"], summary["options"]["dose"]
    lowest, highest = (f"{rate:.3g}" if rate < 1000 else f"{rate:.0f}" for rate in response["doses"])
    ratio, optimum = response["price_ratio"], response["optimum"]
    of_trait, of_dose = (f" {response['units'].get(str(name), '')}".rstrip() for name in (trait, dose))
    prices = prices_of(summary["options"]["price_ratio"])
    priced = f"a price ratio of {ratio:g}"
    if prices.of_yield:
        priced = f"prices of {prices.of_dose:g} for {dose} and {prices.of_yield:g} for {trait}"
    aim = f"that pays best, at {priced}," if ratio else f"that gives the best {trait}"
    if response["p"] is None:
        return [f"The response to {dose} cannot be tested (see the warning), so no best rate can be given."]
    if response["verdict"] == "no response":
        return [
            f"There is no clear response of {trait} to {dose} ({p_text(response['p'])}), so no best rate can be given."
        ]
    opening = f"{trait} responds to {dose} ({p_text(response['p'])})."
    if optimum is None:
        least = np.inf if response["low"] is None else response["low"]
        is_unsure, is_bounded = least < response["doses"][1], least > response["doses"][0]
        why = {
            "two rates": "Two rates cannot show a curve, so no best rate can be given. Try four or more next time.",
            "no curve": (
                "None of the curves follows the means of the rates, so trust those means, and not the curve. Of the "
                f"rates that were tried, the one {aim} is {significant(response['best_tried'])}."
            ),
            "above": (
                f"The rate {aim} {'probably ' if is_unsure else ''}lies above the highest that was tried, {highest}, "
                "so no number can be given."
                + (f" It is very likely at least {significant(least)}." if is_unsure and is_bounded else "")
            ),
            "unsure": (
                f"No rate is shown to {'pay' if ratio else 'help'}, but even the highest, {highest}, still might. This "
                "trial cannot tell the best rate."
            ),
            "below": f"The rate {aim} lies at or below the lowest that was tried, {lowest}, so no number can be given.",
        }
        return [f"{opening} {why[response['verdict']]}"]
    assert response["high"] is not None and response["gain"] is not None
    if optimum == response["doses"][0]:
        if not response["helps"]:
            return [f"{opening} More of it makes {trait} worse, so the best rate is the lowest, {lowest}."]
        line = f"{opening} No rate is shown to {'pay' if ratio else 'help'}, so the best one is 0."
        if response["high"] > optimum:
            line += f" With 95% confidence it is at most {significant(response['high'])}."
        if ratio:
            line += f" Check {say('--price-ratio')}: it says that one unit of {dose} is worth {ratio:g} of {trait}."
        return [line]
    line = (
        f"{opening} The rate {aim} is {significant(optimum)}{of_dose}. With 95% confidence it lies between "
        f"{significant(response['low'])} and {significant(response['high'])}."
    )
    if response["high"] > response["doses"][1]:
        line += f" That upper end is beyond the highest rate tried, {highest}, and is only a guess."
    change = ("+" if response["gain"] > 0 else "") + significant(response["gain"]) + of_trait
    gain = f"That rate changes {trait} by {change} against the rate {lowest}."
    if not ratio:
        return [line, f"{gain} To allow for its cost, give {say('--price-ratio')}."]
    cost = ratio * (optimum - response["doses"][0])
    if prices.of_yield:
        return [f"{line} {_money(abs(response['gain']) * prices.of_yield, cost * prices.of_yield, lowest)}", gain]
    return [line, f"{gain} To pay for itself, it must raise {trait} by {significant(cost)}{of_trait}."]


def _money(income: float, cost: float, lowest: str) -> str:
    places = 0 if income >= 100 else 2
    income, cost = round(income, places), round(cost, places)  # so that the three figures add up
    return (
        f"Against the rate {lowest}, it earns {income - cost:,.{places}f} more in your money, on each hectare or acre "
        f"as your files count: the crop brings {income:,.{places}f} more, and the input costs {cost:,.{places}f} more."
    )


def answers_by_trial(summaries: dict[str, ReplantSummary]) -> list[str]:
    """The best rate in each trial of a season."""
    answers = [f"In {name}: {response_answer(fit)[0]}" for name, fit in summaries.items() if fit["response"]]
    if len(answers) > MOST_NAMED:
        return [*answers[:MOST_NAMED], f"trials.csv has the best rate of {len(answers) - MOST_NAMED:,} more."]
    return answers
