"""What shortens the wait changes no result: a second core, an early answer, late imports."""

import json
import os
import subprocess
import sys
import textwrap
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import ljopt
from ljopt.experiment import runner
from ljopt.readers.profile import profile_record
from ljopt.run import main
from ljopt.site import site
from ljopt.store.files import table_bytes
from tests.helpers import changed, village, write, write_config

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")


def python(script, **keywords):
    """Run a script in a new process, which has one thread and can therefore fork."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)],
        capture_output=True,
        text=True,
        timeout=120,
        **keywords,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def command(*arguments):
    return [sys.executable, "-m", "ljopt.run", *arguments]


def untimed(node):
    if isinstance(node, dict):
        return {key: untimed(value) for key, value in node.items() if "seconds" not in key}
    return list(map(untimed, node)) if isinstance(node, list) else node


def contents(folder):
    """A results folder's runs, and the bytes of its tables and plots that hold no times."""
    files = [*Path(folder).glob("*.csv"), *Path(folder).glob("plots/*")]
    timeless = {x.name: x.read_bytes() for x in files if b"seconds" not in x.read_bytes()[:2000]}
    return untimed(json.loads(Path(folder, "summary.json").read_text("utf-8"))["runs"]), timeless


@pytest.mark.parametrize(
    ("more", "flags"),
    [
        ({}, []),
        pytest.param(
            {"sweep": {"system.generator.fuel_price_per_l": [0.5, 1, 2]}},
            ["--workers", "2"],
            marks=pytest.mark.long,
        ),
    ],
    ids=["one study", "a sweep"],
)
def test_two_cores_give_the_runs_tables_and_plots_of_one(more, flags):
    config = write_config(village(**more))
    assert main([config, "--out", "one", "--workers", "1"]) == 0
    subprocess.run(command(config, "--out", "two", *flags), check=True, capture_output=True)
    runs, files = contents("one")
    assert {"operation.csv", "week.png"} <= files.keys()
    assert contents("two") == (runs, files)


@pytest.mark.usefixtures("_no_plots")
def test_the_answer_is_printed_before_its_proof_begins_and_only_once(monkeypatch, capsys):
    before, prove = [], runner._Runner.prove

    def watched(session):
        before.append(capsys.readouterr().out)
        return prove(session)

    monkeypatch.setattr(runner._Runner, "prove", watched)
    sizes = {"min": 0, "max": 80, "step": 20}
    config = changed(village(methods=["grid"]), system__pv__size_kw=sizes, system__battery=None)
    assert main([write_config(config), "--out", "out"]) == 0
    after = capsys.readouterr().out
    assert f"found is {ljopt.load_results('out').best['objective']:,.0f}" in before[0]
    assert "The system" in before[0]
    assert "The system" not in after


@pytest.mark.usefixtures("_no_plots")
@pytest.mark.parametrize(
    ("terms", "label"),
    [
        ({"tax": {"rate": 0.2}}, "(project's, after tax)"),
        ({"loan": {"fraction": 0.5, "interest_rate": 0.04, "years": 5}}, "(owner's, before tax)"),
    ],
)
def test_the_early_answer_says_whose_cash_flow_its_figures_are(capsys, terms, label):
    config = village(methods=[{"name": "lj", "max_evaluations": 50}], evidence={"proof": False})
    config["economics"] = config["economics"] | terms
    assert main([write_config(config), "--out", "out"]) == 0
    printed = capsys.readouterr().out
    assert f"Net present cost {label}" in printed
    assert printed.count("The system") == 1


@pytest.mark.usefixtures("_no_plots")
def test_an_answer_that_the_proof_betters_is_printed_again(capsys):
    config = village(methods=[{"name": "lj", "max_evaluations": 3, "restarts": 1}])
    assert main([write_config(config), "--out", "out"]) == 0
    first, last = capsys.readouterr().out.split("The proof has changed that answer.")
    best = f"{ljopt.load_results('out').best['objective']:,.0f}"
    assert best in last
    assert best not in first


@pytest.mark.usefixtures("_no_plots")
def test_a_finished_folder_prints_only_its_final_answer(capsys):
    config = write_config(village(methods=[{"name": "lj", "max_evaluations": 3, "restarts": 1}]))
    assert main([config, "--out", "out", "--quiet"]) == 0
    assert main([config, "--out", "out"]) == 0
    printed = capsys.readouterr().out
    assert printed.count("The system") == 1
    assert f"found is {ljopt.load_results('out').best['objective']:,.0f}" in printed


@pytest.mark.usefixtures("_no_plots")
def test_a_proof_of_infeasibility_does_not_print_the_same_design_again(capsys):
    limits = {"capital_cost": {"max": 1}, "unmet_fraction": {"max": 0.01}}
    config = village(methods=[{"name": "lj", "max_evaluations": 30}], constraints=limits)
    assert main([write_config(config), "--out", "out"]) == 3
    printed = capsys.readouterr().out
    assert "No design within the ranges is feasible" in printed
    assert printed.count("The system") == 1


@pytest.mark.long
def test_a_solver_is_compiled_again_if_its_cached_code_is_damaged(tmp_path):
    write(
        "own.py",
        "from ljopt.dispatch.compiled import cached\n@cached\ndef twice(x):\n    return 2 * x\n",
    )
    script, cache = "import own; print(own.twice(21))", tmp_path / "code"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    assert python(script, env=environment) == "42\n"
    for pattern, kept_bytes in (("*.nbc", 100), ("*.nbi", 0)):
        (file,) = cache.rglob(pattern)
        file.write_bytes(file.read_bytes()[:kept_bytes])
        assert python(script, env=environment) == "42\n"
        assert file.stat().st_size > kept_bytes


@on_linux
@pytest.mark.long
def test_on_a_terminal_there_is_a_bar_and_compiling_is_announced_once(tmp_path):
    import pty

    config = write_config(village(evidence={"foresight": False, "proof": False}, repeats=2))
    ours, theirs = pty.openpty()
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "code"), "TERM": "xterm"}
    words, shown = command(config, "--out", "out", "--workers", "2"), b""
    with subprocess.Popen(words, stdout=theirs, stderr=theirs, env=cold) as process:
        os.close(theirs)
        with suppress(OSError):  # Reading fails once the command has closed its terminal.
            while more := os.read(ours, 4096):
                shown += more
    os.close(ours)
    assert process.returncode == 0
    assert shown.count(b"Compiling the simulator") == 1
    assert b"Run 2 of 2" in shown
    assert b"Report: out/report.html" in shown


def test_preparing_a_study_imports_no_library_that_it_does_not_use():
    loaded = python(f"""
        import sys, ljopt
        ljopt.Model({write_config(village())!r})
        print(*sys.modules)
    """).split()
    assert not {"numba", "matplotlib", "plotly", "joblib", "scipy.optimize"} & set(loaded)


@pytest.mark.usefixtures("_no_plots")
def test_a_sweep_reads_its_file_once_though_the_site_changes():
    loads = {"site.load.daily_kw": [[kw] * 24 for kw in (1, 2, 3)]}
    config = village(sweep=loads, evidence={"foresight": False, "proof": False})
    write("sun.csv", "0.123\n" * 8760)
    with mock.patch.object(site, "profile_record", autospec=True) as reader:
        reader.side_effect = profile_record
        assert len(ljopt.run_experiment(config, "out").runs) == 3
    assert reader.call_count == 1


@on_linux
def test_forked_workers_keep_order_pass_on_errors_and_report_their_death():
    printed = python("""
        import os, threading, time
        from ljopt.experiment.execution.forks import can_fork, map_ordered

        def slow_first(n):
            time.sleep(0.2 * (n == 0))
            return n * n, os.getpid()

        squares, processes = zip(*map_ordered(slow_first, range(5), 2))
        print(squares, len(set(processes) - {os.getpid()}))
        for fails in (lambda n: 1 / n, lambda n: os._exit(9)):
            try:
                map_ordered(fails, range(3), 2)
            except Exception as error:
                print(error)
        threading.Thread(target=time.sleep, args=[60], daemon=True).start()
        print(can_fork(), map_ordered(lambda _: os.getpid(), "ab", 2) == [os.getpid()] * 2)
    """)
    assert printed.splitlines() == [
        "(0, 1, 4, 9, 16) 2",
        "division by zero",
        "A worker process died, perhaps for want of memory",
        "False True",
    ]


@on_linux
def test_a_process_forked_during_a_threaded_search_can_still_simulate():
    printed = python("""
        import os, threading
        from ljopt.dispatch.lanes.threads import share_blocks, using_threads

        def blocks_run():
            taken = []
            share_blocks(lambda first, end: taken.extend(range(first, end)), 20, 8760)
            return sorted(taken) == list(range(20))

        with using_threads(lambda: 2):
            before = blocks_run(), threading.active_count()
            if not (child := os.fork()):
                os._exit(7 if blocks_run() else 1)
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        print(*before, status, threading.active_count())
    """)
    assert printed.split() == ["True", "2", "7", "1"]


def test_a_table_of_numbers_is_written_as_pandas_writes_it():
    values = [0.1, -0.0, 1e-7, 1e16, 123456.789, np.nan, np.inf, 1 / 3, 5.0]
    times = pd.Series(pd.date_range("2021-03-27 22:00", periods=9, freq="90min", tz="Etc/GMT-1"))
    table = pd.DataFrame({"time": times.where(times.index != 2), "x_kw": values, "n": range(9)})
    expected = table.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    assert table_bytes(table).decode() == expected


def test_numbers_of_every_size_are_written_as_pandas_writes_them():
    powers = 10.0 ** np.arange(-25, 25)
    values = np.outer([1, -1, 1 - 2e-16, 0.123456789012345678, 9.5], powers).ravel()
    table = pd.DataFrame({"x": values, "n": values.clip(-1e18, 1e18).astype(np.int64)})
    assert table_bytes(table).decode() == table.to_csv(index=False, lineterminator="\n")
    assert table_bytes(table[:0]) == b"x,n\n"
