"""A kind of study costs one file, one line in the registry and one template. The file's part is the top of this one."""

import csv
import io
import json
from typing import Annotated, Literal, TypedDict

import pytest
from click.testing import CliRunner
from django.core.management import call_command
from django.template.loader import get_template

from models_engine import evaluate, run_study
from models_engine.planning.figures import Figures
from models_engine.planning.inputs import variant
from models_engine.planning.kind import Kind
from models_engine.planning.question import Question, Study
from models_engine.planning.registry import KINDS
from models_engine.planning.table import flat_table
from models_engine.spec import parse_spec
from models_engine.wording.blocks import Bar, Bars, Listing
from models_engine.wording.studies import nines_cell
from ninefold.cli import main
from service.studies.serializers import StudySummarySerializer, study_request
from tests.cases import VAULT, changed
from tests.service.admin_site.site import logged_in


class GrowthQuestion(Question):
    """Finds the nines that are left as the system grows."""

    kind: Literal["growth"]
    factors: list[int]


class Size(Figures):
    factor: int


class GrowthAnswer(TypedDict):
    baseline: Annotated[Figures, "the figures today."]
    sizes: Annotated[list[Size], "the figures at each size."]


class Growth(Study):
    def __init__(self, question):
        super().__init__(question)
        self._spec, self._factors = self._evaluable_spec(), question.factors

    def conclude(self, evaluator, points):
        sizes = []
        for factor in self._factors:
            grown = variant(self.document, [(("devices", "count"), factor * self._spec.devices.count)])
            sizes.append({"factor": factor, **evaluator.screen(parse_spec(grown), self.engine)})
        return {"baseline": evaluator.screen(self._spec, self.engine), "sizes": sizes}


def report(study, every_point):
    yield Listing(["Size", "Nines"], [[f"x{size['factor']}", nines_cell(size)] for size in study["sizes"]])


def bars(study):
    each = [Bar(f"x{size['factor']}", size["nines"], f"Grown {size['factor']}-fold", True) for size in study["sizes"]]
    return Bars("sizes", "Nines by size", "Nines", good="Enough", bad="Too few", bars=each)


KIND = Kind(
    name="growth",
    question=GrowthQuestion,
    study=Growth,
    answer=GrowthAnswer,
    sentence=lambda study: f"{len(study['sizes'])} sizes were tried.",
    report=report,
    table=lambda answer, points: flat_table(["factor", "nines"], answer.get("sizes", ())),
    bars=bars,
)
TEMPLATE = """{% extends "admin_site/study.html" %}{% load studies %}
{% block details %}
{% for size in answer.sizes %}<p>x{{ size.factor }}: {{ size|nines_of }}</p>{% endfor %}
{% endblock %}"""

STUDY = {"kind": "growth", "spec": VAULT, "factors": [2, 10], "seed": 1}
NINES = [evaluate(changed(VAULT, {"devices.count": count}), "analytic").nines.value for count in (2400, 12000)]
SHOWN = f"{int(10 * NINES[1]) / 10}"


@pytest.fixture
def growth(monkeypatch, settings, tmp_path):
    monkeypatch.setitem(KINDS, KIND.name, KIND)
    (folder := tmp_path / "admin_site" / "studies").mkdir(parents=True)
    (folder / "growth.html").write_text(TEMPLATE)
    settings.TEMPLATES = [settings.TEMPLATES[0] | {"DIRS": [tmp_path]}]


def nines_in(table):
    return [float(row["nines"]) for row in csv.DictReader(io.StringIO(table.decode("utf-8-sig")))]


def test_it_runs_in_process_and_in_the_terminal(growth):
    def run(*flags):
        return CliRunner().invoke(main, ["study", "-", *flags], input=json.dumps(STUDY), catch_exceptions=False)

    assert [size["nines"] for size in run_study(STUDY)["sizes"]] == NINES
    assert run().stdout.splitlines()[-1].split() == ["x10", SHOWN]
    assert nines_in(run("--csv").stdout_bytes) == NINES


def test_the_server_runs_lists_exports_and_shows_it(growth, finished, planner):
    job = finished(STUDY)
    assert [size["nines"] for size in job["sizes"]] == NINES
    assert (job["baseline"], job["threshold"]) == (run_study(STUDY)["baseline"], None)
    assert [each["id"] for each in planner.get("/api/v1/studies/", {"kind": "growth"}).json()["results"]] == [job["id"]]
    assert (
        nines_in(b"".join(planner.get(f"/api/v1/studies/{job['id']}/", {"format": "csv"}).streaming_content)) == NINES
    )
    assert planner.post("/api/v1/studies/", STUDY | {"factors": "many"}).json()["errors"][0]["pointer"] == "/factors"

    browser = logged_in(planner)
    assert "2 sizes were tried." in browser.get("/admin/studies/study/", {"kind": "growth"}).text
    page = browser.get(f"/admin/studies/study/{job['id']}/change/").text
    assert f"x10: {SHOWN}" in page
    assert "Grown 10-fold" in page


def test_it_is_in_the_api_s_description_and_needs_no_migration(growth, db):
    request = study_request().model_json_schema()["$defs"]["GrowthRequest"]
    assert {"factors", "configuration"} <= request["properties"].keys()
    call_command("makemigrations", "studies", "--check", "--dry-run", verbosity=0)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_each_kind_has_its_template_and_fits_the_job_that_holds_it(kind):
    get_template(f"admin_site/studies/{kind.name}.html")
    assert len(kind.name) <= 16
    assert not kind.answer.__annotations__.keys() & {*StudySummarySerializer().fields, "spec", "question", "points"}
