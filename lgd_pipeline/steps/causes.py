"""One cause gives one warning: the warnings that it accounts for become notes that point to it.

Checks are judged before this, on each step's own findings, so they still fail.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from lgd_pipeline.evidence import Finding, pointer_to

_RANKING = {"validation_spearman", "validation_pearson", "validation_gauc"}
_LEVEL = {"validation_loss_shortfall", "validation_mean_recovery"}
_SPREAD = {"validation_dispersion", "validation_lowest_lgd", "calibration_clipped"}
_MARGINS = {"large_moc_component", "large_moc_total"}
_BACKTESTS = {"completion_biased", "elbe_fails_backtest", "in_default_lgd_fails_backtest"}
# What goes wrong when the LGDs that a model learns from are distorted.
_POOR_FIT = {
    *("curve_does_not_fit", "calibration_fell_back", "validation_powerstat", "validation_t_test"),
    *(_RANKING | _LEVEL | _SPREAD | _MARGINS | _BACKTESTS),
}
_NO_LOSS = {"core_is_zero", "nothing_to_regress", "cure_loss_not_possible", "defaulted_zero_weight"}
_DOWNTURN = {"downturn_like_chance", "downturn_below_reference"}
# A biased completion moves the whole LRA, and a few odd loans must not hide it.
_OF_A_FEW_LOANS = (_POOR_FIT | _DOWNTURN) - {"completion_biased"}
_THIN = {"few_training_defaults", "no_training_defaults", "completion_from_whole_book"}

# A cause's code, and the codes or variants that it explains in its segment. A cause without a
# segment explains them in every one. Deeper causes come first, and explain only later ones.
EXPLAINS: dict[str, set[str]] = {
    "cures_only": {"lra_is_zero", *_DOWNTURN, "tail_not_forecast", *_NO_LOSS, *_POOR_FIT},
    "tiny_exposures": _OF_A_FEW_LOANS,
    "extreme_losses": _OF_A_FEW_LOANS,
    "open_without_ledger": {"no_open_defaults"},
    "no_open_defaults": {"validation_t_test", *_LEVEL, *_MARGINS, *_BACKTESTS},
    # Of the tests, only this one weights by exposure.
    "huge_default": {"validation_loss_shortfall"},
    "lra_is_zero": {"calibration_fell_back", "curve_does_not_fit", *_NO_LOSS},
    "no_finished_default": {"curve_does_not_fit", *_THIN},
    "few_defaults": {"curve_does_not_fit", "empty_buckets", *_THIN, *_MARGINS},
    "rwa_without_downturn": {"no_downturn_found", "downturn_link_missing", "no_known_downturn"},
    "no_downturn_found": {"no_known_downturn"},
    "score_ranks_wrong_way": {"validation_powerstat", *_RANKING},
    "forecasts_as_outcomes": _MARGINS,
    "downturn_fallback": {"downturn_below_reference"},
    "large_moc_component": {"large_moc_total"},
    "validation_powerstat": _RANKING,
    "validation_spearman": {"validation_pearson", "validation_gauc"},
    "validation_t_test": {"elbe_fails_backtest", "in_default_lgd_fails_backtest", *_LEVEL},
    "validation_dispersion": {"validation_lowest_lgd"},
    "elbe_fails_backtest": {"in_default_lgd_fails_backtest"},
}


def by_cause(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    """The findings as summary.json holds them: causes first, then other warnings, then notes."""
    warnings = [finding for finding in findings if finding.severity == "warning"]
    causes = [finding for code in EXPLAINS for finding in warnings if finding.code == code]
    explained: dict[Finding, Finding] = {}
    for cause in causes:
        for finding in warnings:
            if _explains(cause, finding):
                # A note must point to a warning, not to another note.
                explained.setdefault(finding, explained.get(cause, cause))

    def published(finding: Finding) -> dict[str, Any]:
        own = {effect.code for effect, cause in explained.items() if cause == finding}
        row = asdict(finding) | {"explains": sorted(own), "explained_by": None}
        del row["variant"]
        if cause := explained.get(finding):
            message = finding.message + pointer_to(cause.code)
            row |= {"severity": "info", "message": message, "explained_by": cause.code}
        return row

    return sorted(
        map(published, findings),
        key=lambda row: (
            row["severity"] != "warning",
            not (row["explains"] or row["explained_by"]),
        ),
    )


def _explains(cause: Finding, finding: Finding) -> bool:
    is_in_reach = cause.segment in (None, finding.segment)
    return is_in_reach and not EXPLAINS[cause.code].isdisjoint({finding.code, finding.variant})
