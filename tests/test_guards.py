"""The command in hard conditions: little memory, full disks, closed streams and signals."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import resched
from resched import InputError, Instance, read, solve, write
from resched.cli.main import main
from resched.model.provenance import Provenance

from .oracles import ROOT

MOULDS = ROOT / "examples/moulds.csv"
BIDI_CONTROLS = "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and devices")


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def shell(line, *arguments):
    """Run a line in which `resched` is the command, $0 is the moulds' file and $1 an argument."""
    script = f'resched() {{ "{sys.executable}" -m resched "$@"; }}; {line}'
    command = ["bash", "-c", script, MOULDS, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def assert_one_line(done, status, words):
    assert (done.returncode, done.stderr.count("\n")) == (status, 1), done.stderr
    assert done.stderr.startswith("resched: ") and words in done.stderr


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_imports_no_numpy(flag):
    done = python(
        "import sys; sys.modules['numpy'] = None; import resched.__main__ as m; m.main()", flag
    )
    assert (done.returncode, done.stderr) == (0, "") and "resched" in done.stdout


def test_names_and_modules_are_imported_at_their_first_use():
    done = python(
        "import sys, resched\n"
        "assert set(resched.__all__) <= set(dir(resched)) and 'numpy' not in sys.modules\n"
        "assert resched.model.instance.Instance is resched.Instance\n"
        "assert resched.paper.fptas.fptas is resched.fptas and resched.io.read.read is resched.read\n"
        "assert 'matplotlib' not in sys.modules\n"
        "from resched import *\n"
        "assert all(globals()[name].__name__ == name for name in resched.__all__)"
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert not any(hasattr(owner, "nothing") for owner in (resched, resched.model))


@on_linux
@pytest.mark.parametrize("source", ['"$0"', '- < "$0"'])
def test_a_small_file_needs_little_memory(source):
    done = shell(f"ulimit -v 614400; resched solve {source}")
    assert (done.returncode, done.stderr) == (0, "") and "48 h" in done.stdout


def test_a_stream_past_the_limit_is_refused(monkeypatch, saved):
    monkeypatch.setattr("resched.io.files.source.MAX_BYTES", 6)
    with open(saved("1\n2\n3\n")) as exact, open(saved("1\n2\n33\n", "more.csv")) as more:
        monkeypatch.setattr("sys.stdin", exact)
        assert len(read("-")) == 3
        monkeypatch.setattr("sys.stdin", more)
        with pytest.raises(InputError, match="larger than the limit"):
            read("-")


@contextmanager
def not_as_root():
    user = os.geteuid()
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)


@on_linux
def test_a_folder_that_cannot_be_written_is_refused_before_the_search(capsys, monkeypatch):
    monkeypatch.setattr("resched.cli.commands.solve", lambda *_, **__: pytest.fail("it searched"))
    with TemporaryDirectory() as folder:
        os.chmod(folder, 0o555)
        with not_as_root():
            assert main(["solve", str(MOULDS), "-o", f"{folder}/plan.csv"]) == 2
    assert "plan.csv: cannot write it: Permission denied" in capsys.readouterr().err


def test_write_spares_every_input(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    jobs = Instance([1])
    jobs.__setstate__({"provenance": Provenance(paths=tuple(map(str, paths)))})
    for path in paths:
        path.write_text("1\n")
        with pytest.raises(InputError, match="is the input file"):
            write(solve(jobs), path)
        assert path.read_text() == "1\n"


@on_linux
@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx", "png", "svg", "pdf"])
def test_a_write_that_runs_out_of_room_leaves_the_old_file(tmp_path, saved, suffix):
    (plan := tmp_path / f"plan.{suffix}").write_text("old")
    jobs = saved("1\n" * 200)
    done = shell('ulimit -f 1; TMPDIR="$3" resched solve "$1" -o "$2"', jobs, plan, tmp_path)
    assert_one_line(done, 2, "cannot write it")
    assert list(tmp_path.iterdir()) == [plan] and plan.read_text() == "old"


@on_linux
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve - <&-", "standard input is closed"),
        ('verify "$0" - <&-', "standard input is closed"),
        ('solve "$0" >&-', "standard output: it is closed"),
        ('solve "$0" --json > /dev/full', "standard output: No space left"),
        ("--help > /dev/full", "standard output: No space left"),
    ],
)
def test_a_closed_or_full_stream_gives_one_line(line, words):
    assert_one_line(shell(f"resched {line}"), 2, words)


@on_linux
@pytest.mark.parametrize("redirection", ["2>&-", "2> /dev/full"])
def test_without_standard_error_the_output_and_the_status_are_the_same(saved, redirection):
    warned_of = saved("job,time,deadline\na,1,9")
    done = shell(f'resched solve "$1" --json {redirection}', warned_of)
    assert done.returncode == 0 and json.loads(done.stdout)["makespan"] == 1
    for arguments in ("solve nowhere.csv", "nonsense"):
        done = shell(f"resched {arguments} {redirection}")
        assert (done.returncode, done.stdout) == (2, "")


SIGNAL_AT = """
import signal, sys
from resched.cli.main import main
number, event, subject, *arguments = sys.argv[1:]
unsent = [int(number)]
def hook(name, details):
    if unsent and name == event and subject in str(details[0]):
        signal.raise_signal(unsent.pop())
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(hook)
sys.exit(main(arguments))
"""


@pytest.mark.parametrize("module", ["numpy", "_multiarray_umath", "openpyxl", "ft2font"])
def test_ctrl_c_during_an_import(tmp_path, module):
    outputs = ["-o", tmp_path / "a.xlsx", "-o", tmp_path / "a.png"]
    done = python(SIGNAL_AT, signal.SIGINT.value, "import", module, "solve", MOULDS, *outputs)
    assert_one_line(done, 130, "interrupted")


@on_linux
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_while_writing_leaves_nothing(tmp_path, name):
    number = signal.Signals[name].value
    code = f"import signal; signal.signal({number}, signal.SIG_DFL)" + SIGNAL_AT
    done = python(code, number, "os.rename", ".resched-", "solve", MOULDS, "-o", tmp_path / "a.csv")
    assert_one_line(done, 128 + number, "interrupted")
    assert not list(tmp_path.iterdir())


@on_linux
def test_an_ignored_hangup_stays_ignored(tmp_path):
    code = "import signal; signal.signal(signal.SIGHUP, signal.SIG_IGN)" + SIGNAL_AT
    done = python(code, 1, "os.rename", ".resched-", "solve", MOULDS, "-o", tmp_path / "a.csv")
    assert done.returncode == 0 and [path.name for path in tmp_path.iterdir()] == ["a.csv"]


@pytest.mark.parametrize("form", ["{0}", "0.{0}", "{0}.5", "{0}.{0}"])
@pytest.mark.parametrize(
    ("text", "name"), [("duration\n{}\n", "a.csv"), ('[{{"duration": {}}}]', "a.json")]
)
def test_a_number_has_at_most_1000_digits_on_each_side(saved, form, text, name):
    number = form.format("7" * 1000)
    assert str(read(saved(text.format(number), name)).durations[0]) == number
    with pytest.raises(InputError, match="more than 1000 digits"):
        read(saved(text.format(form.format("7" * 1001)), name))


def test_no_name_can_reorder_the_terminals_line(tmp_path, capsys):
    odd = f"a{BIDI_CONTROLS}z"
    jobs, plan = tmp_path / f"{odd}.csv", tmp_path / f"{odd}\x1b.json"
    jobs.write_text(f"job,time,resource\n{odd},1,{odd}\nשלום,2,{odd}\nc,3,\n", "utf-8")
    (wrong := tmp_path / "wrong.csv").write_text(f"job,machine,start\n{odd}!,1,0", "utf-8")
    for arguments in (
        ["solve", jobs, "-o", plan],
        ["solve", jobs, "--json"],
        ["explain", jobs],
        ["verify", jobs, wrong],
        ["solve", jobs, "--job-column", odd],
        ["solve", jobs, f"--{odd}"],
    ):
        try:
            main([*map(str, arguments)])
        except SystemExit as stop:
            assert stop.code == 2
        printed = "".join(capsys.readouterr())
        assert "\\u202e" in printed and not set(printed) & {*BIDI_CONTROLS, "\x1b"}
    assert json.loads(Path(plan).read_text("utf-8"))["jobs"][0]["job"] == odd


@pytest.mark.parametrize(
    ("row", "suffixes", "hinted"),
    [
        ("Tür,1,a", ["csv"], True),
        ("a,1,Tür", ["TSV"], True),
        ("a,1,b", ["csv"], False),
        ("Tür,1,a", ["json"], False),
        ("Tür,1,a", ["csv", "xlsx"], False),
    ],
)
def test_accents_in_a_csv_plan_point_to_xlsx(saved, tmp_path, capsys, row, suffixes, hinted):
    jobs = saved(f"job,time,resource\n{row}\n")
    assert main(["solve", str(jobs), *(f"-o{tmp_path}/p.{suffix}" for suffix in suffixes)]) == 0
    assert (".xlsx" in capsys.readouterr().err) == hinted
    assert (tmp_path / f"p.{suffixes[0]}").read_bytes().startswith((b"job", b"{"))
