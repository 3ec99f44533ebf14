"""The pytest plugin: real pytest processes, and its scheduler on a made-up clock."""

import json
import os
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resched.testing.planning import OVERHEAD, estimates
from resched.testing.scheduler import Scheduler

from .oracles import ROOT
from .simulated_xdist import Node, simulate

# Each test logs what it held, from before its set-up until after its teardown.
CONFTEST = """
import json, os, time, pytest

@pytest.fixture(autouse=True)
def log(request):
    start = time.time()
    time.sleep(0.01)
    yield
    time.sleep(0.01)
    needs = {}
    for mark in request.node.iter_markers("resources"):
        needs |= dict.fromkeys(mark.args, 1) | mark.kwargs
    entry = [request.node.name, os.environ.get("PYTEST_XDIST_WORKER"), start, time.time(), needs]
    with open(f"{os.getpid()}.log", "a") as file:
        print(json.dumps(entry), file=file)
"""
HEAD = "import os, time, pytest\nmark = pytest.mark\n"
LOCKED = """
@mark.parametrize("i", [*range(6), *(pytest.param(i, marks=mark.resources("b")) for i in range(6, 12))])
@mark.resources("a")
def test_a(i): time.sleep(0.02)

@mark.resources("b", gpu=2)
class TestB:
    @mark.parametrize("i", range(6))
    def test_b(self, i): time.sleep(0.02)

@mark.parametrize("i", range(18))
@mark.resources("gpu")
def test_c(i): time.sleep(0.04)
"""
CAPACITIES = {"gpu": 2}


class Suite:
    def __init__(self, folder):
        self.folder = folder
        (folder / "conftest.py").write_text(CONFTEST)
        (folder / "pytest.ini").write_text("[pytest]\nresched_capacities =\n  gpu = 2\n")

    def write(self, text, name="test_x.py"):
        (self.folder / name).write_text(HEAD + text)

    def start(self, arguments):
        for old in self.folder.glob("*.log"):
            old.unlink()
        (scratch := self.folder / "scratch").mkdir(exist_ok=True)
        env = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
        env |= {
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            "PYTHONPATH": str(ROOT),
            "TMPDIR": str(scratch),
        }
        plugins = "-p xdist.plugin -p resched.testing.plugin --strict-markers -W error"
        return subprocess.Popen(
            [sys.executable, "-m", "pytest", *plugins.split(), *arguments.split()], cwd=self.folder,
            env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True,
        )  # fmt: skip

    def run(self, arguments):
        with self.start(arguments) as child:
            try:
                self.output = child.communicate(timeout=120)[0]
            finally:
                child.kill()
        return child.returncode

    @property
    def log(self):
        lines = [
            line for path in self.folder.glob("*.log") for line in path.read_text().splitlines()
        ]
        return sorted(map(json.loads, lines), key=lambda entry: entry[2])

    @property
    def overdrawn(self):
        log = self.log
        return {
            name
            for _, _, now, _, needs in log
            for name in needs
            if sum(held.get(name, 0) for *_, start, end, held in log if start <= now < end)
            > CAPACITIES.get(name, 1)
        }


@pytest.fixture
def suite(tmp_path):
    return Suite(tmp_path)


def test_locks_hold_with_missing_learned_and_wrong_timings(suite):
    suite.write(LOCKED)
    assert suite.run("-n 4") == 0 and suite.overdrawn
    names = sorted(entry[0] for entry in suite.log)
    wrong = {f"test_x.py::{name}": 100 * (i % 3 == 0) for i, name in enumerate(names)}
    for timings in ("missing", "learned", "wrong"):
        if timings == "wrong":
            (suite.folder / ".test_durations").write_text(json.dumps(wrong))
        flags = " -p no:cacheprovider --resched-chart run.svg" * (timings == "wrong")
        assert suite.run("-n 4 --resched" + flags) == 0, suite.output
        assert not suite.overdrawn and sorted(entry[0] for entry in suite.log) == names
        assert ("36 had no recorded duration" in suite.output) == (timings == "missing")
        assert "36 tests took" in suite.output and "lower bound" in suite.output
    assert "gw0" in (suite.folder / "run.svg").read_text()
    assert not list(suite.folder.glob("scratch/resched-*"))


def test_the_locks_hold_when_the_scheduler_knows_nothing_of_them(suite):
    suite.write(LOCKED)
    blind = """
from resched.testing import scheduler
make = scheduler.make_tasks
scheduler.make_tasks = lambda tests, marks, seconds: make(tests, [({}, [])] * len(marks), seconds)
"""
    (suite.folder / "conftest.py").write_text(CONFTEST + blind)
    assert suite.run("-n 4 --resched") == 0 and len(suite.log) == 36 and not suite.overdrawn
    assert len({worker for name, worker, *_ in suite.log if name.startswith("test_a")}) > 1


def test_a_crash_frees_its_locks(suite):
    suite.write(
        'pytestmark = mark.resources("db")\n@mark.parametrize("i", range(8))\n'
        "def test_a(i):\n    if i in (1, 7): os._exit(3)"
    )
    assert suite.run("-n 2 --resched") == 1 and "2 failed, 6 passed" in suite.output
    assert "crashed while running 'test_x.py::test_a[1]'" in suite.output
    assert len(suite.log) == 6 and not suite.overdrawn


@pytest.mark.parametrize("keep", ["class", "file"])
def test_what_is_kept_together(suite, keep):
    body = '@mark.parametrize("i", range(5))\n{}def test_{}({}i): pass\n'
    suite.write("class TestK:\n " + body.format(" ", "k", "self, ") + body.format("", "f", ""))
    for name, groups in [("y", "a"), ("z", "ab"), ("w", "b")]:
        marks = "".join(f'@mark.xdist_group("{group}")\n' for group in groups)
        suite.write(body.format(marks, "g", ""), f"test_{name}.py")
    assert suite.run(f"-n 3 --resched --resched-keep {keep}") == 0 and len(suite.log) == 25
    kept = ("test_k", "test_f")[: 1 + (keep == "file")]
    for together in (kept, ("test_g",)):
        assert len({worker for name, worker, *_ in suite.log if name.startswith(together)}) == 1
    order = [name for name, *_ in suite.log if name.startswith(kept)]
    assert order == [f"{name}[{i}]" for name in kept for i in range(5)]


MIXED = """
@mark.resources("db")
@mark.parametrize("i", range(4))
def test_a(i): assert i != 2
@mark.skip
@mark.resources("db")
def test_skip(): pass
@mark.xfail
def test_xfail(): assert 0
def test_error(missing): pass
"""


@pytest.mark.parametrize("flags", ["", "-k test_a", "-k nothing", "--lf", "test_x.py broken.py"])
def test_outcomes_are_those_of_xdist_alone(suite, flags):
    suite.write(MIXED)
    suite.write("import nowhere", "broken.py")
    if flags == "--lf":
        suite.run("")

    def outcomes(more):
        status = suite.run(f"-n 2 --junitxml r.xml {flags} {more}")
        cases = ElementTree.parse(suite.folder / "r.xml").iter("testcase")
        return status, sorted((case.get("name"), [part.tag for part in case]) for case in cases)

    assert outcomes("--resched") == outcomes("")


def test_x_stops_the_run(suite):
    suite.write('@mark.resources("db")\n@mark.parametrize("i", range(60))\ndef test_a(i): assert 0')
    assert suite.run("-n 2 -x --resched") == 2 and 0 < len(suite.log) < 10


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
def test_ctrl_c_ends_a_wait_for_a_lock(suite):
    suite.write(
        '@mark.resources("db")\n@mark.parametrize("i", range(4))\n'
        'def test_a(i): open("began", "w").close(); time.sleep(100)'
    )
    with suite.start("-n 2 --resched") as child:
        while not (suite.folder / "began").exists() and child.poll() is None:
            time.sleep(0.05)
        os.killpg(child.pid, signal.SIGINT)
        child.communicate(timeout=60)
    assert child.returncode == 2 and not list(suite.folder.glob("scratch/resched-*"))


def test_without_the_flag_or_without_workers_the_tests_simply_run(suite):
    suite.write(
        'import sys\n@mark.resources("db")\ndef test_a(): assert "numpy" not in sys.modules'
    )
    assert [suite.run(flags) for flags in ("", "--resched", "-n 1 --resched")] == [0, 0, 0]
    assert "no recorded duration" not in suite.output


@pytest.mark.parametrize(
    ("marker", "flags", "message"),
    [
        ("'gpu=2'", "", "test_x.py::test_a: the resources marker"),
        ("'db, cache'", "", "an argument of its own"),
        ("gpu=0", "", "it got gpu=0"),
        ("['db']", "", "takes names and whole units"),
        ("", "-o resched_capacities=gpu", "'gpu' is not NAME=UNITS"),
        ("", "--resched-chart run.doc", "must end in .png"),
        ("", "--dist each", "runs each test once"),
    ],
)
def test_bad_usage_is_named(suite, marker, flags, message):
    suite.write(f"@mark.resources({marker})\ndef test_a(): pass")
    assert suite.run(f"-n 1 --resched {flags}") == 4
    assert message in suite.output and "Traceback" not in suite.output


def test_a_test_that_needs_too_much_fails_alone_unless_it_is_skipped(suite):
    suite.write(
        "@mark.resources(gpu=3)\ndef test_a(): pass\n"
        "@mark.resources(gpu=3)\n@mark.skipif(True, reason='')\ndef test_b(): pass\n"
        "@mark.resources('GPUs')\ndef test_c(): pass"
    )
    assert suite.run("-n 1 --resched") == 1 and [name for name, *_ in suite.log] == ["test_c"]
    assert "needs 3 of 'gpu', whose capacity is 2" in suite.output
    assert "1 passed, 1 skipped, 1 error" in suite.output
    assert "'GPUs' and 'gpu' are two resources" in suite.output


def test_a_damaged_file_of_durations_is_named(suite):
    (suite.folder / ".test_durations").write_text('{"a": "slow"}')
    assert suite.run("--resched") == 4 and "'a' has the duration 'slow'" in suite.output


def test_a_new_test_is_taken_to_be_like_its_neighbours():
    known = {"a.py::f[1]": 8, "a.py::g": 2, "a.py::h": 4, "b.py::f": 1, "b.py::g": 1}
    guesses = estimates(["a.py::f[2]", "a.py::new", "c.py::f"], known)
    assert guesses == [seconds + OVERHEAD for seconds in (8, 4, 2)]


@settings(max_examples=150)
@given(st.randoms(use_true_random=True), st.integers(1, 40), st.integers(1, 5))
def test_each_test_runs_once_whatever_the_timings_and_crashes(saved, rng, n, workers):
    ids, folder = [f"t.py::t{i}" for i in range(n)], saved("").parent
    needs = [{}, {}, {"a": 1}, {"a": 1, "b": 1}, {"gpu": 1}, {"gpu": 2, "b": 1}]
    marks = [(rng.choice(needs), rng.choice([[], [], [], ["x"], ["y"]])) for _ in ids]
    seconds = [rng.choice([0.001, 0.3, 2]) for _ in ids]
    known = {test: rng.choice([0, 0.3, 2]) for test in ids if rng.random() < 0.7}
    crashes = rng.sample(range(n), min(n, rng.choice([0, 0, 1, 3])))

    def make(config):
        return Scheduler(config, None, folder, known, CAPACITIES)

    log = simulate(make, folder, ids, marks, seconds, workers, CAPACITIES, crashes)
    assert sorted(test for test, *_ in log) == list(range(n))
    for tie in "xy":
        assert len({worker for test, worker, *_ in log if marks[test][1] == [tie]}) <= 1 + len(
            crashes
        )


@pytest.mark.parametrize(("known", "longest"), [(True, 8), (False, 15)])
def test_a_long_test_goes_first_and_an_idle_worker_takes_work(saved, known, longest):
    ids, seconds, folder = [f"t.py::t{i}" for i in range(9)], [1] * 8 + [8], saved("").parent
    timings = dict(zip(ids, seconds if known else [100] + [1] * 8))

    def make(config):
        return Scheduler(config, None, folder, timings, {})

    log = simulate(make, folder, ids, [({}, [])] * 9, seconds, 2, {})
    assert max(end for *_, end in log) <= longest


def test_a_first_run_starts_the_tests_in_the_order_of_their_collection(saved):
    ids, seconds, folder = [f"t.py::t{i}" for i in range(60)], [9] * 4 + [1] * 56, saved("").parent

    def make(config):
        return Scheduler(config, None, folder, {}, {})

    log = simulate(make, folder, ids, [({}, [])] * 60, seconds, 5, {})
    waiting = {5, 6, 7, 8}  # each was sent to a worker together with a long test
    started = [test for test, *_ in log if test not in waiting]
    assert all(abs(test - place) <= 10 for place, test in enumerate(started))
    assert max(end for *_, end in log) <= sum(seconds) / 5 + 1


def test_a_first_run_of_quick_tests_sends_many_at_a_time(saved, monkeypatch):
    ids, folder, sizes = [f"t.py::t{i}" for i in range(3000)], saved("").parent, []
    send = Node.send_runtest_some

    def counting(node, tests):
        sizes.append(len(tests))
        send(node, tests)

    def make(config):
        return Scheduler(config, None, folder, {}, {})

    monkeypatch.setattr(Node, "send_runtest_some", counting)
    log = simulate(make, folder, ids, [({}, [])] * 3000, [0.001] * 3000, 2, {})
    assert sorted(test for test, *_ in log) == list(range(3000)) and len(sizes) < 600
