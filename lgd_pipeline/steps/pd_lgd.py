"""The link between default rates and LGD."""

from lgd_pipeline.estimation.pd_lgd.link import estimate_link
from lgd_pipeline.estimation.pd_lgd.outputs import PD_LGD_OUTPUTS
from lgd_pipeline.evidence import Evidence
from lgd_pipeline.steps import handover
from lgd_pipeline.steps.queries import read_small_input
from lgd_pipeline.steps.run import Run
from lgd_pipeline.steps.step import step


@step("calibration", group="add_ons", outputs=PD_LGD_OUTPUTS)
def pd_lgd_link(run: Run) -> Evidence:
    """Yearly LGD regressed on the Vasicek factor of the default rates, and stressed LGD."""
    defaults = run.defaults(*handover.UP_TO_CALIBRATION)
    default_rates = read_small_input(run, "default_rates")
    links, evidence = estimate_link(defaults, default_rates, run.as_of, run.settings)
    run.put(handover.LINKS, links)
    evidence.headline["segments linked"] = len(links)
    return evidence
