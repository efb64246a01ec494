import pytest

from earthpress.generators import get_solver

CLOSED_FORM_SOURCES = ["thottoth2024", "shiau2024", "nguyen_shiau", "hamidi", "yang2022"]


@pytest.mark.parametrize("source", CLOSED_FORM_SOURCES)
def test_each_published_table_is_met_and_lists_its_misprints(cli, source):
    outcome = cli("validate", source)
    assert outcome.code == 0, outcome.out
    assert " ok\n" in outcome.out and "Known misprints" in outcome.out


def test_the_block_that_cannot_be_reproduced_is_reported_as_such(cli):
    assert "NOT REPRODUCED: hunch at 2/3 depth" in cli("validate", "thottoth2024").out


@pytest.mark.parametrize("fault", [1.001, float("nan")])
def test_a_wrong_or_missing_answer_exits_1(cli, monkeypatch, fault):
    solver = get_solver("coulomb")
    compute = solver.compute
    monkeypatch.setattr(solver, "compute", lambda cases: {k: v * fault for k, v in compute(cases).items()})
    outcome = cli("validate", "hamidi")
    assert outcome.code == 1
    assert "MISSED" in outcome.out and "0 of 1 checks" in outcome.out


def test_a_misspelt_source_is_refused_before_any_work(cli):
    outcome = cli("validate", "hamidi", "shiau")
    assert (outcome.code, outcome.out) == (2, "")
    assert "shiau2024" in outcome.err
