"""LGD as a function of the systematic factor behind default rates.

Kyshakevych (2010), Frye and Jacobs (2012) and Pomazanov (2021). A low factor is a bad year.
Phi is the standard normal distribution function.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit, ndtr, ndtri, stdtr

from lgd_pipeline.methods.rounding import denoised

__all__ = [
    "BetaLink",
    "FactorForm",
    "Line",
    "default_rate_at",
    "fit_beta_link",
    "fit_factor_form",
    "fit_stress_lgd",
    "fit_vasicek",
    "frye_jacobs_lgd",
    "stress_lgd",
    "systematic_factor",
]


class _Scale(NamedTuple):
    """The way from a linear predictor z to an LGD, and back."""

    to_lgd: Callable[[Any], NDArray[np.float64]]
    from_lgd: Callable[[Any], NDArray[np.float64]]


_LINKS = {"logit": _Scale(expit, logit), "probit": _Scale(ndtr, ndtri)}
_FORMS = {
    "normal": _Scale(np.positive, np.positive),
    "lognormal": _Scale(lambda z: -np.expm1(np.minimum(z, 0)), lambda lgd: np.log1p(-lgd)),
    "probit": _Scale(ndtr, ndtri),
    "logit": _Scale(lambda z: expit(-z), lambda lgd: -logit(lgd)),
}
# An even grid, since Gauss-Hermite nodes miss the near-step that a U-shaped LGD makes of a form.
_NOISE = np.linspace(-7, 7, 561)
_NOISE_WEIGHTS = np.exp(-(_NOISE**2) / 2) / np.exp(-(_NOISE**2) / 2).sum()
_MAX_NOISE_SD = 20.0


@dataclass(frozen=True)
class Line:
    """A least-squares line. Its tests are None where the points leave no residual.

    Attributes:
        intercept: The line's value at 0.
        slope: Its rise per unit.
        intercept_t: The intercept over its standard error.
        slope_t: The slope over its standard error.
        slope_p_value: The two-sided p-value of `slope_t`.
        r_squared: The share of the variance that the line explains. None if there is no variance.
    """

    intercept: float
    slope: float
    intercept_t: float | None
    slope_t: float | None
    slope_p_value: float | None
    r_squared: float | None


@dataclass(frozen=True)
class BetaLink:
    """A beta regression of LGD on the factor.

    Attributes:
        link: The scale on which mean LGD is linear in the factor.
        mean: The line of mean LGD on that scale.
        precision: The constant precision (GBR). None if no year gives one.
        log_precision: The line of log precision on the factor (JGBR). None if too few years do.
    """

    link: Literal["logit", "probit"]
    mean: Line
    precision: float | None
    log_precision: Line | None

    def lgd(self, factor: ArrayLike) -> NDArray[np.float64]:
        """Mean LGD in a year: the inverse link of intercept + slope x factor.

        Args:
            factor: The year's systematic factor, in standard deviations.

        Returns:
            A fraction of EAD for each factor.
        """
        predictor = self.mean.intercept + self.mean.slope * np.asarray(factor, float)
        return _LINKS[self.link].to_lgd(predictor)


@dataclass(frozen=True)
class FactorForm:
    """A loan's LGD as form(z), z = intercept + slope x factor + noise_sd x a standard normal.

    Attributes:
        form: The function that turns z into an LGD. `fit_factor_form` lists them.
        intercept: The mean of z in a year whose factor is 0.
        slope: The rise of z per standard deviation of the factor.
        noise_sd: The standard deviation of z between the loans of one year.
    """

    form: Literal["normal", "lognormal", "probit", "logit"]
    intercept: float
    slope: float
    noise_sd: float

    def lgd(self, factor: ArrayLike) -> NDArray[np.float64]:
        """Mean LGD in a year: form(z), averaged over the loans' own noise.

        Args:
            factor: The year's systematic factor, in standard deviations.

        Returns:
            A fraction of EAD for each factor.
        """
        return self._outcomes(factor) @ _NOISE_WEIGHTS

    def _outcomes(self, factor: ArrayLike) -> NDArray[np.float64]:
        centre = self.intercept + self.slope * np.asarray(factor, float)
        return _FORMS[self.form].to_lgd(centre[..., None] + self.noise_sd * _NOISE)


def fit_vasicek(default_rate: ArrayLike) -> tuple[float, float]:
    """Vasicek's PD and asset correlation, by maximum likelihood.

        PD = Phi(m / sqrt(1 + v)),  correlation = v / (1 + v)

    Here m and v are the mean and the variance of Phi^-1(default rate) over the years.

    Args:
        default_rate: Each year's default rate, as a fraction.

    Returns:
        The long-run PD, as a fraction, and the asset correlation.

    Raises:
        ValueError: Unless every rate lies strictly between 0 and 1.

    Example:
        Rates of Phi(-3) and Phi(-1) have m = -2 and v = 1, so PD is Phi(-1.414):

        >>> [round(each, 3) for each in fit_vasicek([0.00135, 0.15866])]
        [0.079, 0.5]
    """
    probit = ndtri(_inside_unit_interval(default_rate, "default rate"))
    variance = probit.var()
    pd = ndtr(probit.mean() / np.sqrt(1 + variance))
    correlation = variance / (1 + variance)
    return float(pd), float(correlation)


def systematic_factor(
    default_rate: ArrayLike, pd: float, correlation: float
) -> NDArray[np.float64]:
    """The factor that gives a default rate. This is the inverse of `default_rate_at`.

        (Phi^-1(PD) - sqrt(1 - R) x Phi^-1(default rate)) / sqrt(R)

    Args:
        default_rate: A year's default rate, as a fraction.
        pd: The long-run probability of default, as a fraction.
        correlation: The asset correlation R, strictly between 0 and 1.

    Returns:
        The factor of each year, in standard deviations. It is low in a bad year.
    """
    probit = ndtri(np.asarray(default_rate, float))
    return (ndtri(pd) - np.sqrt(1 - correlation) * probit) / np.sqrt(correlation)


def default_rate_at(factor: ArrayLike, pd: float, correlation: float) -> NDArray[np.float64]:
    """The default rate that a factor gives.

        Phi((Phi^-1(PD) - sqrt(R) x factor) / sqrt(1 - R))

    Args:
        factor: The systematic factor, in standard deviations. One year in 1000 is below -3.09.
        pd: The long-run probability of default, as a fraction.
        correlation: The asset correlation R, from 0 to below 1.

    Returns:
        The default rate at each factor, as a fraction.

    Example:
        Phi((-2.326 + 0.447 x 3.09) / 0.894) = Phi(-1.056):

        >>> print(default_rate_at(-3.09, pd=0.01, correlation=0.2).round(4))
        0.1455
    """
    shift = np.sqrt(correlation) * np.asarray(factor, float)
    return ndtr((ndtri(pd) - shift) / np.sqrt(1 - correlation))


def fit_beta_link(
    factor: ArrayLike,
    mean_lgd: ArrayLike,
    sd_lgd: ArrayLike,
    link: Literal["logit", "probit"] = "logit",
) -> BetaLink:
    """Regresses yearly mean LGD, and then its precision, on the factor.

        link(mean LGD) = intercept + slope x factor
        precision      = m x (1 - m) / sd² - 1, where m is the year's fitted mean

    Args:
        factor: Each year's systematic factor, in standard deviations.
        mean_lgd: Each year's mean LGD, as a fraction.
        sd_lgd: The standard deviation of LGD within each year, as a fraction. A spread that no
            beta distribution has (none, or too wide) gives that year no precision.
        link: The scale on which the mean is linear.

    Returns:
        The regression, whose `lgd` gives mean LGD at any factor.

    Raises:
        ValueError: For under three years, a constant factor, or a mean outside (0, 1).
    """
    factor, variance = np.asarray(factor, float), np.asarray(sd_lgd, float) ** 2
    means = _inside_unit_interval(mean_lgd, "mean LGD")
    mean = _line(factor, _LINKS[link].from_lgd(means))
    fitted = _LINKS[link].to_lgd(mean.intercept + mean.slope * factor)
    widest = fitted * (1 - fitted)
    is_beta = (denoised(variance) > 0) & (denoised(widest - variance) > 0)
    precision = widest[is_beta] / variance[is_beta] - 1
    is_enough = len(precision) >= 3 and np.ptp(factor[is_beta]) > 0
    return BetaLink(
        link,
        mean,
        float(precision.mean()) if len(precision) else None,
        _line(factor[is_beta], np.log(precision)) if is_enough else None,
    )


def fit_factor_form(
    factor: ArrayLike,
    mean_lgd: ArrayLike,
    sd_lgd: ArrayLike,
    form: Literal["normal", "lognormal", "probit", "logit"],
) -> FactorForm:
    """Fits a form to the yearly means by least squares, matching the mean within-year variance.

        a loan's LGD = form(z),  z = intercept + slope x factor + noise_sd x a standard normal

    Args:
        factor: Each year's systematic factor, in standard deviations.
        mean_lgd: Each year's mean LGD, as a fraction.
        sd_lgd: The standard deviation of LGD within each year, as a fraction.
        form: "normal" is z itself, "lognormal" max(0, 1 - exp z), "probit" Phi(z) and "logit"
            1 / (1 + exp z).

    Returns:
        The fitted form, whose `lgd` gives mean LGD at any factor.

    Raises:
        ValueError: For under three years, a constant factor, or a mean outside (0, 1).
        ArithmeticError: If the fit does not converge.
    """
    from scipy.optimize import least_squares

    factor, means = np.asarray(factor, float), _inside_unit_interval(mean_lgd, "mean LGD")
    spread = np.sqrt(np.mean(np.asarray(sd_lgd, float) ** 2))

    def misfit(parameters: NDArray[np.float64]) -> NDArray[np.float64]:
        outcomes = FactorForm(form, *parameters)._outcomes(factor)
        fitted = outcomes @ _NOISE_WEIGHTS
        variance = (outcomes - fitted[:, None]) ** 2 @ _NOISE_WEIGHTS
        spread_misfit = np.sqrt(variance.mean()) - spread
        return np.append(fitted - means, len(means) * spread_misfit)

    start = _line(factor, _FORMS[form].from_lgd(means))
    bounds = ([-np.inf, -np.inf, 0], [np.inf, np.inf, _MAX_NOISE_SD])
    guess = [start.intercept, start.slope, 0.5]
    fit = least_squares(misfit, guess, jac="3-point", bounds=bounds, ftol=1e-12, gtol=1e-12)
    if not fit.success:
        raise ArithmeticError(f"the {form} form did not converge")
    return FactorForm(form, *fit.x.tolist())


def frye_jacobs_lgd(
    default_rate: ArrayLike, pd: float, expected_lgd: float, correlation: float
) -> NDArray[np.float64]:
    """LGD at a default rate, if losses and defaults follow Vasicek laws of one correlation.

        Phi(Phi^-1(rate) - k) / rate,  k = (Phi^-1(PD) - Phi^-1(PD x expected LGD)) / sqrt(1 - R)

    Args:
        default_rate: A year's default rate, as a fraction above 0.
        pd: The long-run probability of default, as a fraction.
        expected_lgd: The long-run expected loss over PD, as a fraction of EAD.
        correlation: The asset correlation R, from 0 to below 1.

    Returns:
        Mean LGD at each default rate, as a fraction of EAD.
    """
    rate = np.asarray(default_rate, float)
    risk_index = (ndtri(pd) - ndtri(pd * expected_lgd)) / np.sqrt(1 - correlation)
    return ndtr(ndtri(rate) - risk_index) / rate


def stress_lgd(default_rate: ArrayLike, lgd_0: float, sensitivity: float) -> NDArray[np.float64]:
    """LGD when recovery decays exponentially with the default rate.

        1 - (1 - lgd_0) x exp(-sensitivity x default rate)

    Args:
        default_rate: A year's default rate, as a fraction.
        lgd_0: LGD at a default rate of zero, as a fraction of EAD.
        sensitivity: The fall in log recovery per unit of default rate. At 10, one more point of
            defaults takes about a tenth off recovery.

    Returns:
        Mean LGD at each default rate, as a fraction of EAD.

    Example:
        1 - 0.6 / e:

        >>> print(stress_lgd(0.1, lgd_0=0.4, sensitivity=10).round(3))
        0.779
    """
    return 1 - (1 - lgd_0) * np.exp(-sensitivity * np.asarray(default_rate, float))


def fit_stress_lgd(default_rate: ArrayLike, mean_lgd: ArrayLike) -> tuple[float, float]:
    """The parameters of `stress_lgd`, by least squares on log recovery.

        ln(1 - mean LGD) = ln(1 - lgd_0) - sensitivity x default rate

    Args:
        default_rate: Each year's default rate, as a fraction.
        mean_lgd: Each year's mean LGD, as a fraction.

    Returns:
        `lgd_0` and `sensitivity`.

    Raises:
        ValueError: For under three years, a constant default rate, or a mean outside (0, 1).
    """
    recovery = 1 - _inside_unit_interval(mean_lgd, "mean LGD")
    line = _line(np.asarray(default_rate, float), np.log(recovery))
    return float(-np.expm1(line.intercept)), -line.slope


def _inside_unit_interval(values: ArrayLike, name: str) -> NDArray[np.float64]:
    values = np.asarray(values, float)
    if not ((values > 0) & (values < 1)).all():
        raise ValueError(f"every {name} must lie strictly between 0 and 1")
    return values


def _line(x: NDArray[np.float64], y: NDArray[np.float64]) -> Line:
    # scipy.stats.linregress would cost a second to import.
    if len(x) < 3 or np.ptp(x) == 0:
        raise ValueError("a line needs at least three years that differ")
    (slope, intercept), unscaled = np.polyfit(x, y, 1, cov="unscaled")
    residual = np.sum((y - intercept - slope * x) ** 2)
    total = np.sum((y - y.mean()) ** 2)
    r_squared = float(1 - residual / total) if total > 1e-20 else None
    if residual <= 1e-20:
        return Line(float(intercept), float(slope), None, None, None, r_squared)
    freedom = len(x) - 2
    slope_error, intercept_error = np.sqrt(np.diag(unscaled) * residual / freedom)
    slope_t, intercept_t = slope / slope_error, intercept / intercept_error
    p_value = float(2 * stdtr(freedom, -abs(slope_t)))
    return Line(
        float(intercept), float(slope), float(intercept_t), float(slope_t), p_value, r_squared
    )
