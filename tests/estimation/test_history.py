import pandas as pd
import pytest

from lgd_pipeline.estimation.downturn.history import check_history
from lgd_pipeline.estimation.downturn.periods import Period
from lgd_pipeline.months import month_number
from lgd_pipeline.settings.completion import CompletionSettings


@pytest.mark.parametrize(
    ("second_trough", "is_secondary", "troughs"),
    [("2019-12-31", False, 2), ("2019-12-31", True, 1), ("2020-01-31", False, 1)],
)
def test_only_first_search_troughs_within_the_defaults_span_count(
    second_trough, is_secondary, troughs
):
    days = pd.to_datetime(["2010-01-15", "2019-12-01"])
    defaults = pd.DataFrame({"segment": "a", "default_date": days})
    troughs_at = {"2010-01-31": False, second_trough: is_secondary}
    periods = [
        Period(0, 0, 12, month_number(pd.Timestamp(day)), "gdp", flag)
        for day, flag in troughs_at.items()
    ]
    evidence = check_history(defaults, {"a": periods}, CompletionSettings())
    assert evidence.tables["history"][["years", "troughs"]].to_numpy().tolist() == [[10, troughs]]
    assert [finding.code for finding in evidence.findings] == ["short_history"] * (troughs < 2)
