"""Every step that leads up to a result, in the order of the method.

Only `tape.snapshots` comes earlier. It leaves its evidence to `inputs`.
"""

from lgd_pipeline.steps import (
    calibration,
    capital,
    closed_backtest,
    completion,
    core_model,
    downturn,
    equal_age,
    final_lgd,
    grades,
    in_default,
    indicators,
    indirect_costs,
    inputs,
    margins,
    pd_lgd,
    recovery_curves,
    reference_data,
    requirements,
    sensitivities,
    tape_history,
    timing,
    validation,
)

_METHOD = (
    inputs.inputs,
    tape_history.tape_history,
    reference_data.reference_data,
    core_model.core_model,
    core_model.challengers,
    timing.horizon,
    timing.after_write_off,
    completion.pools,
    recovery_curves.recovery_curves,
    completion.completion_tables,
    completion.completed_lgd,
    completion.completion_backtest,
    equal_age.equal_age,
    calibration.long_run_average,
    calibration.calibration,
    pd_lgd.pd_lgd_link,
    downturn.downturn,
    indirect_costs.indirect_costs,
    margins.margins,
    in_default.in_default_lgd,
    in_default.elbe_conditions,
    final_lgd.final_lgd,
    capital.rwa,
    capital.portfolio_profile,
    grades.grades,
    validation.validation,
    validation.in_default_backtest,
    closed_backtest.closed_backtest,
    indicators.quality_indicators,
)
ESTIMATING = (*_METHOD, requirements.requirements_of(_METHOD), sensitivities.sensitivities)

CHECK_NAMES = [name for step in ESTIMATING for name in step.outputs.check_names]
