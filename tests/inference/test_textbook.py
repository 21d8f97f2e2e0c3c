"""Classic trials against R's lm and lmerTest, to the digits that were printed."""

import numpy as np
import pytest
from scipy import sparse

from geo_replant import replant
from geo_replant.inference.contrasts import FTest

PLAIN = {"batch": "gen", "model": "none", "row_col": False, "batch_effects": "fixed"}
OATS = {"gen": "1.485 2 10", "nitro": "37.69 3 45", "gen:nitro": "0.3028 6 45"}
RICE = {"gen": "7.653 5 10", "nitro": "34.07 2 4", "gen:nitro": "5.801 10 20"}
BARLEY = {"gen": "7.201 69 414", "fung": "40.27 1 3", "gen:fung": "0.9331 69 414"}


def printed(text):
    return pytest.approx(float(text), abs=0.5 * 10 ** -len(text.partition(".")[2]))


def analysed(data, name, expected, trait="yield", **options):
    result = replant(data / f"trials/{name}.txt", trait, **PLAIN | options)
    tests = result.tests.set_index("term")
    for term, figures in expected.items():
        statistic, df, den_df = figures.split()
        assert list(tests.loc[term, ["F", "df", "den_df"]]) == [
            printed(statistic),
            int(df),
            printed(f"{float(den_df):.1f}"),
        ]
    assert not [
        warning for warning in result.summary["warnings"] if "--transform" not in warning and "smoothly" not in warning
    ]
    return result


def lsd(result, term):
    (found,) = result.treatments.query("term == @term").lsd.unique()
    return found


def test_complete_blocks(data):
    summary = analysed(data, "mead.strawberry", {"gen": "3.686 7 21"}, fixed="block").summary
    found = summary["variances"]["residual"], summary["lsd"], summary["cv"]
    assert found == tuple(map(printed, ("1.1304", "1.5635", "18.43")))


def test_alpha_design(data):
    """The denominator depends on the contrasts. Ours ignore the order of the batches; R's are with the first one."""
    result = analysed(data, "john.alpha", {"gen": "5.448 23 34.6"}, fixed="rep", random="rep:block")
    found = result.summary["variances"]["rep:block"], result.summary["variances"]["residual"], result.summary["lsd"]
    assert found == tuple(map(printed, ("0.06194", "0.08523", "0.5364")))
    posterior = result._fit.posterior
    picks = np.eye(24, 24 + posterior.design.columns.shape[1])
    assert FTest.of(posterior.estimate(sparse.csr_matrix(picks[1:] - picks[0]), True)).den_df == printed("34.7")


@pytest.mark.parametrize(("random", "whole"), [("block,block:gen", "block:gen"), ("block", "strips of gen")])
def test_split_plots(data, random, whole):
    result = analysed(data, "yates.oats", OATS, treatment="nitro", random=random)
    variances = result.summary["variances"]
    found = variances[whole], variances["residual"], result.summary["lsd"], lsd(result, "nitro")
    assert found == tuple(map(printed, ("106.06", "177.08", "15.77", "8.934")))
    # The textbook errors: of a whole-plot mean, and of a difference within and between whole plots.
    np.testing.assert_allclose(result.batches.blue_se, np.sqrt((177.083 + 4 * 106.062) / 24), rtol=1e-4)
    cell = result.treatments.iloc[-1]
    assert cell.lsd_nitro == pytest.approx(2.0141 * np.sqrt(2 * 177.083 / 6), 1e-4)
    assert cell.lsd_gen == pytest.approx(2.0416 * np.sqrt(2 * (177.083 + 106.062) / 6), 1e-3)  # t with 30.2 df


@pytest.mark.parametrize("random", ["rep,rep:gen,rep:nitro", "rep"])
def test_strip_plots(data, random):
    result = analysed(data, "gomez.stripplot", RICE, treatment="nitro", random=random)
    assert (result.summary["lsd"], lsd(result, "nitro")) == (printed("1283"), printed("798.1"))


@pytest.mark.parametrize("random", ["block,block:fung", "block"])
def test_many_batches_under_two_treatments(data, random):
    result = analysed(data, "durban.splitplot", BARLEY, treatment="fung", random=random, col="bed")
    assert lsd(result, "fung") == printed("0.2747")


def test_covariance(data):
    options = {"batch": "fumigant,dose", "fixed": "block", "covariate": "initial", "transform": "none"}
    slope = analysed(data, "cochran.eelworms", {"fumigant:dose": "4.157 8 35"}, "final", **options).summary[
        "covariates"
    ]
    assert (slope["initial"]["slope"], slope["initial"]["se"]) == (printed("1.559"), printed("0.2424"))


def test_augmented_design(data):
    result = analysed(data, "kling.augmented", {"gen": "7.581 52 10"}, "tsw", fixed="block")
    assert result.summary["variances"]["residual"] == printed("0.06981")
