"""The tutorial's commands and settings, run as written, print the lines that it shows."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests import harness

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
COMMANDS = f"""set -e
lgd() {{ {shlex.join(map(str, harness.LGD))} "$@"; }}
python() {{ {shlex.quote(sys.executable)} "$@"; }}
"""


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def shell(script, folder):
    """What the script printed, and the folder in which it ended."""
    done = subprocess.run(
        ["sh", "-c", f"{COMMANDS}{script}pwd"],
        cwd=folder,
        env=os.environ | {"COLUMNS": "200"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{script}{done.stderr}"
    return lines(done.stdout), Path(done.stdout.splitlines()[-1])


def add_settings(block, config):
    text = config.read_text(encoding="utf-8")
    for section in block.strip().split("\n\n"):
        header = section.splitlines()[0]
        assert f"\n{header}\n" in text
        text = text.replace(f"\n{header}\n", f"\n{section}\n")
    config.write_text(text, encoding="utf-8")


def test_the_loan_by_hand():
    rows = re.findall(r"\| \d+ \w+ \| (\d+) \| (-?\d+) \| (-?[\d.]+) \|", PAGE)
    values = [int(amount) * 1.12 ** (-int(days) / 365) for days, amount, _ in rows]
    assert [f"{value:.2f}" for value in values] == [shown for *_, shown in rows]
    assert f"1 - {sum(values):.2f} / 2,000 = {1 - sum(values) / 2000:.2%}" in PAGE


@pytest.mark.slow
def test_the_tutorial_runs_as_written(tmp_path):
    folder, printed = tmp_path, []
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.S | re.M):
        if language == "sh":
            printed, folder = shell(block, folder)
        elif language == "toml":
            add_settings(block, folder / "lgd.toml")
        else:
            assert [line for line in lines(block) if line not in printed] == []

    # The figures that the prose takes from the report.
    first = folder / "output" / "2023-12-31"
    grades = harness.defaults(first).query("segment == 'cash_loan'").groupby("bucket")
    low, high = grades["completed_lgd"].mean()
    assert f"lose {low:.1%}, and the others {high:.1%}" in PAGE
    assert "score > 606" in set(harness.table(first, "core_buckets")["label"])
    assert set(harness.table(first, "driver_importance").query("is_used")["driver"]) == {"score"}
    cards = harness.table(first, "completion_backtest").query(
        "segment == 'credit_card' and method == 'runoff' and scope == 'observed'"
    )
    bias, error = 100 * cards.loc[cards["defaults"].idxmax(), ["bias", "standard_error"]]
    assert f"is {bias:.1f} points, with a standard error of {error:.1f}" in PAGE
    promoted = folder / "output" / "candidates" / "yearly" / "2024-12-31" / "model.json"
    assert (folder / "approved-2024.json").read_bytes() == promoted.read_bytes()
