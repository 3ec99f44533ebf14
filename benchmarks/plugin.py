"""The pytest plugin beside xdist, on two real suites' durations replayed as sleeps."""

import json
import os
import random
import re
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from resched.testing.dispatch import Dispatcher
from resched.testing.planning import estimates, make_tasks, plan

from .measure import public_data, save_table, timed

SECONDS = 16  # the durations are scaled so that this is the average load
ROUNDS = 2  # the best counts, since start-up on few cores varies by seconds

REPLAY = """import time, pytest
pytestmark = {marks}
@pytest.mark.parametrize("seconds", {seconds}, ids=range({count}))
def test(seconds):
    time.sleep(seconds)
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
    plugins = "-p", "xdist.plugin", "-p", "resched.testing.plugin", "-p", "no:cacheprovider"
    command = [sys.executable, "-m", "pytest", "-q", *plugins, "-n", str(workers), *flags]
    output = subprocess.check_output(command, cwd=folder, env=env, text=True)
    return float(re.findall(r"passed.* in ([\d.]+)s", output)[-1])


def planned(folder: Path, workers: int, durations: dict[str, float]) -> float:
    (folder / ".test_durations").write_text(json.dumps(durations))
    return run(folder, workers, "--resched")


def replay(path: Path, workers: int, locks: bool) -> list[object]:
    recorded, rng = dict(json.loads(path.read_text())), random.Random(0)
    with TemporaryDirectory() as name:
        folder = Path(name)
        right = write_suite(folder, recorded, SECONDS * workers / sum(recorded.values()), locks)
        wrong = {test: seconds * 2 ** rng.uniform(-1, 1) for test, seconds in right.items()}
        run(folder, 0, "-k", "test_000.py and test[0]")  # compiles the files
        modes = ["loadgroup"] if locks else ["load", "worksteal"]
        rivals, ours = [], []
        for _ in range(ROUNDS):
            rivals += [(run(folder, workers, "--dist", mode), mode) for mode in modes]
            ours.append([planned(folder, workers, durations) for durations in (right, wrong, {})])
    theirs, mode = min(rivals)
    ratios = [min(times) / theirs for times in zip(*ours)]
    return [path.stem.split("_")[0], workers, locks, mode, theirs, *ratios]


def planning(n: int = 50_000) -> None:
    """Guessing, planning and laying out the queues, for made-up tests on 16 workers."""
    rng, rows = random.Random(0), []
    ids = [f"test_{i // 50}.py::test_{i}" for i in range(n)]
    known = {test: rng.lognormvariate(-3, 1.5) for test in ids if rng.random() < 0.95}

    def work(marks: list[tuple[dict[str, int], list[str]]]) -> Dispatcher:
        return Dispatcher(plan(make_tasks(range(n), marks, estimates(ids, known)), 16, {}), {})

    for most in (0, 1, 3):
        held = [rng.sample(range(200), rng.randint(0, most)) for _ in range(n // 50)]
        marks = [({f"r{k}": 1 for k in held[i // 50]}, []) for i in range(n)]
        rows.append((n, most, timed(partial(work, marks))[0]))
    save_table("plugin_planning", ("tests", "most locks a file, of 200", "seconds"), rows)


def main() -> None:
    planning()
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
        header = "suite", "workers", "locks", "xdist's mode", "its seconds"
        ratios = "ours, right timings", "wrong timings", "no timings"
        save_table("plugin", (*header, *ratios), [replay(*case) for case in cases])
