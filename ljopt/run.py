"""The `ljopt` command: parses its flags, does what they ask and returns an exit status."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Any

from ljopt import __version__
from ljopt.errors import InputError

DONE, FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 0, 1, 2, 3, 130


def _parse_workers(text: str) -> int:
    """Parse `--workers`: a number of processes, or -1 for one on each core."""
    if text != "-1" and not (text.isascii() and text.isdigit() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} must be 1 or more, or -1 for one a core")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    """The parser of the command line's arguments."""
    parser = argparse.ArgumentParser(
        prog="ljopt",
        description="Size and dispatch hybrid power systems by Luus-Jaakola direct search.",
        epilog="Exit status: 0 done, 1 a run failed, 2 bad input, 3 infeasible, 130 interrupted.",
        allow_abbrev=False,
    )
    add_action = parser.add_mutually_exclusive_group(required=True).add_argument
    add_action("config", nargs="?", metavar="CONFIG", help="the YAML experiment to run")
    add_action("--init", metavar="DIR", help="write a commented starter, DIR/study.yaml")
    add_action("--report", metavar="DIR", help="redraw a results folder's plots and report")
    add_action(
        "--inspect", nargs="+", metavar="FILE", help="show how a data file is read, with no study"
    )
    add_option = parser.add_argument
    add_option("--out", metavar="DIR", help="the results folder (default: results/NAME-HASH)")
    add_option(
        "--set", action="append", metavar="KEY=VALUE", help="change a setting; may be repeated"
    )
    add_option(
        "--workers",
        type=_parse_workers,
        metavar="N",
        help="processes that share the runs, or -1 for one a core (default: one run at a time, "
        "with a second core to help; 1 keeps to one core)",
    )
    add_option("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, at tcp://host:port")
    add_option("--check", action="store_true", help="check the config and its inputs, and stop")
    add_option("--overwrite", action="store_true", help="replace the results that the folder holds")
    add_option("--quiet", action="store_true", help="print only warnings and errors")
    add_option("--version", action="version", version=f"ljopt {__version__}")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `ljopt` command on `argv`, or on the process's arguments; return the exit status."""
    parser = _parser()
    args = parser.parse_args(argv)
    for flag in ("out", "set", "workers", "scheduler", "check", "overwrite"):
        if args.config is None and getattr(args, flag) and not (flag == "set" and args.inspect):
            parser.error(f"--{flag} goes with a CONFIG")
    retry = "same command without --overwrite" if args.overwrite else "same command"
    try:
        if args.init is not None:
            return _init(Path(args.init), args.quiet)
        if argv is None:  # A caller's own process is left as it is.
            _import_without_collection()
        if args.inspect is not None:
            return _inspect(args.inspect, args.set or [], args.quiet)
        return _run(args) if args.report is None else _report(Path(args.report), args.quiet)
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt as interrupt:
        best = _best_so_far(getattr(interrupt, "run", {}))
        print(
            f"Interrupted.{best} The {retry} goes on from the last finished run.",
            file=sys.stderr,
        )
        return INTERRUPTED
    except OSError as error:
        print(
            f"{error}. Finished runs are saved; put it right and run the {retry}.",
            file=sys.stderr,
        )
        return FAILED


def _best_so_far(run: dict[str, Any]) -> str:
    """Sentences on the best design and the bound that an interrupted run had reached, if any."""
    text = ""
    if run.get("feasible"):
        design = ", ".join(
            f"{key} = {value:.6g}" if isinstance(value, float) else f"{key} = {value}"
            for key, value in run["design"].items()
        )
        text += f" The best so far was {run['objective']:,.8g}, at {design}."
    if run.get("proven_bound") is not None:
        text += f" It is proven that no design does better than {run['proven_bound']:,.8g}."
    return text


def _import_without_collection() -> None:
    """Import the main libraries, and keep the garbage collector from scanning their objects.

    They make a great many lasting ones. Scanning those again and again, and once more at exit,
    would take a fifth of a short run.
    """
    gc.disable()
    import_module("ljopt.experiment.runner")
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    atexit.register(gc.freeze)


def _init(folder: Path, quiet: bool) -> int:
    """Write the starter config as `study.yaml` in `folder`, and return the exit status."""
    path = folder / "study.yaml"
    if path.exists():
        raise InputError(
            "this file is already there. Move it, or name another folder.", place=str(path)
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes((files("ljopt") / "experiment" / "starter.yaml").read_bytes())
    except OSError as error:
        raise InputError(f"{error.strerror}. Name another folder.", place=str(folder)) from None
    if not quiet:
        print(f"Wrote {path}. Edit it, and run: ljopt {path}")
    return DONE


# The rest of the package is imported only where it is needed, so that `--help` answers at once.
def _report(folder: Path, quiet: bool) -> int:
    """Redraw a results folder's report and print its results, and return the exit status."""
    from ljopt.experiment.runner import redraw_report
    from ljopt.report.console import terminal

    terminal.show_results(redraw_report(folder), quiet)
    return DONE


def _inspect(paths: list[str], assignments: list[str], quiet: bool) -> int:
    """Print how some data files are read, and return the exit status."""
    from ljopt.experiment.inspection import inspect_files
    from ljopt.report.console.inspection import show_inspection

    inspections = inspect_files(paths, assignments)
    for inspection in inspections:
        show_inspection(inspection, quiet)
    return BAD_INPUT if all(inspection.refusal for inspection in inspections) else DONE


def _run(args: argparse.Namespace) -> int:
    """Run the config given on the command line, or only `--check` it; return the exit status."""
    from ljopt.experiment.configuration.loading import load_config
    from ljopt.experiment.plan import Plan
    from ljopt.experiment.runner import ProofInterrupted, run_plan
    from ljopt.report.console import terminal
    from ljopt.report.console.progress import notices, progress_bar
    from ljopt.store.results import Results

    config = load_config(args.config)
    for assignment in args.set or ():
        config = config.with_setting(assignment)
    plan = Plan(config)
    if args.check:
        terminal.show_check(args.config, plan.count, plan.notes, plan.warnings, args.quiet)
        return DONE
    shown = None

    def show_answer(answer: Results) -> None:
        nonlocal shown
        if not args.quiet:
            terminal.show_answer(shown := answer)

    try:
        with notices(args.quiet), progress_bar(plan.count, args.quiet) as progress:
            results = run_plan(
                plan, args.out, args.workers, args.scheduler, args.overwrite, progress, show_answer
            )
    except ProofInterrupted as interrupt:
        terminal.show_results(interrupt.results, args.quiet, shown)
        raise
    terminal.show_results(results, args.quiet, shown)
    if any("error" in run for run in results.runs):
        return FAILED
    return DONE if any(run["feasible"] for run in results.runs) else INFEASIBLE


if __name__ == "__main__":
    sys.exit(main())
