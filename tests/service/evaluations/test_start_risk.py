import csv
import io

import pytest
from django.utils.html import strip_tags

from models_engine.results.answer import Note
from service.evaluations.documents import ResultNote
from tests.cases import VAULT
from tests.jobs import RESULTS, evaluated
from tests.service.admin_site.site import logged_in

pytestmark = pytest.mark.django_db(transaction=True)

SHELF = {
    "devices": {"count": 12, "capacity": "16 TB", "failure": {"afr": "20%"}},
    "code": "raid6",
    "rebuild": {"time": "2 d"},
    "start": {"failed": [3], "waiting": "5 d"},
}


def page_of(planner, evaluation):
    return strip_tags(logged_in(planner).get(f"/admin/evaluations/evaluation/{evaluation['id']}/change/").text)


def test_it_reaches_the_reply_the_export_and_the_admin(planner):
    evaluation = evaluated(planner, spec=SHELF, engines=["analytic"])
    risk = evaluation["headline"]["start_risk"]
    assert 0 < risk["loss_probability"]["value"] < evaluation["headline"]["loss_probability"]["value"]
    assert risk["hours"] == pytest.approx(7 * 24, rel=0.1)
    content = b"".join(planner.get(f"{RESULTS}?format=csv").streaming_content)
    [row] = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    assert float(row["start_loss_probability"]) == risk["loss_probability"]["value"]
    assert float(row["start_hours"]) == risk["hours"]
    page = page_of(planner, evaluation)
    assert "The chance of a loss before it is healthy again" in page
    assert "in the next year" in page


def test_a_stored_result_with_a_note_that_no_model_gives_is_shown_with_it(planner, monkeypatch):
    note = Note("finer_than_a_stripe", "A loss here averages 12 bytes.", effect="cautious")
    monkeypatch.setattr("models_engine.evaluation.cases.with_design_notes", lambda notes, system: (*notes, note))
    evaluation = evaluated(planner, spec=VAULT, engines=["analytic"])
    [stored] = [each for each in evaluation["headline"]["notes"] if each["code"] == note.code]
    assert ResultNote.model_validate(stored).message in page_of(planner, evaluation)
