"""The tests of the model's grades."""

from lgd_pipeline.estimation.grades.assessment import assess_grades
from lgd_pipeline.estimation.grades.drivers import driver_rows
from lgd_pipeline.estimation.grades.outputs import DRIVER_LGD, GRADE_OUTPUTS
from lgd_pipeline.estimation.samples import segments
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("final_lgd", group="validation", outputs=GRADE_OUTPUTS)
def grades(run: Run) -> Evidence:
    """Whether each grade is homogeneous, and loses more than the one before it."""
    drivers = run.get(handover.DRIVERS).drop(columns=run.settings.unscored_columns, errors="ignore")
    labels = {name: core.bucket_labels for name, core in run.get(handover.CORES).items()}
    defaults = run.defaults(*handover.UP_TO_CALIBRATION, handover.FINAL_LGD)
    evidence = assess_grades(defaults, drivers, labels, run.settings)
    along_drivers: list[dict] = []
    for segment in segments(defaults, drivers):
        names = [driver.name for driver in run.get(handover.CORES)[segment.name].read_drivers]
        along_drivers += driver_rows(segment, names, run.settings.validation.min_defaults)
    evidence.add(DRIVER_LGD, along_drivers)
    return evidence
