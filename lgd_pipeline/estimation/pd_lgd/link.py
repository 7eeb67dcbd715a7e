"""Links each segment's yearly mean LGD to the systematic factor behind its default rates."""

from collections import defaultdict
from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgd_pipeline.errors import InputError
from lgd_pipeline.estimation.pd_lgd.forms import compare_forms
from lgd_pipeline.estimation.pd_lgd.outputs import LINK_IS_USABLE, LINKS, PD_LGD_OUTPUTS, YEARS
from lgd_pipeline.estimation.yearly import YearlyInput
from lgd_pipeline.evidence import Evidence, Finding, NotAssessed
from lgd_pipeline.methods.pd_lgd import (
    default_rate_at,
    fit_beta_link,
    fit_vasicek,
    systematic_factor,
)
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.outputs import Table
from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings import Settings
from lgd_pipeline.settings.pd_lgd import PdLgdSettings


class Link(PlainData):
    """Mean LGD in a year = inverse link of (intercept + slope x factor)."""

    years: int
    pd: float
    correlation: float
    link: Literal["logit", "probit"]
    intercept: float
    slope: float
    # Whether LGD rises with the default rate by more than chance.
    is_significant: bool
    confidence: float
    # Over all the segment's defaults, and in a year as bad as `confidence`.
    mean_lgd: float
    stressed_lgd: float


def estimate_link(
    defaults: pd.DataFrame, default_rates: pd.DataFrame | None, as_of: date, settings: Settings
) -> tuple[dict[str, Link], Evidence]:
    links: dict[str, Link] = {}
    evidence = Evidence()
    rows: dict[Table, list[dict[str, Any]]] = defaultdict(list)
    if default_rates is None:
        evidence.not_assessed.append(
            NotAssessed("pd_lgd_link", "There is no [inputs.default_rates].")
        )
    else:
        yearly = YearlyInput("default_rates", default_rates, as_of)
        _refuse_impossible(yearly.rows)
        cohorts = _cohorts(defaults)
        segments = list(cohorts.index.unique("segment"))
        evidence.findings += yearly.unused(segments, LINK_IS_USABLE.name)
        for segment in segments:
            own = cohorts.xs(segment)
            years = _years(yearly.of(segment), own, settings.pd_lgd)
            _report_left_out(segment, years, evidence)
            if reason := _why_no_link(years, settings.pd_lgd):
                evidence.not_assessed.append(NotAssessed("pd_lgd_link", reason, segment))
                message = f"There is no PD-LGD link. {reason}"
                evidence.findings.append(
                    Finding("no_pd_lgd_link", message, segment=segment, check=LINK_IS_USABLE.name)
                )
            else:
                mean_lgd = float(np.average(own["mean_lgd"], weights=own["defaults"]))
                link, years = _fit(years, mean_lgd, settings.pd_lgd)
                links[segment] = link
                for table, found in _describe(link, years, settings.pd_lgd).items():
                    rows[table] += [row | {"segment": segment} for row in found]
                if not link.is_significant:
                    message = (
                        f"Over {link.years} years LGD does not rise with the default rate by "
                        "more than chance, so the stressed LGD is weak evidence."
                    )
                    evidence.findings.append(Finding("pd_lgd_link_weak", message, "info", segment))
            rows[YEARS] += years.assign(segment=segment).to_dict("records")
    for table in PD_LGD_OUTPUTS.tables:
        evidence.add(table, rows[table])
    evidence.headline["linked_segments"] = len(links)
    return links, evidence


def _refuse_impossible(rates: pd.DataFrame) -> None:
    wrong = rates[~rates["default_rate"].between(0, 1)]
    if len(wrong):
        raise InputError(
            *(
                f"default_rates, year {year}, column default_rate: {rate:g} is not a fraction. "
                "Write 2.5% as 0.025."
                for year, rate in zip(wrong["year"], wrong["default_rate"], strict=True)
            )
        )


def _cohorts(defaults: pd.DataFrame) -> pd.DataFrame:
    lgd = defaults["completed_lgd"]
    year = defaults["default_date"].dt.year.astype(int)
    # The spread feeds distributions on [0, 1]; the mean keeps every loss.
    frame = {"lgd": lgd, "held": lgd.clip(0, 1), "is_open": defaults["status"] == "open"}
    groups = pd.DataFrame(frame | {"segment": defaults["segment"], "year": year}).groupby(
        ["segment", "year"], observed=True
    )
    cohorts = groups.agg(
        defaults=("lgd", "size"), mean_lgd=("lgd", "mean"), open_share=("is_open", "mean")
    )
    cohorts["sd_lgd"] = groups["held"].std(ddof=0)
    return denoised(cohorts)


def _years(rates: pd.DataFrame, cohorts: pd.DataFrame, options: PdLgdSettings) -> pd.DataFrame:
    """Every year with a default rate, and why it is left out of the regression if it is."""
    years = rates[["year", "default_rate"]].astype({"year": int, "default_rate": float})
    years = years.join(cohorts, on="year").fillna({"defaults": 0})
    years["is_rated"] = years["default_rate"].between(0, 1, inclusive="neither")
    reasons = {
        "a default rate of 0 or 1 has no finite factor": ~years["is_rated"],
        "no defaults in the data": years["defaults"] == 0,
        f"under {options.min_year_defaults} defaults": years["defaults"]
        < options.min_year_defaults,
        "mean LGD is not between 0 and 1": ~years["mean_lgd"].between(0, 1, inclusive="neither"),
    }
    note = pd.Series(np.select(list(reasons.values()), list(reasons), ""), years.index)
    return years.assign(is_used=note == "", note=note.where(note != ""))


def _report_left_out(segment: str, years: pd.DataFrame, evidence: Evidence) -> None:
    left_out = years[~years["is_used"]]
    if len(left_out):
        reasons = "; ".join(
            f"{', '.join(map(str, group['year']))} ({note})"
            for note, group in left_out.groupby("note")
        )
        message = f"Years left out of the PD-LGD regression: {reasons}."
        if not years["is_rated"].all():
            message += " Leaving out a rate of 0 overstates PD and understates the correlation."
        finding = Finding("pd_lgd_years_left_out", message, "info", segment, len(left_out))
        evidence.findings.append(finding)


def _why_no_link(years: pd.DataFrame, options: PdLgdSettings) -> str | None:
    used = years[years["is_used"]]
    if len(used) < options.min_years:
        return (
            f"Years with both a usable default rate and a mean LGD: {len(used)}, of the "
            f"{options.min_years} needed."
        )
    if denoised(used["default_rate"]).nunique() == 1:
        return "The default rate is the same every year, so it shows no systematic factor."
    return None


def _fit(years: pd.DataFrame, mean_lgd: float, options: PdLgdSettings) -> tuple[Link, pd.DataFrame]:
    rates = years["default_rate"].where(years["is_rated"])
    long_run_pd, correlation = fit_vasicek(rates.dropna())
    years = years.assign(factor=systematic_factor(rates, long_run_pd, correlation))
    used = years[years["is_used"]]
    fit = fit_beta_link(used["factor"], used["mean_lgd"], used["sd_lgd"], options.link)
    # A line with no residual has no p-value, and leaves no doubt.
    p_value = fit.mean.slope_p_value or 0.0
    link = Link(
        years=len(used),
        pd=long_run_pd,
        correlation=correlation,
        link=options.link,
        intercept=fit.mean.intercept,
        slope=fit.mean.slope,
        is_significant=denoised(fit.mean.slope) < 0 and p_value < options.significance,
        confidence=options.confidence,
        mean_lgd=mean_lgd,
        stressed_lgd=float(fit.lgd(-ndtri(options.confidence))),
    )
    return link, years.assign(fitted_lgd=fit.lgd(years["factor"]))


def _describe(
    link: Link, years: pd.DataFrame, options: PdLgdSettings
) -> dict[Table, list[dict[str, Any]]]:
    factor = -ndtri(link.confidence)
    rate = float(default_rate_at(factor, link.pd, link.correlation))
    summary = link.model_dump() | {"stressed_factor": factor, "stressed_default_rate": rate}
    forms = compare_forms(years[years["is_used"]], link.pd, link.correlation, options)
    return {LINKS: [summary]} | forms
