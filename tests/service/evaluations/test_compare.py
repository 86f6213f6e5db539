import pytest

from tests.cases import VAULT, changed
from tests.jobs import RESULTS, evaluated

pytestmark = pytest.mark.django_db(transaction=True)

FASTER = changed(VAULT, {"rebuild.bandwidth": "100 MB/s", "devices.capacity": "20000 GB"})


def compare(client, **query):
    return client.get(f"{RESULTS}compare/", query).json()


def test_twice_the_bandwidth_gives_eight_times_the_mttdl_with_three_parities(planner):
    a, b = evaluated(planner)["headline"], evaluated(planner, spec=FASTER)["headline"]
    comparison = compare(planner, a=a["id"], b=b["id"])
    assert (comparison["a"], comparison["b"]) == (a, b)
    assert comparison["differences"] == [{"path": "rebuild.bandwidth", "a": "50 MB/s", "b": "100 MB/s"}]
    assert comparison["ratios"]["mttdl_hours"] == pytest.approx(8)
    assert comparison["ratios"]["loss_probability"] == pytest.approx(1 / 8)
    assert comparison["nines_gained"] == pytest.approx(0.90309, rel=1e-4)
    assert not comparison["intervals_overlap"]


def test_options_and_models_count_as_inputs(planner):
    a, b = evaluated(planner)["headline"], evaluated(planner, engines=["markov"], mission="2 y")["headline"]
    paths = {each["path"] for each in compare(planner, a=a["id"], b=b["id"])["differences"]}
    assert paths - {"model_version"} == {"mission", "engine", "model"}


def test_a_figure_with_no_finite_form_has_no_ratio(planner):
    a = evaluated(planner)["headline"]
    b = evaluated(planner, spec=changed(VAULT, {"code": {"type": "replication", "copies": 100}}))["headline"]
    comparison = compare(planner, a=a["id"], b=b["id"])
    assert (set(comparison["ratios"].values()), comparison["nines_gained"]) == ({None}, None)


def test_two_versions_are_compared_by_the_best_engine_that_both_have(planner, vault):
    evaluated(planner, configuration="vault", engines=None)
    planner.put("/api/v1/configurations/vault/", {"spec": FASTER})
    evaluated(planner, configuration="vault", engines=["analytic", "markov"])
    for query, engine in [({}, "analytic"), ({"engine": "markov"}, "markov")]:
        comparison = compare(planner, a="vault@1", b="vault@2", **query)
        assert [(comparison[side]["configuration_version"], comparison[side]["engine"]) for side in "ab"] == [
            (1, engine),
            (2, engine),
        ]


@pytest.mark.parametrize(
    ("b", "cure"),
    [("0", "no result 0"), ("vault", "vault@2"), ("vault@1", "Evaluate it first"), ("vault@7", "version")],
)
def test_a_side_that_names_nothing_is_refused(planner, vault, b, cure):
    (error,) = compare(planner, a=evaluated(planner)["headline"]["id"], b=b)["errors"]
    assert error["pointer"] == "/b"
    assert cure in error["detail"]
