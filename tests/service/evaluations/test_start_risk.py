import csv
import io

import pytest
from django.utils.html import strip_tags

from tests.cases import VAULT, changed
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


def test_the_admin_leads_with_object_nines_where_data_is_finer_than_a_stripe(planner):
    wide = changed(VAULT, {"code": "12+12", "placement.spread": None, "rebuild.detection_delay": "3 d"})
    page = page_of(planner, evaluated(planner, spec=wide, engines=["analytic"]))
    assert page.index("object nines") < page.index("depends on the stripe size") < page.index("type: groups")
    assert "loses data is" not in page
