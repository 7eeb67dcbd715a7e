import pandas as pd
import pytest

from lgd_pipeline.estimation.downturn.history import check_history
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
    periods = pd.DataFrame(
        {"trough": ["2010-01-31", second_trough], "is_secondary": [False, is_secondary]}
    )
    evidence = check_history(defaults, periods, CompletionSettings())
    assert evidence.tables["history"][["years", "troughs"]].to_numpy().tolist() == [[10, troughs]]
    assert [finding.code for finding in evidence.findings] == ["short_history"] * (troughs < 2)
