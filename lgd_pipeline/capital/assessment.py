"""Weighs a portfolio batch by batch, keeping only sums."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lgd_pipeline.capital.concentration import Concentration
from lgd_pipeline.capital.exposures import CLASSES, SCORES, Exposures, Floats
from lgd_pipeline.capital.findings import Concern, concerns, on_totals, report_concerns
from lgd_pipeline.capital.min_add_on import MeanAddOns
from lgd_pipeline.capital.regulation import Regulation
from lgd_pipeline.capital.tables import FLOORS, combine, summarise
from lgd_pipeline.capital.weights import Weights, weigh
from lgd_pipeline.estimation.pd_lgd.link import Link
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.methods.capital import conditional_pd
from lgd_pipeline.methods.downturn import downturn_lgd
from lgd_pipeline.methods.residual_risk import residual_risk_capital
from lgd_pipeline.settings import Settings

# By a bit for each floor, in the order of FLOORS.
_BINDING = [
    "+".join(floor for bit, floor in enumerate(FLOORS) if code >> bit & 1) or "none"
    for code in range(2 ** len(FLOORS))
]


class Assessment:
    """`gammas` holds each segment's LGD dispersion and its optimum, None where unknown.

    `mean_add_ons` is of the whole portfolio, for a minimum add-on that binds the mean.
    """

    def __init__(
        self,
        regulation: Regulation,
        settings: Settings,
        gammas: Mapping[str, tuple[float | None, float | None]],
        links: Mapping[str, Link],
        mean_add_ons: MeanAddOns | None = None,
    ) -> None:
        self._regulation, self._settings = regulation, settings
        self._gammas = {name: (_known(now), _known(best)) for name, (now, best) in gammas.items()}
        self._links, self._mean_add_ons = links, mean_add_ons
        self._sums: list[pd.DataFrame] = []
        self._concerns: dict[tuple[Concern, str], tuple[int, float]] = {}
        self._concentration = Concentration()

    def add(self, exposures: pd.DataFrame) -> pd.DataFrame:
        """The batch as portfolio.parquet holds it, row for row."""
        batch = Exposures(exposures)
        weights = weigh(batch, self._regulation.rules, self._settings, self._mean_add_ons)
        expected_rate = np.where(batch.is_defaulted, weights.elbe, weights.pd * weights.lgd)
        self._sums.append(self._sum(batch, weights, expected_rate))
        self._count_concerns(batch, weights)
        rows = _rows(batch, weights, expected_rate)
        self._concentration.add(rows)
        return rows

    def absorb(self, other: "Assessment") -> None:
        self._sums += other._sums
        self._concentration.absorb(other._concentration)
        for key, (count, ead) in other._concerns.items():
            self._count(key, count, ead)

    def evidence(self) -> Evidence:
        totals = combine(self._sums)
        evidence = summarise(totals, self._regulation, self._gammas, self._links)
        evidence.findings += report_concerns(self._concerns)
        evidence.findings += on_totals(totals, self._regulation, self._settings)
        evidence.absorb(self._concentration.evidence(float(evidence.headline["rwa"])))
        return evidence

    def _sum(self, batch: Exposures, weights: Weights, expected_rate: Floats) -> pd.DataFrame:
        """The batch's totals by segment, class and default status."""
        shape = (len(batch.segments), len(CLASSES), 2)
        group = (batch.segment * len(CLASSES) + batch.exposure_class) * 2 + batch.is_defaulted
        size, ead = int(np.prod(shape)), batch.ead
        is_compared = ~np.isnan(weights.current_risk_weight)
        compared_ead = ead * is_compared

        def total(values: Floats) -> np.ndarray:
            return np.bincount(group, values, size)

        sums = {
            "exposures": np.bincount(group, minlength=size),
            "ead": total(ead),
            "pd": total(weights.pd),
            "ead_pd": total(ead * weights.pd),
            "ead_lgd": total(ead * weights.lgd),
            "ead_correlation": total(ead * weights.correlation),
            "capital_per_lgd": total(ead * weights.unexpected_rate),
            "unexpected_loss": total(ead * weights.unexpected_rate * np.minimum(weights.lgd, 1)),
            "expected_loss": total(ead * expected_rate),
            "current_exposures": total(np.isfinite(batch.number("current_lgd")).astype(float)),
            "current_ead": total(ead * np.isfinite(batch.number("current_lgd"))),
            "compared_exposures": np.bincount(group[is_compared], minlength=size),
            "compared_ead": total(compared_ead),
            "compared_rwa": total(compared_ead * weights.risk_weight),
            "add_on_ead": total(ead * weights.add_on.applies),
            "ead_own_add_on": total(ead * weights.add_on.own),
            "ead_top_up": total(ead * weights.add_on.top_up),
            "current_rwa": total(ead * np.fmax(weights.current_risk_weight, 0)),
        }
        sums |= {f"rwa_{step}": total(ead * weight) for step, weight in weights.stages.items()}
        for floor, is_binding in weights.is_binding.items():
            sums[f"{floor}_exposures"] = np.bincount(group[is_binding], minlength=size)
            sums[f"{floor}_ead"] = np.bincount(group[is_binding], ead[is_binding], size)
        rates = self._residual_risk(batch, weights) | self._tail_loss(batch, weights)
        sums |= {name: total(ead * rate) for name, rate in rates.items()}

        held = np.flatnonzero(sums["exposures"])
        segment, exposure_class, is_defaulted = np.unravel_index(held, shape)
        keys = {
            "segment": [batch.segments[code] for code in segment],
            "exposure_class": [CLASSES[code] for code in exposure_class],
            "is_defaulted": is_defaulted.astype(bool),
        }
        return pd.DataFrame(keys | {name: values[held] for name, values in sums.items()})

    def _residual_risk(self, batch: Exposures, weights: Weights) -> dict[str, Floats]:
        pairs = [self._gammas.get(segment, (None, None)) for segment in batch.segments]
        gammas = np.array([[g or 0.0 for g in pair] for pair in pairs]).reshape(-1, 2).T
        # Both gammas in one call, which then works out the undispersed loss only once.
        at_gamma, at_optimum = residual_risk_capital(
            weights.pd,
            weights.lgd,
            gammas.take(batch.segment, axis=1),
            weights.correlation,
            self._regulation.rules.confidence,
        )
        return {"residual_capital": at_gamma, "optimal_residual_capital": at_optimum}

    def _tail_loss(self, batch: Exposures, weights: Weights) -> dict[str, Floats]:
        """Loss per unit of EAD in a year as bad as the link's confidence level."""
        tail_rate, linked = np.zeros((2, len(batch.ead)))
        calibrated = batch.amount("calibrated_lgd")
        for code, segment in enumerate(batch.segments):
            if link := self._links.get(segment):
                rows = np.flatnonzero(batch.segment == code)
                tail_rate[rows] = conditional_pd(
                    weights.pd[rows], link.correlation, link.confidence
                )
                linked[rows] = downturn_lgd(calibrated[rows], link.stressed_lgd / link.mean_lgd)
        unsecured_rate = tail_rate * weights.collateral_factor
        return {
            "loss_constant_lgd": unsecured_rate * calibrated,
            "loss_linked_lgd": unsecured_rate * linked,
            "loss_regulatory_lgd": tail_rate * weights.lgd,
        }

    def _count_concerns(self, batch: Exposures, weights: Weights) -> None:
        found = concerns(batch, weights, self._regulation, self._settings)
        for concern, is_concerned in found.items():
            rows = np.flatnonzero(is_concerned)
            counts = np.bincount(batch.segment[rows])
            amounts = np.bincount(batch.segment[rows], batch.ead[rows])
            for code in np.flatnonzero(counts):
                key = concern, batch.segments[code]
                self._count(key, int(counts[code]), float(amounts[code]))

    def _count(self, key: tuple[Concern, str], count: int, ead: float) -> None:
        earlier_count, earlier_ead = self._concerns.get(key, (0, 0.0))
        self._concerns[key] = earlier_count + count, earlier_ead + ead


def _known(gamma: float | None) -> float | None:
    return gamma if gamma is not None and np.isfinite(gamma) else None


def _rows(batch: Exposures, weights: Weights, expected_rate: Floats) -> pd.DataFrame:
    frame, ead = batch.frame, batch.ead
    binding = sum(
        weights.is_binding[floor].astype(np.int8) << bit for bit, floor in enumerate(FLOORS)
    )
    columns = {name: frame[name] for name in ("account_id", "segment", "exposure_class")}
    columns |= {
        "ead": ead,
        "pd": weights.pd,
        "lgd": weights.lgd,
        "elbe": weights.elbe,
        "risk_weight": weights.risk_weight,
        "rwa": ead * weights.risk_weight,
        "expected_loss": ead * expected_rate,
        "is_defaulted": batch.is_defaulted,
        "is_scored": batch.is_scored,
    }
    columns |= {name: frame[name] for name in ("bucket", "months_in_default", *SCORES)}
    columns |= {
        "collateral_factor": weights.collateral_factor,
        "lgd_floor": weights.lgd_floor,
        "input_pd": batch.pd,
        "pd_floor": weights.pd_floor,
        "binding_floor": pd.Categorical.from_codes(binding, _BINDING),
        "correlation": np.where(batch.is_defaulted, np.nan, weights.correlation),
        "maturity_adjustment": np.where(batch.is_defaulted, np.nan, weights.maturity_adjustment),
        "current_lgd": batch.number("current_lgd"),
        "current_rwa": ead * weights.current_risk_weight,
        "current_elbe": batch.current_elbe,
        "has_unknown_driver": frame.get("has_unknown_driver", False),
    }
    return pd.DataFrame(columns, index=frame.index, copy=False)
