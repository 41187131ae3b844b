import pytest

from validation.correction_case import case_scores


def test_one_hour_ahead_is_a_tenth_better_on_the_run_of_2017_07_19(data):
    scores = case_scores(data)
    raw = scores["at stations", "best"]
    assert raw.n > 0.95 * 15 * 47
    assert raw.rmse == pytest.approx(3.4, abs=0.1)
    for method in ("corrected", "corrected_grid"):
        assert scores["at stations", method].n == raw.n
        assert scores["at stations", method].rmse <= 0.9 * raw.rmse
    assert scores["at stations", "corrected"].rmse < scores["left out", "corrected"].rmse < raw.rmse
