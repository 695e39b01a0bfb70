"""What the command line prints. A user's text is never read as markup."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ljopt.report import comparison_listings, listings, sentences, words
from ljopt.store.results import Results

_MOST_ROWS = 20


def _text(text: str, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() else " " for c in text), style)


def _say(text: str, style: str = "", stderr: bool = False) -> None:
    console = Console(stderr=stderr, soft_wrap=True)
    console.print(_text(text.encode(console.encoding, "replace").decode(console.encoding), style))


@contextmanager
def progress_bar(runs: int, quiet: bool) -> Iterator[Callable[[int, float], None] | None]:
    console = Console(stderr=True)
    if quiet or not console.is_terminal:
        yield None
        return
    with Progress(
        *Progress.get_default_columns()[:3], TimeElapsedColumn(), console=console, transient=True
    ) as bar:
        task = bar.add_task("Preparing", total=runs)

        def update(number: int, share: float) -> None:
            doing = "Searching" if runs == 1 else f"Run {min(number + 1, runs):,} of {runs:,}"
            bar.update(task, completed=number + share, description=doing)

        yield update


def show_check(
    name: str, runs: int, notes: Sequence[str], warnings: Sequence[str], quiet: bool
) -> None:
    _remarks(notes, warnings, quiet)
    if not quiet:
        _say(f"{name} is valid, and makes {runs:,} run{'s' * (runs != 1)}.")


def show_results(results: Results, quiet: bool) -> None:
    if not quiet:
        _say(f"{results.name}: {sentences.verdict(results)}", "bold")
        for listing in (
            *(listings.inputs, listings.answer, listings.figures, listings.checks),
            *(comparison_listings.methods, comparison_listings.cases),
        ):
            _table(listing(results))
        _say("")
        for line in sentences.confidence(results):
            _say(line)
    _remarks(results.summary["notes"], sentences.warnings(results), quiet)
    if not quiet:
        _say(f"Report: {results.folder / 'report.html'}")


def _remarks(notes: Sequence[str], warnings: Sequence[str], quiet: bool) -> None:
    for note in () if quiet else notes:
        _say(f"Note: {note}", "dim")
    for warning in warnings:
        _say(f"Warning: {warning}", "yellow", stderr=True)


def _table(listing: words.Listing) -> None:
    if not listing.rows:
        return
    table = Table(
        show_header=bool(listing.header), box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1)
    )
    for heading in listing.header or listing.rows[0]:
        table.add_column(_text(heading), overflow="fold")
    for row in listing.rows[:_MOST_ROWS]:
        table.add_row(*map(_text, row))
    _say("")
    _say(listing.title, "bold")
    Console().print(table)
    if len(listing.rows) > _MOST_ROWS:
        _say(f" and {len(listing.rows) - _MOST_ROWS:,} more in the report")
