"""A copy of the checkout whose dbt project a test may change, and the commands to run on it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from lgd_pipeline.store import dbt

CHECKOUT = Path(__file__).parents[2]


class Project:
    def __init__(self, root):
        self.root, self.folder = root, root / "dbt_sql"
        self.folder.mkdir(parents=True)
        for name in (*dbt.PROJECT_FILES, *dbt.PROJECT_FOLDERS):
            source = dbt.PROJECT / name
            if source.exists():
                (shutil.copytree if source.is_dir() else shutil.copy)(source, self.folder / name)
        # The package looks for the dbt project beside itself.
        (root / "lgd_pipeline").symlink_to(CHECKOUT / "lgd_pipeline")

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text)

    def replace(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text, f"{name} no longer has {old!r}"
        self.write({name: text.replace(old, new)})

    def dbt(self, *arguments, **environment):
        return self._run(["-m", "dbt.cli.main", *arguments], self.folder, environment)

    def lgd(self, *arguments):
        return self.python("-m", "lgd_pipeline", *arguments)

    def python(self, *arguments):
        return self._run(arguments, self.root, {})

    def _run(self, arguments, folder, environment):
        ours = {"PYTHONPATH": self.root, "LGD_CACHE": self.root / "cache", "COLUMNS": 500}
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            env=os.environ | {name: str(value) for name, value in (ours | environment).items()},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )


def succeeded(done):
    assert done.returncode == 0, done.stdout
    return done.stdout
