import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from resched.cli.main import main

from .real_pytest import Suite

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    if not os.environ.get("RESCHED_DATA"):
        pytest.skip("RESCHED_DATA is not set, so the public instances are not tested")
    return Path(os.environ["RESCHED_DATA"])


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """Put text or bytes in a scratch file, and return its path."""
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="jobs.csv"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save


@pytest.fixture
def suite(tmp_path):
    return Suite(tmp_path)


@pytest.fixture
def run(capsys):
    """Call the command in this process. Returns its status and both outputs."""

    def call(*arguments):
        try:
            status = main([*map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call
