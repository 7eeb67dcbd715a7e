from datetime import date

import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.indirect_costs.estimate import estimate_indirect_costs


def estimate(*rows, as_of=date(2023, 12, 31)):
    frame = pd.DataFrame(rows, columns=["year", "costs", "npl_opening", "segment", "share"])
    return estimate_indirect_costs(frame.astype({"share": float}), ["cards", "cash"], as_of)


def test_a_segment_takes_its_own_rows_or_else_those_for_all():
    costs, evidence = estimate(
        (2022, 10, 1000, None, None), (2023, 90, 3000, None, None), (2023, 80, 1000, "cards", 0.5)
    )
    assert costs == pytest.approx({"cards": 0.04, "cash": 0.02})
    assert evidence.tables["indirect_costs"]["cost_rate"].tolist() == [0.04, 0.01, 0.03]
    assert [finding.code for finding in evidence.findings] == ["indirect_costs_own_rows"]


def test_an_unfinished_year_is_not_seen():
    rows = (2022, 10, 1000, None, 1), (2023, 90, 3000, None, 1)
    assert estimate(*rows, as_of=date(2023, 11, 30))[0]["cash"] == pytest.approx(0.01)


def test_absent_costs_are_not_assessed():
    costs, evidence = estimate_indirect_costs(None, ["cards"], date(2023, 12, 31))
    assert costs == {"cards": 0}
    assert [entry.step for entry in evidence.not_assessed] == ["indirect_costs"]
    assert "indirect_cost" in evidence.tables["indirect_costs"]


def test_a_misspelt_segment_and_mixed_units_are_reported():
    costs, evidence = estimate((2023, 10, 1000, "Cards", 1), (2023, 10_000, 1000, "cash", 1))
    assert costs["cards"] == 0
    assert [entry.segment for entry in evidence.not_assessed] == ["cards"]
    codes = {finding.code for finding in evidence.findings}
    assert codes == {"indirect_costs_unknown_segment", "indirect_costs_large"}


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ([(2023, 10, 0, None, 1)], "year 2023, column npl_opening"),
        ([(2023, -10, 100, None, 1)], "column costs"),
        ([(2023, 10, 100, None, 40)], "column share"),
        ([(2023, 10, 100, None, 1)] * 2, "more than one row for all segments"),
    ],
)
def test_impossible_rows_are_refused(rows, problem):
    with pytest.raises(InputError, match=problem):
        estimate(*rows)
