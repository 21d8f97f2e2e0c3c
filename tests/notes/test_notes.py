"""Notes are data until they are shown, and none is lost on the way."""

import ast
import string

import numpy as np
import pandas as pd
import pytest

from geo_replant import replant, season
from geo_replant.catalog import COMMANDS
from geo_replant.errors import saying
from geo_replant.notes import SENTENCES, Note
from geo_replant.reports.words import batch_terms
from tests.helpers import ROOT, table

SOURCES = {path: ast.parse(path.read_text("utf-8")) for path in sorted((ROOT / "geo_replant").rglob("*.py"))}
TEMPLATES = {code: sentence for code, sentence in SENTENCES.items() if isinstance(sentence, str)}
TERMS = {*batch_terms("hybrid"), *(f"'{command}'" for command in COMMANDS)}


def fields(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def test_each_note_brings_the_values_of_its_sentence():
    """Many notes are rare, and a value that is lacking would be printed as its name."""
    calls = [
        node
        for tree in SOURCES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "Note" and len(node.args) == 1
    ]
    plain = [call for call in calls if isinstance(call.args[0], ast.Constant) and all(k.arg for k in call.keywords)]
    assert len(plain) > 100
    for call in plain:
        sentence = SENTENCES[call.args[0].value]
        needed = {name for name in fields(sentence) - TERMS if "--" not in name} if isinstance(sentence, str) else set()
        assert needed <= {keyword.arg for keyword in call.keywords}, ast.unparse(call)


@pytest.mark.parametrize("word", ["--", "batch", "Batch"])
def test_no_sentence_has_a_flag_or_our_noun_as_plain_text(word):
    texts = {code: "".join(text for text, *_ in string.Formatter().parse(each)) for code, each in TEMPLATES.items()}
    assert [code for code, text in texts.items() if word in text] == []


def test_every_flag_in_a_sentence_exists():
    flags = {option.flag for command in COMMANDS.values() for option in command.options} | {"--overwrite"}
    named = {name.strip("'=").split()[-1] for each in TEMPLATES.values() for name in fields(each) if "--" in name}
    assert named - flags == set()


def test_the_user_s_text_is_never_reworded():
    with saying({"--where": '"Only these rows"', **batch_terms("hybrid")}):
        said = str(Note("blank_is_control", column="batch --where {file}", plots=2, condition="a"))
    assert said.startswith("'batch --where {file}' is empty for 2 plots.")
    assert said.endswith('with "Only these rows" a.')


def test_a_note_reads_the_same_each_time():
    note = Note("respelt", column="line", pairs=(name for name in ["V9 / v9"]))
    assert "V9 / v9" in str(note)
    assert "V9 / v9" in str(note)


def sites():
    parts = [table(seed=seed).assign(site=f"s{seed}") for seed in range(2)]
    stand = np.random.default_rng(0).normal(20, 1, 144)
    return pd.concat(parts, ignore_index=True).assign(rep=lambda frame: (frame.row - 1) // 2, stand=stand)


def test_a_season_reports_the_gaps_in_each_column():
    frame = sites()
    frame.loc[[3, 80], "rep"] = frame.loc[[9, 90], "stand"] = np.nan
    summary = season(frame, "value", batch="batch", by="site", random="rep", covariate="stand", jobs=1).summary
    gaps = [text for code, text in zip(summary["warning_codes"], summary["warnings"]) if code == "gaps"]
    assert [("'rep'" in text, "'stand'" in text) for text in gaps] == [(True, False), (False, True)]


@pytest.mark.parametrize("name", ["As planted.csv", "book.csv"])
def test_what_a_season_reports_does_not_depend_on_a_file_s_name(tmp_path, name):
    frame = sites().assign(id=range(144))
    frame[["id", "site", "row", "col", "value"]].to_csv(tmp_path / "plots.csv", index=False)
    frame[["id", "batch"]].drop(index=[5, 100]).to_csv(tmp_path / name, index=False)
    result = season(
        tmp_path / "plots.csv", "value", batch="batch", by="site", fieldbook=tmp_path / name, id="id", jobs=1
    )
    assert any(f"{name} has no row for" in warning for warning in result.summary["warnings"])


def test_a_decision_is_no_warning():
    summary = replant(table().drop(columns=["row", "col", "x", "y"]), "value", batch="batch").summary
    assert [decision["code"] for decision in summary["decisions"]] == ["no_positions"]
    assert summary["warnings"] == []
