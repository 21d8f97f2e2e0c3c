"""The response to a dose, against known curves and plain least squares."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

from benchmarks.farm import NLS
from geo_replant import InputError, read_trial, replant, season

RATES = [0, 29, 53, 66, 106, 131, 200]


def plateau(rate, base=5.0, rise=3.0, top=120.0):
    return base + rise * (1 - (1 - np.minimum(rate, top) / top) ** 2)


def plots(curve=plateau, rates=RATES, noise=0.1, seed=0):
    book = pd.DataFrame(
        [(rep, variety, n) for rep in "123" for variety in "ab" for n in rates], columns=["rep", "gen", "n"]
    )
    errors = np.random.default_rng(seed).normal(0, noise, len(book))
    return book.assign(t=curve(book.n.to_numpy(float)) + (book.gen == "a") - 0.5 + errors)


def fitted(book, **options):
    return replant(book, "t", batch="gen", dose="n", random="rep", **options)


@pytest.mark.parametrize("seed, ratio", [(0, 0), (1, 0.01), (2, 0.025)])
def test_the_curve_is_that_of_least_squares(seed, ratio):
    book = plots(seed=seed)
    result, (_, rise, top) = fitted(book, price_ratio=ratio), curve_fit(plateau, book.n, book.t, [5, 3, 100])[0]
    found = result.summary["response"]
    own = found["curves"]["quadratic with a plateau"]["optimum"]
    assert own == pytest.approx(top * (1 - ratio * top / (2 * rise)), abs=1)
    assert found["low"] < 120 * (1 - ratio * 20) < found["high"]
    assert (np.abs(result.response["mean"] - plateau(result.response.dose)) < 4 * result.response.se).all()


def test_a_trait_that_is_better_when_low():
    high, low = fitted(plots()), fitted(plots().eval("t = 20 - t"), lower_is_better=True)
    assert low.summary["response"]["optimum"] == pytest.approx(high.summary["response"]["optimum"], abs=1)
    assert low.summary["response"]["gain"] == pytest.approx(-3, abs=0.2)


@pytest.mark.parametrize(
    "book, words",
    [
        (plots(lambda n: 5 + 0 * n), "no clear response"),
        (plots(lambda n: 5 + n / 50), "above the highest"),
        (plots(lambda n: 9 - n / 50, RATES[1:]), "below the lowest"),
        (plots(lambda n: plateau(n, top=60) - np.maximum(n - 110, 0) / 30), "None of the curves"),
        (plots(lambda n: 5 + 4 / (1 + np.exp((85 - n) / 8))), "None of the curves"),
        (plots(rates=[0, 100]), "Two rates"),
    ],
)
def test_no_number_where_there_is_none(book, words):
    result = fitted(book)
    assert result.summary["response"]["optimum"] is None and words in " ".join(result.findings)


def test_the_curve_starts_at_a_control_that_two_products_share():
    book = plots(rates=[0, 60, 120, 180])
    book["product"] = book.gen.where(book.n > 0, "none")
    book["t"] -= (book.gen == "a") - 0.5
    found = replant(book, "t", dose="n", treatment="product", random="rep").summary["response"]
    assert found["doses"] == [0, 180] and found["gain"] == pytest.approx(3, abs=0.2)


def test_where_no_curve_fits_the_best_rate_tried_is_given():
    found = fitted(plots(lambda n: 9 - np.abs(n - 66) ** 0.5 / 3)).summary["response"]
    assert (found["verdict"], found["best_tried"]) == ("no curve", 66)


def test_rates_that_are_not_repeated_are_not_merged():
    with pytest.raises(InputError, match="hardly repeated"):
        replant(plots(rates=range(0, 241, 20))[:13].assign(row=1, col=range(13)), "t", dose="n")


@pytest.mark.parametrize("scatter, is_warned", [(1.5, True), (0, False)])
def test_rates_as_applied_that_are_given_as_a_treatment_point_to_the_dose(scatter, is_warned):
    book = plots(rates=range(10, 271, 20))
    book["n"] = (book.n + scatter * np.random.default_rng(0).normal(size=len(book))).round()
    warnings = read_trial(book, "t", treatment="n").warnings
    assert any("use --dose n" in warning for warning in warnings) == is_warned


def test_a_price_needs_a_dose():
    with pytest.raises(InputError, match="--dose"):
        replant(plots(), "t", batch="gen", random="rep", price_ratio=0.01)


def test_each_site_of_a_season_has_its_own(tmp_path):
    sites = {"north": 70.0, "south": 150.0}
    book = pd.concat(
        plots(lambda n, top=top: plateau(n, top=top), noise=0.03).assign(site=site) for site, top in sites.items()
    )
    result = season(book, "t", by="site", batch="gen", dose="n", random="rep", output=tmp_path / "out")
    np.testing.assert_allclose(result.trials.set_index("site").optimum[list(sites)], list(sites.values()), rtol=0.06)
    assert len(list(tmp_path.rglob("response.csv"))) == 2


def test_two_prices_give_the_answer_in_money():
    result, by_ratio = (fitted(plots(noise=0.02), price_ratio=prices) for prices in ("2/200", 0.01))
    assert result.summary["response"]["optimum"] == by_ratio.summary["response"]["optimum"]
    (earned,) = re.findall(r"it earns (\d+) more in your money", " ".join(result.findings))
    assert int(earned) == pytest.approx(200 * (plateau(96) - plateau(0)) - 2 * 96, rel=0.03)
    assert "money" not in " ".join(by_ratio.findings)


@pytest.mark.parametrize("prices", ["1/0", "1/", "-1/200", "cheap", "1/2/3"])
def test_prices_that_cannot_be_are_refused(prices):
    with pytest.raises(InputError, match="--price-ratio"):
        fitted(plots(), price_ratio=prices)


@pytest.mark.parametrize("site", NLS)
def test_published_nitrogen_trials(data, site):
    given = {"dose": "nitro", "price_ratio": 0.005, "random": "rep", "where": f"site={site}"}
    found = replant(data / "trials/hernandez.nitrogen.txt", "yield", **given).summary["response"]
    assert found["curves"]["quadratic with a plateau"]["optimum"] == pytest.approx(NLS[site], abs=1)
    assert found["low"] < NLS[site] < found["high"]
    assert (found["optimum"] is None) == (NLS[site] > found["doses"][1])


@pytest.mark.parametrize("where, left", [("n>53", 4), ("n >= 53", 5), ("n<66", 3), ("n<=66", 4)])
def test_where_takes_ranges(where, left):
    assert len(replant(plots(), "t", treatment="n", random="rep", where=where).treatments) == left


def test_no_best_rate_is_given_while_its_interval_holds_every_rate():
    """The slope of a straight response just pays for the input."""
    found = [fitted(plots(lambda n: 5 + n / 200, noise=0.5, seed=seed), price_ratio=0.005) for seed in range(8)]
    figures = [result.summary["response"] for result in found]
    wide = [each for each in figures if each["low"] == 0 and each["high"] > max(RATES)]
    assert len(wide) > 3 and all(each["optimum"] is None for each in wide)
    assert not any("very likely at least 0." in result.findings[0] for result in found)
