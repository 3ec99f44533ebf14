"""The repository itself: the export, the notebooks, the README and the packages."""

import json
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from .oracles import ROOT

NOTEBOOKS = sorted(
    p for p in (ROOT / "nbs").rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts
)


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def contents(folder, pattern):
    return {str(p.relative_to(folder)): p.read_text("utf-8") for p in folder.rglob(pattern)}


def test_the_export_and_the_metadata_are_fresh(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    for path in (ROOT / "pyproject.toml", *(ROOT / "resched").rglob("__*__.py")):
        (copy := tmp_path / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    for tool in ("nbdev-export", "nbdev-clean"):
        run(Path(sys.executable).with_name(tool), cwd=tmp_path)
    for folder, pattern in [("resched", "*.py"), ("nbs", "*.ipynb")]:
        ours, fresh = contents(ROOT / folder, pattern), contents(tmp_path / folder, pattern)
        stale = [name for name in ours | fresh if ours.get(name) != fresh.get(name)]
        assert not stale, "run `make notebooks`"


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_small_and_each_caption_has_its_figure(path):
    assert path.stat().st_size < 400_000
    cells = json.loads(path.read_text("utf-8"))["cells"]
    for cell, following in zip(cells, [*cells[1:], {"source": []}]):
        drawn = any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))
        assert drawn == "".join(following["source"]).startswith("*Figure: ")


def test_the_readme_example_prints_what_it_says(tmp_path):
    code = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    assert run(sys.executable, "-c", code, cwd=ROOT).strip() == code.rsplit("# ")[-1].strip()


def test_import_loads_no_heavy_library():
    code = "import sys, resched; print({'matplotlib', 'openpyxl', 'nbdev'} & set(sys.modules))"
    assert run(sys.executable, "-c", code, cwd=ROOT).strip() == "set()"


@pytest.mark.packaging
@pytest.mark.parametrize("route", ["wheel from sdist", "git"])
def test_an_installed_copy_runs_outside_the_checkout(route, tmp_path):
    source = f"git+{ROOT.as_uri()}".replace("://", "://localhost", 1)  # an older pip wants a host
    if route != "git":
        run("git", "clone", "-q", ROOT, "clone", cwd=tmp_path)
        run(sys.executable, "-m", "build", "-o", "dist", "clone", cwd=tmp_path)
        (source,) = (wheel.as_uri() for wheel in (tmp_path / "dist").glob("*.whl"))
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    run(tmp_path / "env/bin/pip", "install", "-q", f"resched[pytest] @ {source}", cwd=tmp_path)
    shutil.copy(ROOT / "examples/moulds.csv", tmp_path)
    printed = run(tmp_path / "env/bin/resched", "solve", "moulds.csv", "-o", "a.png", cwd=tmp_path)
    assert "makespan" in printed and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    shutil.copytree(ROOT / "examples/shop_tests", tmp_path / "suite")
    assert "lower bound" in run(
        tmp_path / "env/bin/pytest", "suite", "-n2", "--resched", cwd=tmp_path
    )
    assert "nbdev" not in run(tmp_path / "env/bin/pip", "list", cwd=tmp_path)
    assert list(tmp_path.glob("env/lib/*/site-packages/resched/py.typed"))


SOLVERS = ["model", "paper", "earlier", "search"]
MAY_IMPORT = {part: SOLVERS[:i] for i, part in enumerate(SOLVERS)} | {
    "two_machines": SOLVERS,
    "many_machines": SOLVERS,
    "general": SOLVERS,
    "plots": ["model", "paper"],
    "io": ["model", "paper", "plots"],
}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_those_before_it(part):
    code = "".join(path.read_text("utf-8") for path in ROOT.glob(f"nbs/{part}/**/*.ipynb"))
    cells = re.findall(r'"#\| exports?\\n",(.*?)\n   \]', code, re.S)
    assert cells and {*re.findall(r"from resched\.(\w+)", "".join(cells))} <= {
        part,
        *MAY_IMPORT[part],
    }


@pytest.mark.parametrize(("folder", "later"), [("files", "columns|plans"), ("columns", "plans")])
def test_data_passes_through_io_in_one_direction(folder, later):
    code = "".join(contents(ROOT / "nbs/io" / folder, "*.ipynb").values())
    assert code and not re.findall(rf"resched\.io\.(?:{later})", code)


def test_the_map_of_the_paper_names_real_functions_and_tests():
    text = (ROOT / "docs/paper_map.md").read_text("utf-8")
    rows = re.findall(r"\| `([\w.]+)\.(\w+)` \| `(\S+)`(?: `(\w+)`)? \|", text)
    assert len(rows) == text.count("\n| ") - 2
    for module, function, file, test in rows:
        assert hasattr(import_module(f"resched.{module}"), function)
        assert f"def {test}" in (ROOT / "tests" / file).read_text("utf-8")


def test_the_main_line_is_short_and_has_exercises():
    definitions = 0
    for path in sorted(ROOT.glob("nbs/paper/*.ipynb"))[:6]:
        cells = ["".join(cell["source"]) for cell in json.loads(path.read_text("utf-8"))["cells"]]
        shown = [cell for cell in cells if not cell.startswith("#| export\n")]
        definitions += sum(
            cell.count("\n") for cell in shown if re.search("(?m)^(def|class) ", cell)
        )
        assert sum(cell.startswith("# Solution") for cell in cells) in (2, 3)
        assert any(cell.startswith("**Needs**") and "**Gives**" in cell for cell in cells)
        assert not re.search("pickl|spend|budget|memory limit", "".join(shown), re.I)
    assert 0 < definitions <= 200
