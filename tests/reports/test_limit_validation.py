from earthpress.generators import get_solver
from earthpress.reports.validation import limit_analysis


def test_the_sampled_tables_and_all_five_examples_are_met(cli):
    outcome = cli("validate", "limit_analysis")
    assert outcome.code == 0, outcome.out
    assert all(f"example {number}" in outcome.out for number in range(1, 6))


def test_a_thrust_that_is_one_per_cent_off_is_caught(monkeypatch):
    solver = get_solver("fela")
    compute = solver.compute
    monkeypatch.setattr(solver, "compute", lambda cases: {k: 1.01 * v for k, v in compute(cases).items()})
    assert not limit_analysis.hamidi_thrusts().passed
