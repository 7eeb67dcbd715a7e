"""Joins neighbouring buckets into grades."""

from itertools import pairwise

import numpy as np

from lgd_pipeline.estimation.core_model.approaches import Training
from lgd_pipeline.estimation.core_model.buckets import range_labels
from lgd_pipeline.estimation.core_model.contrast import Cohorts
from lgd_pipeline.estimation.core_model.core import Core
from lgd_pipeline.estimation.core_model.estimators.rules import Rules
from lgd_pipeline.estimation.core_model.notes import Notes
from lgd_pipeline.estimation.samples import Floats
from lgd_pipeline.methods.rounding import denoised
from lgd_pipeline.settings.model import ModelSettings

# The buckets of each grade, lowest first.
Runs = list[list[int]]


def with_grades(core: Core, segment: Training, settings: ModelSettings, notes: Notes) -> Core:
    """Merges on all the segment's defaults, as calibration rests on all of them."""
    if not (settings.merge_grades or settings.directions):
        return core
    runs = _tied(core)
    if settings.merge_grades and len(runs) > 1:
        cohorts = Cohorts.of(segment.defaults, segment.rows)
        bucket = core.score(segment.columns, len(segment.rows))[1]
        totals = cohorts.totals(bucket, len(core.bucket_labels))
        before, runs = len(runs), _merged(runs, totals, cohorts, settings.grade_significance)
        if len(runs) < before:
            notes.info(
                "grades_merged",
                f"{before} grades are merged into {len(runs)}, because the higher of two "
                "neighbours did not clearly lose more (model.merge_grades).",
                before - len(runs),
            )
    return _joined(core, runs)


def _tied(core: Core) -> Runs:
    """Leaves that a direction made equal are one grade, or calibration would part them again."""
    buckets = np.arange(len(core.bucket_labels))
    if (estimates := core.estimates_by_bucket) is None:
        return buckets[:, None].tolist()
    steps = np.flatnonzero(np.diff(denoised(estimates))) + 1
    return [run.tolist() for run in np.split(buckets, steps)]


def _merged(runs: Runs, totals: Floats, cohorts: Cohorts, significance: float) -> Runs:
    """The most inverted or least different pair first, until every step up is significant."""
    runs = list(runs)

    def weakness(low: list[int], high: list[int]) -> float:
        step = cohorts.contrast(totals[high].sum(axis=0), totals[low].sum(axis=0))
        # The buckets were sorted by these same losses, so halves of pure noise differ too.
        if step.statistic > 0 and step.p_value(len(low) + len(high)) <= significance:
            return np.inf
        # Neighbours that share no cohort cannot be told apart either.
        return float(np.nan_to_num(step.statistic))

    steps = [weakness(*pair) for pair in pairwise(runs)]
    while min(steps, default=np.inf) < np.inf:
        at = int(np.argmin(steps))
        runs[at : at + 2] = [runs[at] + runs[at + 1]]
        first = max(at - 1, 0)
        steps[first : at + 2] = [weakness(*pair) for pair in pairwise(runs[first : at + 2])]
    return runs


def _joined(core: Core, runs: Runs) -> Core:
    changes: dict[str, object] = {"is_ordered": True}
    if isinstance(core.estimator, Rules):
        labels = [_either([core.bucket_labels[bucket] for bucket in run]) for run in runs]
        changes["estimator"] = _pooled(core.estimator, runs)
        changes["bucket_labels"] = labels if len(runs) > 1 else ["all"]
    else:
        changes["bucket_bounds"] = bounds = [core.bucket_bounds[run[-1]] for run in runs[:-1]]
        changes["bucket_labels"] = range_labels(bounds)
    return core.model_copy(update=changes)


def _pooled(rules: Rules, runs: Runs) -> Rules:
    """The leaves of a grade share the mean of their training defaults."""
    leaves, nodes = list(rules.leaves.items()), list(rules.nodes)
    for run in (run for run in runs if len(run) > 1):
        own = dict(leaves[bucket] for bucket in run)
        sizes = [leaf.defaults for leaf in own.values()]
        mean = float(np.average([leaf.estimate for leaf in own.values()], weights=sizes))
        for at, leaf in own.items():
            nodes[at] = leaf.model_copy(update={"estimate": mean})
    return Rules(family=rules.family, nodes=nodes)


def _either(rules: list[str]) -> str:
    return rules[0] if len(rules) == 1 else " or ".join(f"[{rule}]" for rule in rules)
