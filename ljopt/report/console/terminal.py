"""Printing an experiment's results, tables, notes and warnings on the terminal.

Text from a user's config or files is never interpreted as Rich markup.
"""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from ljopt.errors import counted
from ljopt.report.console.progress import clear_bar
from ljopt.report.facts import study
from ljopt.report.listings import comparison, design, site, text_table
from ljopt.report.prose import outages, proof, sentences
from ljopt.report.prose.verdict import verdict
from ljopt.report.wording import words
from ljopt.store.results import Results, cached

_MAX_ROWS = 20


def _printable(text: str, console: Console) -> str:
    """Text with a space for each control character, and "?" for any that the console lacks."""
    text = text.encode(console.encoding, "replace").decode(console.encoding)
    return "".join(c if c.isprintable() else " " for c in text)


def say(text: str, style: str = "", stderr: bool = False) -> None:
    """Print a paragraph, wrapped between words if the output is a terminal."""
    console = Console(stderr=stderr, soft_wrap=True)
    text = _printable(text, console)
    # A terminal would break a long line at its edge, even inside a number.
    for line in text_table.wrap(text, console.width) if console.is_terminal else [text]:
        console.print(Text(line, style))


def show_check(
    name: str, runs: int, notes: Sequence[str], warnings: Sequence[str], quiet: bool
) -> None:
    """Print the result of `--check`: the config's notes, warnings and number of runs."""
    show_remarks(notes, warnings, quiet)
    if not quiet:
        say(f"{name} is valid, and makes {counted(runs, 'run')}.")


def _answer(results: Results) -> tuple[str, list[words.Listing]]:
    """The headline and main tables to print for an experiment: inputs, design and metrics."""
    listings = [make(results) for make in (site.inputs, design.answer, design.figures)]
    return f"{results.name}: {sentences.headline(results)}", listings


def show_answer(results: Results) -> None:
    """Print the headline, the best design and its main metrics, before the optimality proof."""
    headline, listings = _answer(cached(results))
    clear_bar()
    say(headline, "bold")
    for listing in listings:
        show_table(listing)


def _show_any_change(results: Results, shown: Results) -> None:
    """Print the best design or headline again, if the optimality proof has changed it."""
    (headline, listings), (shown_headline, shown_listings) = _answer(results), _answer(shown)
    if listings != shown_listings:
        say("")
        say("The proof has changed that answer.")
        say("")
        show_answer(results)
    elif headline != shown_headline:
        say("")
        say(headline, "bold")


def show_results(results: Results, quiet: bool, shown: Results | None = None) -> None:
    """Print an experiment's results on the terminal.

    If earlier results were already `shown`, their headline and design are repeated only if they
    have changed.
    """
    results = cached(results)
    if not quiet:
        if shown is None:
            show_answer(results)
        else:
            _show_any_change(results, cached(shown))
        for line in _investment_verdict(results):
            say("")
            say(line)
        for listing in (
            *(design.checks, design.tuned_settings, design.import_limits),
            *(comparison.methods, comparison.cases),
        ):
            show_table(listing(results))
        if survival := outages.findings(results):
            say("")
            say(" ".join(survival))
        say("")
        for line in sentences.evidence_lines(results):
            say(line)
        show_table(proof.ranges(results))
        say("")
    show_remarks(results.summary["notes"], sentences.warnings(results), quiet)
    if not quiet:
        say(f"Report: {results.folder / 'report.html'}")


def _investment_verdict(results: Results) -> list[str]:
    """Text that says whether the best design saves money against the baseline.

    The list has one paragraph, or none if the design is infeasible or there is no baseline.
    """
    if not (study.baseline(results) and (results.best or {})["feasible"]):
        return []
    found = verdict(results)
    return [" ".join([found.headline, *found.reasons])] if found else []


def show_remarks(notes: Sequence[str], warnings: Sequence[str], quiet: bool) -> None:
    """Print notes on standard output, unless `quiet`, and warnings on standard error."""
    if not quiet:
        for note in notes:
            say(f"Note: {note}", "dim")
    for warning in warnings:
        say(f"Warning: {warning}", "yellow", stderr=True)


def show_table(listing: words.Listing) -> None:
    """Print a table's title, first rows and note, fitted to the terminal. Skip an empty table."""
    if not listing.rows:
        return
    console = Console(soft_wrap=True)
    header, *rows = (
        [_printable(cell, console) for cell in row]
        for row in (listing.header or [], *listing.rows[:_MAX_ROWS])
    )
    say("")
    say(listing.title, "bold")
    for line in text_table.lines(
        header, rows, console.width, "-" if console.options.ascii_only else "─"
    ):
        console.print(Text(line))
    if len(listing.rows) > _MAX_ROWS:
        say(f" and {len(listing.rows) - _MAX_ROWS:,} more in the report")
    if listing.note:
        say(listing.note)
