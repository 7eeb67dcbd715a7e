"""What the Bank of Russia's Regulation 845-P asks of the method."""

from functools import partial

from lgd_pipeline.requirements import estimates, losses, russia
from lgd_pipeline.requirements.facts import Requirement, left_to_the_bank, of_the_data

_TEXT = "Bank of Russia 845-P, "

REQUIREMENTS = [
    Requirement(
        _TEXT + "2.14.1",
        "Who may use own LGD",
        "Not for financial firms, or for corporates above a limit on revenue.",
        russia.who_may_use_it,
    ),
    Requirement(
        _TEXT + "13.1",
        "Days past due",
        "A default from over 90 days past due.",
        of_the_data(losses.past_due),
    ),
    Requirement(
        _TEXT + "13.14",
        "Re-defaults",
        "A default after a cure counts as a new one.",
        russia.redefaults,
    ),
    Requirement(
        _TEXT + "10.12",
        "Realised LGD",
        "Flows and costs are discounted. A cure's balance may count undiscounted, up to EAD.",
        russia.realised_lgd,
    ),
    Requirement(
        _TEXT + "10.13",
        "Long-run average",
        "At least the average weighted by the number of defaults, with the open ones.",
        losses.default_weighted,
    ),
    Requirement(
        _TEXT + "10.13",
        "All defaults",
        "The average takes in every default of the long run.",
        losses.all_defaults,
    ),
    Requirement(
        _TEXT + "10.13",
        "Gains",
        "A negative loss counts as 0.",
        losses.floor_at_zero,
    ),
    Requirement(
        _TEXT + "10.13",
        "Longest workout",
        "At most seven years.",
        russia.longest_workout,
    ),
    Requirement(
        _TEXT + "1.7.1 and 10.13",
        "A whole cycle",
        "The long run lasts from one downturn's worst point to the next.",
        russia.whole_cycle,
    ),
    Requirement(
        _TEXT + "10.16 and 10.17",
        "Years of data",
        "Seven years for corporates, and five for retail.",
        russia.years_of_data,
    ),
    Requirement(
        _TEXT + "7.1",
        "Yearly review",
        "The estimates are reviewed each calendar year.",
        russia.yearly_review,
    ),
    Requirement(
        _TEXT + "10.14",
        "Downturn periods",
        "Downturns of twelve months, found from more than one macro factor.",
        russia.downturn,
    ),
    Requirement(
        _TEXT + "10.14",
        "Least downturn LGD",
        "Downturn LGD is at least the plain mean of the downturn's defaults.",
        russia.least_downturn_lgd,
    ),
    Requirement(
        _TEXT + "10.14",
        "Add-on for mortgages",
        "At least 15 points on the EAD-weighted mean, with LGD at most 105%.",
        russia.mortgage_add_on,
    ),
    Requirement(
        _TEXT + "Appendix 3, 4.1",
        "Unobserved downturn",
        "Without data from a downturn, a margin of at least 15 points, except for mortgages, with "
        "LGD at most 105% (10.14).",
        russia.unobserved_downturn,
    ),
    Requirement(
        _TEXT + "10.15",
        "ELBE and the economy",
        "The best estimate of loss reflects current conditions.",
        estimates.current_conditions,
    ),
    Requirement(
        _TEXT + "Appendix 4, indicator 3",
        "Somers' D",
        "Its lower bound at 99% is not below 0, on drivers at most twelve months old at default.",
        russia.somers_d,
    ),
    Requirement(
        _TEXT + "Appendix 4, indicator 8",
        "Loss shortfall",
        "Without the downturn, it is at most 0.1%.",
        partial(russia.indicator, 8, "max_loss_shortfall"),
    ),
    Requirement(
        _TEXT + "Appendix 4, indicator 10",
        "Downturn add-on",
        "On new data it exceeds the approved one by at most 0.1%.",
        partial(russia.indicator, 10, "max_downturn_add_on_rise"),
    ),
    Requirement(
        _TEXT + "Appendix 4, indicator 12",
        "Concentration",
        "The grades' Herfindahl index, adjusted for their number, is at most 20%.",
        partial(russia.indicator, 12, "max_herfindahl"),
    ),
    Requirement(
        _TEXT + "13.1",
        "Other defaults",
        "Limits on the thresholds of materiality, and unlikeliness to pay.",
        left_to_the_bank,
    ),
    Requirement(
        _TEXT + "13.14",
        "Probation",
        "90 days before a cure, and 180 with part repaid after a forced restructuring.",
        left_to_the_bank,
    ),
    Requirement(
        _TEXT + "10.13",
        "Shortest workout",
        "A period of a year or more after default, before which an open default's flows do not "
        "count.",
        left_to_the_bank,
    ),
    Requirement(
        _TEXT + "10.18 and Appendix 3, 4.3",
        "Further margins",
        "Margins where LGD moves with default rates, and after a failed indicator.",
        left_to_the_bank,
    ),
    Requirement(
        _TEXT + "17.1-17.7 and 17.13",
        "Collateral",
        "Which collateral counts, and the haircuts for financial collateral and currency.",
        left_to_the_bank,
    ),
    Requirement(
        _TEXT + "10.4, 10.6-10.8 and 10.10",
        "Guarantees and purchased receivables",
        "Their own rules for LGD.",
        left_to_the_bank,
    ),
]
