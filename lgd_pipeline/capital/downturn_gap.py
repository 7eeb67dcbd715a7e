"""Whether the RWA rests on a downturn LGD, as the risk weights require."""

import pandas as pd

from lgd_pipeline.capital.outputs import HAS_ITS_DOWNTURN
from lgd_pipeline.evidence import Evidence, Finding
from lgd_pipeline.model import Model


def lacking_downturn(model: Model, impact: pd.DataFrame) -> list[str]:
    """The segments of `rwa_impact` that the model scores with no downturn."""
    held = set(impact["segment"])
    return [
        name
        for name, part in model.segments.items()
        if name in held and part.downturn.method == "not_assessed"
    ]


def check_downturn(model: Model, impact: pd.DataFrame) -> Evidence:
    """It reads the model, so an approved one is judged like a new one."""
    if not (names := lacking_downturn(model, impact)):
        return Evidence()
    own = impact[impact["segment"].isin(names)]
    gaps = model.caveats["downturn"].not_assessed
    reasons = dict.fromkeys(gap.reason for gap in gaps if gap.segment in (None, *names))
    caveat = f"RWA is without downturn in: {', '.join(names)}."
    message = (
        f"{caveat} Its {own['rwa'].sum():,.0f} there rests on the long-run LGD, so it is too low "
        f"and is no capital figure. {' '.join(reasons)}"
    )
    finding = Finding(
        "rwa_without_downturn",
        message.strip(),
        count=int(own["exposures"].sum()),
        amount=float(own["ead"].sum()),
        check=HAS_ITS_DOWNTURN.name,
    )
    return Evidence(findings=[finding], headline={"rwa_caveat": caveat})
