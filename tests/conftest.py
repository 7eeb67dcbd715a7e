import gc
import os
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from threadpoolctl import threadpool_limits

from tests import harness

for name in ("DAGSTER_HOME", "LGD_CONFIG"):
    os.environ.pop(name, None)

# The collector would rescan Dagster's and dbt's objects, and idle BLAS threads spin on busy cores.
gc.set_threshold(200_000, 50, 100)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
threadpool_limits(1)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Published expected values, kept with the tests."""
    return Path(__file__).parent / "reference"


@pytest.fixture(scope="session")
def third_party():
    """Third-party data, which is never committed."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party data is absent")
    return folder


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, make)` fills a folder once for all workers. Tests must not change it."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def shared(name, make):
        with FileLock(root / f"{name}.lock"):
            if not (root / f"{name}.done").exists():
                make(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return shared


@pytest.fixture(scope="session")
def demo_config(once):
    """The lgd.toml of a bank that `lgd demo` has written and run."""

    def make(folder):
        done = harness.lgd("demo", folder)
        assert done.returncode == 0, done.stderr
        (folder / "printed.txt").write_text(done.stderr + done.stdout)

    return once("demo", make) / "lgd.toml"


@pytest.fixture(scope="session")
def demo_result(demo_config):
    return demo_config.parent / "output" / "2024-12-31"


@pytest.fixture
def worked_example(reference, tmp_path):
    """The lgd.toml of a copy that the test may change."""
    return harness.copy_inputs(reference / "worked-example", tmp_path / "example")


@pytest.fixture(scope="session")
def small_bank(once):
    """The folder of a small synthetic bank with twelve portfolio snapshots, not yet run."""
    from lgd_pipeline.demo import write_bank

    return once("small-bank", lambda folder: write_bank(folder, defaults=4000, snapshots=12))


@pytest.fixture(scope="session")
def june_result(once, small_bank):
    """The small bank as of 2024-06-30, with everything fitted."""

    def make(folder):
        harness.run(harness.copy_inputs(small_bank, folder), "2024-06")

    return once("june", make) / "output" / "2024-06-30"


@pytest.fixture
def bank(small_bank, tmp_path):
    """The lgd.toml of a copy of the small bank that the test may change."""
    return harness.copy_inputs(small_bank, tmp_path / "bank")


@pytest.fixture(scope="session")
def tape_result(once):
    """A run on a small random tape, which builds every dbt model."""
    from tests.calculator import tapes

    def make(folder):
        rows, _ = tapes.random_tape(9, accounts=40)
        harness.compute(tapes.write_tape(folder, rows, model={"drivers": ["score"]}), tapes.AS_OF)

    return once("small-tape", make) / "output" / str(tapes.AS_OF)
