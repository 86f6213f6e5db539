import pytest

from models_engine.wording.results import interval


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (9.219, 9.449, "9.21 to 9.44"),
        (9.3219, 9.3289, "9.321 to 9.328"),
        (9.32519, 9.32549, "9.3251 to 9.3254"),
        (9.219, None, "9.21 or more"),
        (9.3, 9.3, ""),
    ],
)
def test_an_interval_of_nines_is_rounded_down_to_the_places_that_tell_its_ends_apart(low, high, text):
    assert interval({"value": low, "low": low, "high": high}) == text
