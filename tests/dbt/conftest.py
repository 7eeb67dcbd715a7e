import pytest

from tests.dbt.project import Project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "checkout")
