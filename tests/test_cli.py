import json
import os
import signal
import subprocess
import sys

import pytest

from resched import __version__

from .oracles import ROOT

MOULDS = str(ROOT / "examples/moulds.csv")
COMMAND = [sys.executable, "-m", "resched"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def test_solve_verify_and_explain(run, tmp_path):
    status, out, err = run(
        "solve", MOULDS, "-o", plan := tmp_path / "a.xlsx", "-o", tmp_path / "a.svg"
    )
    assert (status, err) == (0, "") and "makespan     48 h" in out and "Bread crates" in out
    assert run("verify", MOULDS, plan) == (
        0,
        "feasible: 14 jobs on 2 machines, makespan 48 h\n",
        "",
    )
    assert "The guarantee (5)" in run("explain", MOULDS, "--eps", "0.1")[1]


def test_json_is_one_object_in_input_order(run, saved):
    status, out, err = run("solve", saved("job,time,deadline\nb,1,9\na,2,9"), "--json")
    plan = json.loads(out)
    assert [plan[key] for key in ("makespan", "lower_bound", "gap", "optimal", "machines")] == [
        2,
        2,
        0,
        True,
        2,
    ]
    assert plan["jobs"][0] == {
        "job": "b",
        "machine": 2,
        "start": 0,
        "end": 1,
        "duration": 1,
        "resource": None,
    }
    assert status == 0 and err.startswith("resched: warning:") and "deadline" in err


def test_an_infeasible_plan_exits_with_1(run, saved):
    status, out, _ = run("verify", MOULDS, saved("job,machine,start\nJar lids,1,0"))
    assert status == 1 and '"Snap lids" is missing' in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "required"),
        (["solve", "nowhere.csv"], "nowhere.csv: cannot read"),
        (["solve", MOULDS, "-o", MOULDS], "is the input file"),
        (["solve", MOULDS, "-o", "a.doc"], "must end in"),
        (["solve", MOULDS, "-o", "no/such/a.csv"], "folder"),
        (["solve", MOULDS, "--eps", "-1"], "eps must be"),
        (["solve", MOULDS, "--machines", "0"], "machines must be"),
        (["solve", MOULDS, "--encoding", "hex"], "unknown"),
        (["verify", MOULDS, MOULDS], "no start column"),
        (["explain", MOULDS, "--machines", "3"], "two machines"),
    ],
)
def test_bad_usage_exits_with_2(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and message in err


def test_help_and_version(run):
    assert "examples:\n  resched solve" in run("--help")[1]
    assert run("--version") == (0, f"resched {__version__}\n", "")


def test_a_long_plan_is_cut(run, saved):
    out = run("solve", saved("duration\n" + "7\n" * 5000))[1]
    assert len(out.splitlines()) < 30 and "4,984 rows are not shown" in out


def test_standard_input_and_a_closed_pipe():
    with subprocess.Popen([*COMMAND, "solve", "-", "--json"], **PIPES) as child:
        child.stdin.write(b"3\n" * 20_000)
        child.stdin.close()
        assert child.stdout.readline() == b"{\n"
        child.stdout.close()
        assert (child.wait(), child.stderr.read()) == (0, b"")


def test_redirected_input_is_not_replaced(saved):
    with open(path := saved("duration\n1\n")) as file:
        done = subprocess.run([*COMMAND, "solve", "-", "-o", path], stdin=file, capture_output=True)
    assert done.returncode == 2 and path.read_text() == "duration\n1\n"


def interrupt_on_a_terminal(arguments, once):
    """Press Ctrl-C once the status line shows some text. Returns the status and both outputs."""
    screen, terminal = pytest.importorskip("pty").openpty()
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)], **PIPES | {"stderr": terminal}
    ) as child:
        os.close(terminal)
        seen = b""
        while once not in seen:
            seen += os.read(screen, 999)
        child.send_signal(signal.SIGINT)
        status, out = child.wait(), child.stdout.read()
    os.close(screen)
    return status, out


def test_waiting_shows_a_status_line_and_ctrl_c_exits_with_130():
    assert interrupt_on_a_terminal(["solve", "-"], once=b"reading") == (130, b"")


def test_ctrl_c_in_a_search_gives_the_best_schedule_so_far(saved):
    path = saved("".join(f"{pow(7, k, 10**45 + 9)}\n" for k in range(60, 150)))
    status, out = interrupt_on_a_terminal(["solve", path, "--time-limit", 600, "--json"], b"gap ")
    assert status == 0 and json.loads(out)["gap"] < 1e-4


@pytest.mark.parametrize("machines", [1, 3, 10**20])
def test_any_number_of_machines(run, tmp_path, machines):
    plans = [tmp_path / f"a.{suffix}" for suffix in ("csv", "json", "png")]
    assert run("solve", MOULDS, "--machines", machines, *(f"-o{plan}" for plan in plans))[0] == 0
    assert run("verify", MOULDS, plans[0])[0] == run("verify", MOULDS, plans[1])[0] == 0
    assert run("verify", MOULDS, plans[0], "--machines", 2)[0] == (machines > 2)
