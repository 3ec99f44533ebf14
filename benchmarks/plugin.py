"""The pytest plugin beside xdist, on durations that are replayed as sleeps."""

import json
import os
import random
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from resched.testing.dispatch import Dispatcher
from resched.testing.free_order import FreeDispatcher
from resched.testing.tasks import Suite, Traits, estimates

from .measure import public_data, save_table, timed

SECONDS = 16  # the durations are scaled so that this is the average load
RUNS = 3  # in a row, of a suite that starts with no timings
FREE = "--resched-order", "free"

REPLAY = """import time, pytest
pytestmark = {marks}
@pytest.mark.parametrize("seconds", {seconds}, ids=range({count}))
def test(seconds):
    time.sleep(seconds)
"""
FIXTURE = """@pytest.fixture(scope="{}", params={}, autouse=True)
def costly():
    time.sleep(1)
"""


def write_suite(
    folder: Path, recorded: dict[str, float], scale: float, locks: bool
) -> dict[str, float]:
    """A file for each recorded one. With `locks`, two in three have one of their own."""
    files: dict[str, list[float]] = {}
    for test, seconds in recorded.items():
        files.setdefault(test.partition("::")[0], []).append(scale * seconds)
    durations = {}
    for k, seconds in enumerate(files.values()):
        marks = f'[pytest.mark.resources("r{k}"), pytest.mark.xdist_group("r{k}")][PINNED]'
        text = REPLAY.format(
            marks=marks if locks and k % 3 else [], seconds=seconds, count=len(seconds)
        )
        pinned = "import os\nPINNED = 'PINNED' in os.environ\n"
        (folder / f"test_{k:03}.py").write_text(pinned + text)
        durations |= {f"test_{k:03}.py::test[{i}]": each for i, each in enumerate(seconds)}
    (folder / "pytest.ini").write_text("[pytest]\n")
    return durations


def run(folder: Path, workers: int, *flags: str) -> float:
    """The seconds that pytest reports, start-up and collection included."""
    env = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    env |= {"PINNED": "1"} if "loadgroup" in flags else {}
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    plugins = "-p", "xdist.plugin", "-p", "resched.testing.plugin"
    command = [sys.executable, "-m", "pytest", "-q", *plugins, "-n", str(workers), *flags]
    output = subprocess.check_output(command, cwd=folder, env=env, text=True)
    return float(re.findall(r"passed.* in ([\d.]+)s", output)[-1])


def planned(folder: Path, workers: int, durations: dict[str, float], *flags: str) -> float:
    shutil.rmtree(folder / ".pytest_cache", ignore_errors=True)
    (folder / ".test_durations").write_text(json.dumps(durations))
    return run(folder, workers, "--resched", *flags)


def replay(path: Path, workers: int, locks: bool) -> list[object]:
    recorded, rng = dict(json.loads(path.read_text())), random.Random(0)
    with TemporaryDirectory() as name:
        folder = Path(name)
        right = write_suite(folder, recorded, SECONDS * workers / sum(recorded.values()), locks)
        wrong = {test: seconds * 2 ** rng.uniform(-1, 1) for test, seconds in right.items()}
        run(folder, 0, "-k", "test_000.py and test[0]")  # compiles the files
        theirs = run(folder, workers, "--dist", "loadgroup" if locks else "load")
        ours = [planned(folder, workers, d, *f) for f in ((), FREE) for d in (right, wrong, {})]
    return [path.stem.split("_")[0], workers, locks, theirs, *(time / theirs for time in ours)]


def in_a_row(what: str, files: int, tests: int, seconds: list[float], fixture: str) -> list[object]:
    """A made-up suite on 4 workers, whose tests each take one of these times."""
    rng = random.Random(0)
    with TemporaryDirectory() as name:
        folder = Path(name)
        recorded = {f"{k}::{i}": rng.choice(seconds) for k in range(files) for i in range(tests)}
        write_suite(folder, recorded, 1, locks=False)
        (folder / "conftest.py").write_text("import time, pytest\n" + fixture)
        theirs = min(run(folder, 4) for _ in range(2))
        return [what, theirs, *(run(folder, 4, "--resched") / theirs for _ in range(RUNS))]


def fixtures() -> None:
    mixed = [0.01] * 8 + [0.05, 0.3]
    cases = [
        (
            "24 modules of 12 tests, 1 s each to set up",
            24,
            12,
            mixed,
            FIXTURE.format("module", None),
        ),
        (
            "3 modules of 200 tests, 1 s each to set up",
            3,
            200,
            mixed,
            FIXTURE.format("module", None),
        ),
        (
            "50 tests for 5 parameters, 1 s each to set up",
            1,
            50,
            mixed,
            FIXTURE.format("session", "range(5)"),
        ),
        ("10,000 tests that do nothing", 100, 100, [0.0], ""),
    ]
    header = "suite", "xdist's seconds", *(f"run {run + 1}" for run in range(RUNS))
    save_table("plugin_fixtures", header, [in_a_row(*case) for case in cases])


def planning(n: int = 50_000) -> None:
    """Guessing, planning and laying out the queues, for made-up tests on 16 workers."""
    rng, rows = random.Random(0), []
    ids = [f"test_{i // 50}.py::test_{i}" for i in range(n)]
    known = {test: rng.lognormvariate(-3, 1.5) for test in ids if rng.random() < 0.95}

    costs = {f"rows|{k}|": rng.lognormvariate(-1, 1) for k in range(n // 50)}

    def work(kind: type, traits: list[Traits]) -> object:
        return kind(Suite(traits, estimates(ids, known), costs, {}, workers=16))

    for most in (0, 1, 3):
        held = [rng.sample(range(200), rng.randint(0, most)) for _ in costs]
        files = [Traits({f"r{k}": 1 for k in some}, (), [key]) for some, key in zip(held, costs)]
        traits = [files[i // 50] for i in range(n)]
        times = [timed(partial(work, kind, traits))[0] for kind in (Dispatcher, FreeDispatcher)]
        rows.append((n, most, *times))
    header = "tests", "most locks a file, of 200", "seconds, in order", "in the free order"
    save_table("plugin_planning", header, rows)


def main() -> None:
    planning()
    fixtures()
    if data := public_data():
        kashgari, hypha = (
            next(data.glob(f"test_durations/{name}*.json")) for name in ("kashgari", "hypha")
        )
        cases = [
            (kashgari, 4, False),
            (kashgari, 4, True),
            (hypha, 8, False),
            (hypha, 8, True),
            (hypha, 16, False),
        ]
        header = "suite", "workers", "locks", "xdist's seconds"
        ratios = "right timings", "wrong", "none", "free order: right", "free: wrong", "free: none"
        save_table("plugin", (*header, *ratios), [replay(*case) for case in cases])
