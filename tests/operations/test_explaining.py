"""How `lgd explain` words the steps from calibrated to final LGD."""

from lgd_pipeline.cli.explaining import _stages


def test_a_margin_that_counts_is_not_called_unassessed():
    # 40% x (1 + 0.2 + 0 + 0.05) = 50%.
    row = {"segment": "sme", "calibrated_lgd": 0.4, "downturn_lgd": 0.4, "indirect_cost": 0.0}
    row |= {"moc_a": 0.2, "moc_b": 0.0, "moc_c": 0.05, "final_lgd": 0.5}
    summary = {"segments": {"sme": {"not_assessed": ["downturn", "moc_b", "moc_c"]}}}
    assert _stages(row, "Calibrated LGD", summary)[1:] == [
        ["Downturn LGD (not assessed)", "40.0000%"],
        ["+ indirect costs", "0.0000%"],
        ["MoC A, as a share of LGD", "20.0000%"],
        ["MoC B, as a share of LGD (not assessed)", "0.0000%"],
        ["MoC C, as a share of LGD (assessed in part)", "5.0000%"],
        ["Final LGD, before floors", "50.0000%"],
    ]
