"""The techniques in Pomazanov's comparison of LGD models. Each fits and returns a predictor."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lgd_pipeline.estimation.core_model.regression_fit import fit_library
from lgd_pipeline.settings.model import ModelSettings

Predictor = Callable[[np.ndarray], np.ndarray]
Technique = Callable[[np.ndarray, np.ndarray, ModelSettings], Predictor]

_PENALTIES = np.logspace(-2, 4, 13)
_KERNEL_LANDMARKS = 200


def _seed(settings: ModelSettings) -> int:
    return settings.seed % 2**32


def _ridge_cv(*steps: Any) -> Any:
    from sklearn.linear_model import RidgeCV
    from sklearn.pipeline import make_pipeline

    return make_pipeline(*steps, RidgeCV(alphas=_PENALTIES))


def linear(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    from sklearn.linear_model import LinearRegression

    return LinearRegression().fit(x, y).predict


def ridge(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    return _ridge_cv().fit(x, y).predict


def robust(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    from sklearn.linear_model import HuberRegressor

    return HuberRegressor(max_iter=500).fit(x, y).predict


def beta_transformed(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    """Least squares on normal scores, through a beta distribution fitted by moments."""
    from scipy.special import betainc, betaincinv, ndtr, ndtri

    inside = np.clip(y, settings.beta_margin, 1 - settings.beta_margin)
    mean = inside.mean()
    precision = mean * (1 - mean) / inside.var() - 1
    a, b = mean * precision, (1 - mean) * precision
    line = linear(x, ndtri(np.clip(betainc(a, b, inside), 1e-9, 1 - 1e-9)), settings)
    return lambda new: betaincinv(a, b, ndtr(line(new)))


def box_cox(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    from scipy.special import inv_boxcox
    from scipy.stats import boxcox

    transformed, power = boxcox(y + settings.beta_margin)
    line = linear(x, transformed, settings)
    # The inverse does not exist far outside the range it came from.
    low, high = transformed.min(), transformed.max()
    return lambda new: inv_boxcox(np.clip(line(new), low, high), power) - settings.beta_margin


def beta(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    # A two-stage form fits on a subset, in which a column can be constant.
    varies = np.ptp(x, axis=0) > 0

    def matrix(rows: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(rows)), rows[:, varies]])

    result = fit_library("beta", matrix(x), y, settings)
    if result is None:
        raise ValueError("it did not converge")
    return lambda new: result.model.link.inverse(matrix(new) @ result.params[: 1 + varies.sum()])


def tree(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    from sklearn.model_selection import GridSearchCV
    from sklearn.tree import DecisionTreeRegressor

    grown = DecisionTreeRegressor(
        min_samples_leaf=settings.min_category_defaults, random_state=_seed(settings)
    )
    sizes = {"max_leaf_nodes": [2, 4, 8, 16, 32]}
    return GridSearchCV(grown, sizes, cv=3, scoring="neg_mean_squared_error").fit(x, y).predict


def splines(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    """Additive piecewise-linear splines with knots at quantiles, in place of MARS."""
    from sklearn.compose import make_column_transformer
    from sklearn.preprocessing import SplineTransformer

    bases = []
    for at, column in enumerate(x.T):
        knots = np.unique(np.quantile(column, np.linspace(0, 1, 7), method="nearest"))
        if len(knots) > 2:
            bases.append((SplineTransformer(degree=1, knots=knots[:, None]), [at]))
    steps = [make_column_transformer(*bases, remainder="passthrough")] if bases else []
    return _ridge_cv(*steps).fit(x, y).predict


def kernel(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    """Kernel ridge regression, which is the least-squares SVM, on a Nyström basis."""
    from sklearn.kernel_approximation import Nystroem

    basis = Nystroem(n_components=min(_KERNEL_LANDMARKS, len(y)), random_state=_seed(settings))
    return _ridge_cv(basis).fit(x, y).predict


def neural_net(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
    from sklearn.neural_network import MLPRegressor

    net = MLPRegressor(
        hidden_layer_sizes=(16,),
        learning_rate_init=0.01,
        early_stopping=True,
        random_state=_seed(settings),
    )
    return net.fit(x, y).predict


def after_logistic(second: Technique) -> Technique:
    """The chance of a low LGD weighs that peak's mean against `second` fitted on the rest."""

    def technique(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
        from sklearn.linear_model import LogisticRegression

        is_low = y <= settings.challenger_low_lgd
        if min(is_low.sum(), (~is_low).sum()) < settings.min_category_defaults:
            raise ValueError(
                f"it needs {settings.min_category_defaults} defaults on each side of an LGD of "
                f"{settings.challenger_low_lgd:g}"
            )
        first = LogisticRegression(max_iter=500).fit(x, is_low)
        rest = second(x[~is_low], y[~is_low], settings)

        def predictor(new: np.ndarray) -> np.ndarray:
            chance = first.predict_proba(new)[:, 1]
            return chance * y[is_low].mean() + (1 - chance) * rest(new)

        return predictor

    return technique


def after_linear(second: Technique) -> Technique:
    """`second` learns what a straight line leaves over."""

    def technique(x: np.ndarray, y: np.ndarray, settings: ModelSettings) -> Predictor:
        line = linear(x, y, settings)
        rest = second(x, y - line(x), settings)
        return lambda new: line(new) + rest(new)

    return technique


_NON_LINEAR = (tree, splines, kernel, neural_net)
_ONE_STAGE = (linear, ridge, robust, beta_transformed, box_cox, beta, *_NON_LINEAR)

TECHNIQUES: dict[str, Technique] = {
    **{technique.__name__: technique for technique in _ONE_STAGE},
    **{f"logistic + {second.__name__}": after_logistic(second) for second in _ONE_STAGE},
    **{f"linear + {second.__name__}": after_linear(second) for second in _NON_LINEAR},
}
