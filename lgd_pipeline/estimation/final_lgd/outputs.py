"""What the finished model publishes."""

from lgd_pipeline.outputs import (
    BUCKET,
    BUCKET_LABEL,
    DEFAULTS,
    SEGMENT,
    Check,
    Outputs,
    Table,
    integer,
    number,
)

_CALIBRATED = number("Their mean calibrated LGD.")
_DOWNTURN = number("Their mean downturn LGD.")
_FINAL = number("Their mean final LGD, before regulatory floors.")

FINAL_LGD = Table(
    "final_lgd",
    "One row per segment, over all its defaults.",
    segment=SEGMENT,
    defaults=DEFAULTS,
    open_defaults=integer("Those that are still open."),
    realised_lgd=number("Their mean LGD from the flows so far, with no forecast."),
    lra_lgd=number("The long-run average: their mean completed LGD."),
    calibrated_lgd=_CALIBRATED,
    downturn_factor=number("The segment's downturn factor. A bucket may have its own."),
    downturn_lgd=_DOWNTURN,
    indirect_cost=number("The add-on for indirect costs, as a share of EAD."),
    moc_a=number("The margin for data and method, as a share of LGD."),
    moc_b=number("The margin for change, as a share of LGD."),
    moc_c=number(
        "The margin for estimation error, as a share of LGD. Where the buckets differ, it is their "
        "mean margin over their mean LGD, with any lift that keeps them in order."
    ),
    final_lgd=_FINAL,
)
MODEL_BUCKETS = Table(
    "model_buckets",
    "One row per segment and bucket that holds a default.",
    segment=SEGMENT,
    bucket=BUCKET,
    label=BUCKET_LABEL,
    defaults=DEFAULTS,
    completed_lgd=number("Their mean completed LGD."),
    calibrated_lgd=_CALIBRATED,
    downturn_lgd=_DOWNTURN,
    moc_c_points=number("Their mean MoC C, as a share of EAD."),
    monotone_lift=number("The part of it that keeps the bucket from ending below an earlier one."),
    grade_lgd=number("Their mean final LGD, before any is raised for an unknown driver."),
    final_lgd=_FINAL,
)

IS_MONOTONE = Check("final_lgd_monotone", "Final LGD never falls from one bucket to the next.")

FINAL_LGD_OUTPUTS = Outputs([FINAL_LGD, MODEL_BUCKETS], [IS_MONOTONE])
