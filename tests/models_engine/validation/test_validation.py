import math
from dataclasses import replace

import pytest

from models_engine.evaluation import registry
from models_engine.results.answer import Estimate
from models_engine.validation import PAPERS
from models_engine.validation.figures import printed, whole_nines

OPEN_ENDED = {
    "objects of 10 GB, the best size, against 100 kB": 1784.8,
    "objects of 10 GB, the best size, against 10 TB": 259.19,
    "4 copies lasting 3 y, against 3 lasting 20 y": 50.212,
    "local_repair against global, at most": 45.741,
    "local against global, 4 MB objects": 35.358,
    "global against local, 10 GB objects": 9.0317,
    "local_repair against local, 1 GB objects": 162.85,
    "local against local_repair, 100 kB objects": 1.0257,
    "1 proactive copy on 1% of the bandwidth": 242.32,
    "2 on 0.6%, against 4 copies": 1.0875,
}


def figures_of(paper):
    return [figure for table in PAPERS[paper].tables() for figure in table.figures]


@pytest.mark.parametrize(
    ("paper", "agreeing", "differing"),
    [
        ("general-reliability", 17, 3),
        ("latent-errors", 12, 4),
        ("erasure-coded-durability", 120, 12),
        ("proactive-fault-tolerance", 20, 4),
        ("brick-storage", 13, 1),
        ("copysets", 3, 0),
    ],
)
def test_every_figure_agrees_or_differs_for_a_known_reason(paper, agreeing, differing):
    figures = figures_of(paper)
    assert [figure for figure in figures if figure.status == "unexplained"] == []
    statuses = [figure.status for figure in figures]
    assert (statuses.count("agrees"), statuses.count("differs")) == (agreeing, differing)


def test_a_model_that_is_off_by_a_thousandth_is_caught(monkeypatch):
    model = registry.all_models()["direct_path"]

    def hopeful(system, options):
        answer = model.solve(system, options)
        return replace(answer, mttdl_hours=Estimate.exact(answer.mttdl_hours.value * 1.001))

    monkeypatch.setitem(registry.all_models(), "direct_path", replace(model, solve=hopeful))
    figures = figures_of("general-reliability")
    assert "agrees" not in {figure.status for figure in figures}
    assert [figure.status for figure in figures if "as printed" in figure.name] == ["unexplained"]


def test_the_findings_that_have_no_upper_end_keep_our_figures():
    """The paper says only "higher" or "better", which any larger figure would satisfy too."""
    figures = [figure for figure in figures_of("brick-storage") if figure.high == math.inf]
    assert {figure.name: figure.computed for figure in figures} == pytest.approx(OPEN_ENDED, rel=1e-4, abs=0)


def test_a_misprint_is_explained_only_by_the_figure_that_was_meant():
    figures = [printed("", "100", value).corrected("a misprint", to=3e6) for value in (100.2, 3e6, 3.001e6, 2e6)]
    assert [figure.status for figure in figures] == ["agrees", "differs", "unexplained", "unexplained"]


def test_no_reason_accounts_for_every_difference():
    with pytest.raises(ValueError, match="checks nothing"):
        printed("", "100", 5).explained("anything", up_to_factor=math.inf)


def test_a_reason_explains_only_a_difference_of_the_size_that_it_accounts_for():
    figures = [printed("", "100", value).explained("rounding", up_to_factor=1.1) for value in (100.2, 108, 120)]
    assert [figure.status for figure in figures] == ["agrees", "differs", "unexplained"]


def test_whole_nines_are_rounded_down():
    assert [whole_nines("", 5, nines).status == "agrees" for nines in (4.99, 5, 5.99, 6)] == [False, True, True, False]
