"""A made-up suite in a folder, run by real pytest processes."""

import json
import os
import subprocess
import sys

from .oracles import ROOT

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
CAPACITIES = {"gpu": 2}


class Suite:
    def __init__(self, folder):
        self.folder = folder
        (folder / "conftest.py").write_text(CONFTEST)
        (folder / "pytest.ini").write_text("[pytest]\nresched_capacities =\n  gpu = 2\n")

    def write(self, text, name="test_x.py"):
        (self.folder / name).write_text(HEAD + text)

    def configure(self, text):
        (self.folder / "conftest.py").write_text(CONFTEST + text)

    def learned(self, what="durations"):
        return json.loads((self.folder / ".pytest_cache/v/resched" / what).read_text())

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
        plugins = "-p xdist -p resched.testing.plugin --strict-markers -W error"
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
    def by_worker(self):
        """The names of each worker's tests, as they ran."""
        log = self.log
        return [
            [name for name, w, *_ in log if w == worker] for worker in {entry[1] for entry in log}
        ]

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
