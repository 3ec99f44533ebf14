"""The repository itself: the export, the notebooks, the README and the packages."""

import ast
import json
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

from .oracles import ROOT

README = (ROOT / "README.md").read_text("utf-8")
ORDINARY = {"io", "cli", "testing", "plots", "moved.py"}
NOTEBOOKS = sorted(
    p for p in (ROOT / "nbs").rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts
)


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def contents(folder, pattern):
    return {str(p.relative_to(folder)): p.read_text("utf-8") for p in folder.rglob(pattern)}


def is_ordinary(path):
    """Is this module its own source? All others are exported from notebooks."""
    part = path.relative_to(ROOT / "resched").parts[0]
    return part in ORDINARY or path.name.startswith("__")


def imported_by(folder):
    """The modules that any file in a folder of `resched/` imports, by their full names."""
    names = set()
    for path in (ROOT / "resched" / folder).rglob("*.py"):
        package = ".".join(path.relative_to(ROOT).parts[:-1])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                names |= {f"{module}.{alias.name}" for alias in node.names}
    return names


def subfolders_imported(folder, parent):
    """The direct members of the package `parent` that a folder imports."""
    within = (name for name in imported_by(folder) if name.startswith(f"{parent}."))
    return {name.removeprefix(f"{parent}.").partition(".")[0] for name in within}


def test_no_notebook_exports_an_ordinary_module():
    exported = re.findall(r"default_exp (\w+)", "".join(contents(ROOT / "nbs", "*.ipynb").values()))
    assert exported and not set(exported) & {name.removesuffix(".py") for name in ORDINARY}


def test_the_export_and_the_metadata_are_fresh(tmp_path):
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for path in filter(is_ordinary, (ROOT / "resched").rglob("*.py")):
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


def assert_the_readme_example_runs(python, folder):
    code = re.search(r"```python\n(.*?)```", README, re.S)[1]
    assert run(python, "-c", code, cwd=folder).strip() == code.rsplit("# ")[-1].strip()


def test_the_readme_example_prints_what_it_says():
    assert_the_readme_example_runs(sys.executable, ROOT)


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
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    commands = re.findall(r"^resched .*", README, re.M)
    assert len(commands) >= 3
    for command in commands:
        program, *arguments = shlex.split(command, comments=True)
        assert run(tmp_path / "env/bin" / program, *arguments, cwd=tmp_path)
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert_the_readme_example_runs(tmp_path / "env/bin/python", tmp_path)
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
    "closing_question": [*SOLVERS, "many_machines", "general"],
    "plots": ["model", "paper", "closing_question"],
    "io": ["model", "paper", "plots"],
}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_those_before_it(part):
    parts = subfolders_imported(part, "resched") - {"_submodule"}
    assert parts and parts <= {part, *MAY_IMPORT[part]}


@pytest.mark.parametrize(
    ("folder", "later"), [("files", {"columns", "plans"}), ("columns", {"plans"})]
)
def test_data_passes_through_io_in_one_direction(folder, later):
    imported = subfolders_imported(f"io/{folder}", "resched.io")
    assert imported and not imported & later


SUBJECTS = ["conflicts", "eligible", "counted", "engine"]


@pytest.mark.parametrize("subject", SUBJECTS)
def test_no_subject_of_general_imports_another(subject):
    imported = subfolders_imported(f"general/{subject}", "resched.general")
    assert "problem" in imported
    assert imported.isdisjoint({*SUBJECTS, "methods", "rounds", "turns"} - {subject})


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


def test_no_docstring_makes_nbdev_rewrite_the_package():
    for path in (ROOT / "resched").rglob("[!_]*.py"):
        docstring = ast.get_docstring(ast.parse(path.read_text("utf-8"))) or ""
        assert len(docstring.splitlines()) <= 3, f"{path}: put the rest into a comment below it"
