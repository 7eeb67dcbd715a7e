"""The built-in MoC B: whether the newest defaults behave as the older ones did."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lgd_pipeline.estimation.margins.comparison import Comparer, Comparison, Measured, Side

# Where a rise in LGD of this share could pass unseen, finding none is no measurement.
_WIDEST_REACH = 0.5


def measure_out_of_time(comparer: Comparer) -> Iterator[Measured]:
    def measured(name: str, correction: str, result: Comparison) -> Measured:
        return Measured("B", name, correction, "out_of_time", result)

    test = comparer.test_for("out_of_time")
    recent = comparer.side(comparer.segment.sample("out_of_time"))
    fewest = comparer.settings.moc.min_defaults
    in_place_of_test = "out of time in place of test"
    if min(len(test.rows), len(recent.rows)) < fewest:
        note = (
            f"The test sample has {len(test.rows)} defaults and the out-of-time sample "
            f"{len(recent.rows)}; each needs {fewest}."
        )
        yield measured("out_of_time", in_place_of_test, Comparison("powerstat", None, note=note))
    elif not comparer.settings.is_corrected:
        yield measured("out_of_time", in_place_of_test, _as_the_paper(comparer, test, recent))
    else:
        correction = "out of time in place of older defaults, at equal age"
        yield measured("out_of_time", correction, _level(comparer, recent))
        if comparer.ranks(comparer.test):
            result = comparer.by_ranking(test, recent)
            if result.value is None:
                result = replace(result, note=f"{result.note} at equal age, so there is no ratio.")
            yield measured("out_of_time_ranking", f"{in_place_of_test}, at equal age", result)


def _as_the_paper(comparer: Comparer, test: Side, recent: Side) -> Comparison:
    result = comparer.by_powerstat("B", test, recent)
    if result.value is None:
        result = comparer.instead(result, "realised_lgd", test, recent)
    if share := comparer.segment.open_share(recent.rows):
        result = result.noting(f"{share:.0%} of the out-of-time defaults are open and forecast.")
    return result.unless_noise()


def _level(comparer: Comparer, recent: Side) -> Comparison:
    rows = np.flatnonzero(comparer.segment.series("sample") != "out_of_time")
    older = comparer.side(rows)._replace(is_matched=True)
    result = comparer.by_level(older, recent).unless_noise()
    if result.value is None:
        return result
    reach = (result.high - result.low) / 2 / result.original
    if result.value:
        # A rise that is barely significant is mostly noise, so the charge grows from 0.
        kept = max(0.0, 1 - (reach / result.value) ** 2)
        note = f"Of a rise of {result.value:.1%}, {kept:.0%} stands out from the noise."
        return replace(result, value=kept * result.value, note=note)
    if result.high > 0 and reach > _WIDEST_REACH:
        note = f"The sample is so thin or young that a rise of {reach:.0%} could pass unseen."
        return replace(result, value=None, note=note)
    return result
