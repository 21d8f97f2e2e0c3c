import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_replant import replant
from geo_replant.errors import saying
from geo_replant.notes import worded
from geo_replant.reports.svg.drawing import short_names
from geo_replant.reports.words import batch_terms
from geo_replant.trial.grades import grades
from tests.helpers import table


@pytest.mark.parametrize(
    ("column", "said"),
    [
        ("variety", "A variety; 3 varieties"),
        ("Hybrid_Name", "A hybrid; 3 hybrids"),
        ("EntryNo", "An entry; 3 entries"),
        (["Test__,Entry__"], "An entry; 3 entries"),
        ("gen", "A genotype; 3 genotypes"),
        ("seed lots", "A seed lot; 3 seed lots"),
        ("cross", "A cross; 3 crosses"),
        ("Name", "An entry; 3 entries"),
        ("Sorte", "A Sorte; 3 Sorte entries"),
        ("品种", "A 品种; 3 品种 entries"),
        ("seed_batch", "A batch; 3 batches"),
        (None, "A batch; 3 batches"),
    ],
)
def test_the_column_s_name_stands_for_batch(column, said):
    with saying(batch_terms(column)):
        assert worded("{A batch}; 3 {batches}") == said


def test_the_user_s_names_keep_the_word():
    plots = table().assign(lot=lambda frame: frame.batch.str.replace("B", "Batch ")).drop(columns="batch")
    result = replant(plots, "value", batch="lot")
    assert result.findings[0].startswith(f"The best lot is {result.summary['best']['batch']}, with")


@given(st.lists(st.lists(st.sampled_from(["Pioneer", "/", "x", "1", "2", "-LH244"]), max_size=12).map("".join)))
def test_names_that_differ_still_differ_when_cut(names):
    cut = short_names(names, 16)
    assert len(set(cut)) == len(set(names))
    assert all(shown == name for shown, name in zip(cut, names, strict=True) if len(name) <= 16)


@pytest.mark.parametrize(
    "levels",
    [["none", "Low N", "High N"], ["very low", "low", "mid", "high", "very high"], ["Early", "Normal", "Late"]],
)
def test_graded_levels_have_their_own_order(levels):
    assert sorted(grades(levels)) == list(dict.fromkeys(grades(levels)))
