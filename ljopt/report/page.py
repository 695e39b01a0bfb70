"""Drawing a results folder's plots, and its one self-contained page."""

import base64
import io
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib as mpl

from ljopt.report import search_plots, site_plots, style, system_plots, words
from ljopt.store.files import write_bytes, write_text
from ljopt.store.results import Results

_PLOTS = (
    system_plots.costs,
    system_plots.week,
    system_plots.state_of_charge,
    search_plots.paths,
    search_plots.convergence,
    search_plots.gap_against_time,
    site_plots.monthly_means,
    site_plots.hourly_means,
    site_plots.histograms,
    site_plots.duration,
)


def write_report(results: Results) -> None:
    plots = {}
    with mpl.rc_context(style.SETTINGS):
        for draw in _PLOTS:
            if figure := draw(results):
                image = io.BytesIO()
                figure.savefig(image, format="png", metadata={"Software": None})
                write_bytes(results.folder / "plots" / f"{draw.__name__}.png", image.getvalue())
                plots[draw.__name__] = (base64.b64encode(image.getvalue()).decode(), draw.__doc__)
    page = _template().render(results=results, words=words, plots=plots)
    write_text(results.folder / "report.html", page)


@cache
def _template() -> Any:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string((files("ljopt") / "report" / "page.html").read_text("utf-8"))
