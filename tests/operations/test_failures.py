"""Whatever ends a run, the last result stays whole and the next run needs no clean-up."""

import subprocess
import sys
import threading
from datetime import date
from pathlib import Path

import pytest

from lgd_pipeline.errors import LgdError
from lgd_pipeline.orchestration.launch import materialise
from lgd_pipeline.steps.step import Progress
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.publish import publish
from tests import harness

AS_OF = date(2024, 6, 30)


@pytest.mark.slow
def test_kill_9_at_each_stage(worked_example):
    first = harness.compute(worked_example, AS_OF)
    # One of each kind of step: in Python or in dbt, writing to the store or to the result.
    points = ["inputs", "dbt_workouts", "pools", "dbt_pools", "rwa", "report", "copying", "linking"]
    script = [sys.executable, Path(__file__).with_name("sabotage.py"), worked_example, *points]
    lines = subprocess.run(script, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines == [f"{point} -9 True" for point in points]
    assert harness.lgd("run", "--as-of", AS_OF, "--config", worked_example).returncode == 0
    link = worked_example.parent / "output" / str(AS_OF)
    assert link.resolve() != first
    harness.assert_same_loans(first, link)

    import dagster as dg

    with dg.DagsterInstance.from_config(str(link.parent / "dagster")) as instance:
        assert {run.status.value for run in instance.get_runs()} == {"FAILURE", "SUCCESS"}


FILL_AND_RUN = """
mount -t tmpfs -o size=80m none output || exit 77
run() {
    "$@" run --as-of 2024-06 >log 2>&1
    echo "exit $? $(readlink output/2024-06-30), $(grep -c -m1 'The disk is full' log) named"
}
run "$@"
cat /dev/zero >output/filler 2>/dev/null
run "$@"
grep -c Traceback log
rm -r output/filler output/work
(
    for tenth in $(seq 3000); do [ -e output/work/*/done/realised_lgd ] && break; sleep 0.1; done
    for tenth in $(seq 30); do cat /dev/zero >>output/filler 2>/dev/null; sleep 0.1; done
) &
run "$@"
wait
cp log log-when-filled
rm output/filler
"$@" verify 2024-06 2>/dev/null | grep -c match
run "$@"
"""


@pytest.mark.slow
def test_a_full_disk(worked_example):
    (worked_example.parent / "output").mkdir()
    if sys.platform != "linux" or subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("a small file system of the test's own needs user namespaces")
    command = ["unshare", "-rm", "sh", "-c", FILL_AND_RUN, "sh", *harness.LGD]
    done = subprocess.run(command, cwd=worked_example.parent, capture_output=True, text=True)
    assert done.stdout.splitlines() == [
        "exit 0 versions/2024-06-30/0001, 0 named",
        "exit 1 versions/2024-06-30/0001, 1 named",
        "0",
        # This time the disk fills up in the middle of the run.
        "exit 1 versions/2024-06-30/0001, 1 named",
        "3",
        "exit 0 versions/2024-06-30/0002, 0 named",
    ], done.stderr


@pytest.mark.slow
def test_an_input_replaced_mid_run(worked_example):
    first, ledger = harness.compute(worked_example, AS_OF), worked_example.parent / "cashflows.csv"

    class Replace(Progress):
        def finished(self, name):
            if name == "inputs":
                ledger.write_text(ledger.read_text().replace("1040.0", "520.0"))

    with pytest.raises(LgdError, match=r"cashflows\.csv.* changed after this run read"):
        materialise(harness.settings_of(worked_example), AS_OF, Replace(), is_recorded=False)
    assert (worked_example.parent / "output" / str(AS_OF)).resolve() == first
    second = harness.compute(worked_example, AS_OF)
    lgd = [
        harness.defaults(r).set_index("account_id")["realised_lgd"]["009"] for r in (first, second)
    ]
    assert lgd == pytest.approx([1 - paid * 1.05 ** (-30 / 365) for paid in (1.04, 0.52)])


@pytest.mark.slow
def test_two_runs_on_one_date_queue(worked_example):
    command = [*harness.LGD, "run", "--as-of", str(AS_OF), "--config", worked_example]
    runs = [
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        for _ in "ab"
    ]
    printed = [run.communicate()[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0], printed
    assert sum("Waiting for it to finish" in text for text in printed) == 1
    harness.assert_same_loans(*(worked_example.parent / "output/versions" / str(AS_OF)).glob("0*"))


def test_a_reader_sees_a_whole_result_while_others_are_published(tmp_path):
    layout, draft = Layout(tmp_path / "output"), tmp_path / "draft"
    # A plain folder, as a result restored from an archive is.
    for folder in (layout.published(AS_OF), draft):
        folder.mkdir(parents=True)
        for name in "ab":
            (folder / name).write_text("restored")
    publish(draft, layout, AS_OF)

    def keep_publishing():
        for number in range(40):
            for name in "ab":
                (draft / name).write_text(str(number))
            publish(draft, layout, AS_OF)

    writer, seen = threading.Thread(target=keep_publishing), set()
    writer.start()
    while writer.is_alive():
        folder = layout.published(AS_OF).resolve(strict=True)
        seen.add(((folder / "a").read_text(), (folder / "b").read_text()))
    assert len(seen) > 1
    assert all(a == b for a, b in seen)
    assert len(list(layout.versions(AS_OF).iterdir())) == 42
    assert (layout.versions(AS_OF) / "0001" / "a").read_text() == "restored"
