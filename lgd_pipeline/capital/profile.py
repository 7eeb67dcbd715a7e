"""The scored portfolio by grade, and the parts of LGD in-default, from portfolio.parquet."""

from pathlib import Path

import duckdb

from lgd_pipeline.evidence import Evidence
from lgd_pipeline.outputs import SEGMENT, Outputs, Table, integer, number

_EAD = number("Their EAD.")
_RWA = number("Their RWA.")

PORTFOLIO_GRADES = Table(
    "portfolio_grades",
    "One row per segment, bucket and class of final LGD, of the performing exposures.",
    segment=SEGMENT,
    bucket=integer("The model's bucket. It is empty for a segment without a model."),
    lgd_class=integer("The class of final LGD among the ECB's twelve, from 0."),
    exposures=integer("The number of exposures."),
    ead=_EAD,
    rwa=_RWA,
    fallback_exposures=integer("Those without a model, or with a missing or unknown driver."),
    fallback_ead=number("The EAD of those."),
    final_lgd=number("The mean final LGD of the others, by number and before floors."),
    highest_final_lgd=number("The highest final LGD of them all, before floors."),
)
DEFAULTED_PORTFOLIO = Table(
    "defaulted_portfolio",
    "One row per segment with exposures in default. Rates are weighted by EAD.",
    segment=SEGMENT,
    exposures=integer("The number of exposures in default."),
    fallback_exposures=integer("Those that the model scores with a missing or unknown driver."),
    ead=_EAD,
    rwa=_RWA,
    mean_days=number("Their mean days in default, by number."),
    long_run_lgd=number("The long-run loss on what is still owed, with indirect costs."),
    conditions_part=number("What today's economy adds to it."),
    elbe=number("ELBE: the two together."),
    downturn_part=number("What a downturn adds to ELBE."),
    margin_part=number("What the margins of conservatism add."),
    floor_part=number("What floors add, or the LGD given to an exposure without a model."),
    in_default_lgd=number("LGD in-default: ELBE and the three parts of its add-on."),
)
PROFILE_OUTPUTS = Outputs([PORTFOLIO_GRADES, DEFAULTED_PORTFOLIO])

_PERFORMING = """
    select
        segment, bucket, lgd_class, count(*) as exposures, sum(ead) as ead, sum(rwa) as rwa,
        count(*) filter (is_fallback) as fallback_exposures,
        coalesce(sum(ead) filter (is_fallback), 0) as fallback_ead,
        avg(final_lgd) filter (not is_fallback) as final_lgd,
        max(final_lgd) as highest_final_lgd
    from (
        select
            *,
            has_unknown_driver or not is_scored as is_fallback,
            case when round(final_lgd, 10) < 0.05 then 0
                else least(11, 1 + floor(round(10 * final_lgd, 9))) end as lgd_class
        from scored where not is_defaulted
    )
    group by all order by all
"""
_DEFAULTED = """
    select
        segment, count(*) as exposures, sum(ead) as ead, sum(rwa) as rwa,
        count(*) filter (has_unknown_driver and is_scored) as fallback_exposures,
        avg(months_in_default) * 365.25 / 12 as mean_days,
        weighted_avg(long_run, ead) as long_run_lgd,
        weighted_avg(elbe - long_run, ead) as conditions_part,
        weighted_avg(elbe, ead) as elbe,
        weighted_avg(stressed - elbe, ead) as downturn_part,
        weighted_avg(with_margins - stressed, ead) as margin_part,
        weighted_avg(lgd - with_margins, ead) as floor_part,
        weighted_avg(lgd, ead) as in_default_lgd
    from (
        select
            *,
            coalesce((calibrated_lgd + indirect_cost) * collateral_factor, elbe) as long_run,
            coalesce((downturn_lgd + indirect_cost) * collateral_factor, elbe) as stressed,
            coalesce(final_lgd * collateral_factor, elbe) as with_margins
        from scored where is_defaulted
    )
    group by all order by all
"""


def profile(con: duckdb.DuckDBPyConnection, file: Path | None) -> Evidence:
    import pyarrow.dataset as ds

    evidence = Evidence()
    if file:
        # Through Arrow, since DuckDB would read a path's brackets and stars as a pattern.
        con.register("scored", ds.dataset(file))
    for table, sql in ((PORTFOLIO_GRADES, _PERFORMING), (DEFAULTED_PORTFOLIO, _DEFAULTED)):
        evidence.add(table, con.sql(sql).to_arrow_table().to_pylist() if file else [])
    return evidence
