import pytest

from dashboards import words


@pytest.mark.parametrize(("share", "text"), [(1, "100%"), (0.998, ">99%"), (0.934, "93%"), (0.001, "<1%"), (0, "0%")])
def test_a_probability_is_never_rounded_to_a_certainty(share, text):
    assert words.percent(share) == text
