"""Indirect costs, estimated or approved."""

from lgd_pipeline.estimation.indirect_costs.estimate import estimate_indirect_costs
from lgd_pipeline.estimation.indirect_costs.outputs import INDIRECT_COST_OUTPUTS
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.approved import unless_frozen
from lgd_pipeline.steps.queries import read_small_input
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("reference_data", group="add_ons", outputs=INDIRECT_COST_OUTPUTS)
def indirect_costs(run: Run) -> Evidence:
    """Yearly collection costs over the opening defaulted balance."""

    def estimate() -> tuple[dict[str, float], Evidence]:
        names = run.defaults()["segment"].cat.categories
        return estimate_indirect_costs(read_small_input(run, "indirect_costs"), names, run.as_of)

    return unless_frozen(
        run, handover.INDIRECT_COSTS, lambda segment: segment.indirect_cost, estimate
    )
