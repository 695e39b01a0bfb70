"""Drawing a results folder's plots, and its one self-contained page."""

import base64
import io
import warnings
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib as mpl

from ljopt.report import (
    comparison_listings,
    exports,
    listings,
    money_plots,
    proof,
    search_plots,
    sentences,
    site_plots,
    style,
    sweep_plots,
    system_plots,
)
from ljopt.store.results import Results

_PLOTS = (
    *(money_plots.costs, money_plots.cash_flow, money_plots.bills, money_plots.peaks),
    *(system_plots.months, system_plots.week, system_plots.worst_day),
    *(system_plots.state_of_charge, system_plots.years),
    *(search_plots.paths, search_plots.convergence, search_plots.final_values),
    *(search_plots.targets, search_plots.gap_against_time, proof.proof),
    *(sweep_plots.sweep, sweep_plots.heat_map, sweep_plots.architecture_map),
    *(sweep_plots.tornado, sweep_plots.trade_off),
    *(
        site_plots.monthly_means,
        site_plots.hourly_means,
        site_plots.histograms,
        site_plots.duration,
    ),
)
_EXPORTED = (
    *(comparison_listings.methods, comparison_listings.rank_tests, comparison_listings.cases),
    *(listings.materials, listings.costs, listings.cash_flow, listings.bills, listings.years),
    *(listings.ranking, listings.architectures, listings.alternatives, listings.import_limits),
)
# Without these, a file would change each time that it is drawn.
_NO_STAMP = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def report_files(results: Results) -> dict[str, bytes]:
    """The content of the page, plots and table exports, by their names in the folder."""
    drawn: dict[str, bytes] = {}
    plots: dict[str, Any] = {}
    formats = results.summary["report"]["plot_formats"]
    with mpl.rc_context(style.SETTINGS), warnings.catch_warnings():
        warnings.simplefilter(
            "ignore", UserWarning
        )  # Of letters that the font lacks, and the like.
        for draw in _PLOTS:
            figure, name = draw(results), draw.__name__
            for kind in (kind for kind in _NO_STAMP if figure and kind in ("png", *formats)):
                assert figure
                figure.savefig(image := io.BytesIO(), format=kind, metadata=_NO_STAMP[kind])
                if kind in formats:
                    drawn[f"plots/{name}.{kind}"] = image.getvalue()
                plots.setdefault(name, (base64.b64encode(image.getvalue()).decode(), draw.__doc__))
    tables = {make.__name__: make(results) for make in _EXPORTED}
    for name, listing in tables.items():
        for kind, export in (
            (("md", exports.markdown), ("tex", exports.latex)) if listing.rows else ()
        ):
            drawn[f"tables/{name}.{kind}"] = export(listing).encode()
    page = _template().render(
        results=results, say=sentences, listings=listings, proof=proof, tables=tables, plots=plots
    )
    return drawn | {"report.html": page.encode()}


@cache
def _template() -> Any:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string((files("ljopt") / "report" / "page.html").read_text("utf-8"))
