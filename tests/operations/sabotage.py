"""Run as a script: a run that is killed with SIGKILL in each of the steps that it is given."""

import multiprocessing
import os
import signal
import sys
import threading
from datetime import date
from pathlib import Path

from lgd_pipeline.formats import file_sha256
from lgd_pipeline.orchestration import launch, warm  # noqa: F401  Forks start warm.
from lgd_pipeline.settings import load_settings
from lgd_pipeline.steps.step import Progress
from lgd_pipeline.store import publish

AS_OF = date(2024, 6, 30)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


class KillIn(Progress):
    def __init__(self, point):
        self.point = point

    def started(self, name):
        if name == self.point:
            threading.Timer(0.15 if name.startswith("dbt") else 0.01, die).start()

    def finished(self, name):
        if name == self.point:
            die()


def run(settings, point):
    # Inside publication the kill comes at set places, since one after the last would be too late.
    if point == "copying":
        publish._sync = lambda path: die()
    elif point == "linking":
        Path.symlink_to = lambda *arguments, **options: die()
    launch.materialise(settings, AS_OF, KillIn(point))


def state(link):
    return link.resolve(), {f: file_sha256(f) for f in link.resolve().rglob("*") if f.is_file()}


if __name__ == "__main__":
    settings = load_settings(sys.argv[1])
    link = settings.output_dir / str(AS_OF)
    before = state(link)
    for point in sys.argv[2:]:
        process = multiprocessing.get_context("fork").Process(target=run, args=(settings, point))
        process.start()
        process.join()
        print(point, process.exitcode, state(link) == before)
