from datetime import date

import numpy as np
import pandas as pd
import pytest

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.downturn.periods import find_periods
from lgd_pipeline.months import last_day
from tests.capital.portfolio import findings_of, settings_of

AS_OF = date(2023, 12, 31)
GDP = {"gdp": "low"}


def series(factor, dips, start="2004-01", end="2023-12", level=2.0):
    """A flat monthly series, moved by `dips`: (first month, last month, by how much)."""
    value = pd.Series(level, pd.date_range(start, f"{end}-31", freq="ME"))
    for first, last, size in dips:
        value[first:last] += size
    return long_form(factor, value.index, value.to_numpy(), 1)


def long_form(factor, dates, values, months):
    ends = pd.to_datetime(dates) + pd.offsets.MonthEnd(0)
    return pd.DataFrame({"factor": factor, "date": ends, "period_months": months, "value": values})


def find(macro, as_of=AS_OF, **options):
    search = find_periods(macro, as_of, settings_of(downturn=options).downturn)
    periods = [(f"{last_day(p.start):%Y-%m}", p.window_months) for p in search.periods]
    return periods, search.why_none, search.evidence


def episodes(evidence, found_in="whole series"):
    table = evidence.tables["macro_episodes"]
    found = table[table["found_in"] == found_in]
    return [f"{row.start:%Y-%m}..{row.end:%Y-%m}" for row in found.itertuples()]


@pytest.fixture
def us_gdp(third_party):
    raw = pd.read_csv(third_party / "macro" / "us_GDPC1.csv")
    ends = pd.to_datetime(raw["observation_date"]) + pd.offsets.QuarterEnd(0)
    return long_form("gdp", ends, raw["GDPC1"], 3)


def test_russian_gdp(third_party):
    raw = pd.read_csv(third_party / "macro" / "ru_rosstat_kep_quarterly.csv")
    macro = long_form("gdp", raw.iloc[:, 0], raw["GDP_yoy"], 3)
    _, _, evidence = find(macro, date(2017, 12, 31), factors=GDP)
    assert episodes(evidence) == ["1999-01..1999-03", "2009-01..2009-09"]
    assert "macro_history_short" in findings_of(evidence)


def test_us_gdp_growth(us_gdp):
    _, _, evidence = find(us_gdp, date(2019, 12, 31), factors=GDP, year_on_year=["gdp"])
    assert episodes(evidence) == ["2008-10..2009-09"]
    assert len(evidence.tables["macro_series"]) == 80
    assert not evidence.findings


def test_the_rebound_of_2021_makes_no_downturn_of_ordinary_years(us_gdp):
    periods, _, _ = find(us_gdp, factors=GDP, year_on_year=["gdp"])
    assert [start[:4] for start, _ in periods] == ["2008", "2020"]


def test_2020_does_not_hide_2009_in_us_unemployment(third_party):
    raw = pd.read_csv(third_party / "macro" / "us_UNRATE.csv")
    macro = long_form("jobless", raw["observation_date"], raw["UNRATE"], 1)
    _, _, evidence = find(macro, factors={"jobless": "high"})
    assert {episode[:4] for episode in episodes(evidence)} == {"2020"}
    assert evidence.tables["macro_series"].set_index("date").loc["2009-10-31", "is_episode"]


def test_an_extreme_year_does_not_hide_a_milder_recession():
    macro = series("gdp", [("2008-10", "2009-06", -3), ("2020-03", "2020-08", -12)])
    assert find(macro, factors=GDP)[0] == [("2008-10", 12), ("2020-03", 12)]
    assert find(macro, factors=GDP, extreme_months=0)[0] == [("2020-03", 12)]


def test_overlapping_episodes_take_the_earliest_start_and_the_shortest_length():
    gdp = series("gdp", [("2013-06", "2014-08", -5)])
    jobless = series("jobless", [("2013-01", "2015-06", 4)])
    periods, _, _ = find(pd.concat([gdp, jobless]), factors=GDP | {"jobless": "high"})
    assert periods == [("2013-01", 15)]


def test_only_the_last_twenty_years_count_in_any_row_order():
    macro = series("gdp", [("1998-01", "1998-12", -20), ("2014-01", "2014-12", -3)], "1995-01")
    assert find(macro[::-1], factors=GDP)[0] == [("2014-01", 12)]


def test_a_level_becomes_its_change_on_the_year_even_across_a_gap():
    levels = long_form("gdp", [f"{y}-12-31" for y in (2017, 2018, 2020, 2021, 2022)], 0.0, 12)
    levels["value"] = [100, 110, 200, 190, 228]
    _, _, evidence = find(levels, date(2022, 12, 31), factors=GDP, year_on_year=["gdp"])
    assert evidence.tables["macro_series"]["value"].tolist() == pytest.approx([0.1, -0.05, 0.2])
    assert "24 months" in findings_of(evidence)["macro_gaps"].message


def test_a_stale_series_is_reported():
    macro = series("gdp", [("2009-01", "2009-12", -3)], "1995-01", "2019-12")
    assert "48 months" in findings_of(find(macro, factors=GDP)[2])["macro_gaps"].message


@pytest.mark.parametrize(
    ("macro", "options", "reason"),
    [
        (series("gdp", []), {}, "no downturn.factors"),
        (series("gdp", [])[:0], {}, "no downturn.factors"),
        (None, {"factors": GDP}, "no [inputs.macro]"),
        (series("gdp", [])[:0], {"factors": GDP}, "no period that ends by"),
        (series("gdp", [])[-2:], {"factors": GDP}, "too short"),
        (series("gdp", []).assign(value=np.arange(240) * 1e12), {"factors": GDP}, "its trend"),
        (None, {"periods": [["2024-01", "2024-12"]]}, "starts after 2023-12-31"),
    ],
)
def test_finding_no_downturn_is_explained_and_warned_of(macro, options, reason):
    periods, why, evidence = find(macro, **options)
    assert periods == []
    assert reason in why
    assert "downturn_identified" in {finding.check for finding in evidence.findings}


def test_named_periods_win_and_see_nothing_after_the_reporting_date():
    named = [["2015-01", "2016-06"], ["2010-01", "2010-03"], ["2022-11", "2025-12"]]
    macro = series("gdp", [("2008-10", "2009-06", -3)])
    periods, _, evidence = find(macro, factors=GDP, periods=named)
    assert periods == [("2010-01", 12), ("2015-01", 18), ("2022-11", 14)]
    assert set(findings_of(evidence)) == {"downturn_periods_named", "downturn_period_in_future"}


@pytest.mark.parametrize(
    ("macro", "options", "problem"),
    [
        (series("gdp", []), {"factors": {"gpd": "low"}}, "'gpd'.*use: gdp"),
        (series("gdp", [], level=-1.0), {"factors": GDP, "year_on_year": ["gdp"]}, "level of 0"),
        (pd.concat([series("gdp", [])] * 2), {"factors": GDP}, "two values cover 2004-01"),
        (None, {"year_on_year": ["gdp"]}, "not in factors"),
        (None, {"periods": ["2015-01", "2016-06"]}, "first and last months"),
        (None, {"periods": [["2015-13", "2016-06"]]}, "first and last months"),
        (None, {"periods": [["2016-06", "2015-01"]]}, "first month first"),
    ],
)
def test_bad_series_and_settings_are_refused(macro, options, problem):
    with pytest.raises(InputError, match=problem):
        find(macro, **options)
