"""The report, as a browser shows it."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import ljopt
from ljopt.run import main
from tests.helpers import changed, village

HOSTILE = "=<img src=//x.invalid/a> $\\frac{ [bold]_x"
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
# The page allows no script, so it is measured from a frame around it.
FRAME = """<iframe src="report.html" style="width: %dpx; height: 800px" onload="
const page = this.contentDocument, images = [...page.images];
document.body.textContent = JSON.stringify({
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  drawn: images.filter(image => image.naturalWidth > 0).length, images: images.length,
  headings: [...page.querySelectorAll('h1, h2')].map(heading => heading.textContent),
  requests: this.contentWindow.performance.getEntriesByType('resource').map(entry => entry.name),
})"></iframe>"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("report"))
        config = changed(
            village(name=HOSTILE, baseline="generator_only"), methods__0__label=HOSTILE
        )
        return ljopt.run_experiment(
            config | {"cases": {HOSTILE: None, "b": {"seed": 2}}}, folder / "out"
        )


def test_a_users_text_stays_text_and_nothing_is_linked(results, capsys):
    page = (results.folder / "report.html").read_text()
    assert "<img src=//" not in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]{5})', page))
    assert "'=<img" in (results.folder / "runs.csv").read_text()
    assert results.table("runs")["method"][0] == HOSTILE
    assert main(["--report", str(results.folder)]) == 0
    assert HOSTILE in capsys.readouterr().out


def test_the_report_is_redrawn_from_the_folder_alone(results):
    copy = Path(
        shutil.copytree(
            results.folder, "copy", ignore=shutil.ignore_patterns("*.html", "plots", "runs")
        )
    )
    assert main(["--report", "copy", "--quiet"]) == 0
    assert (copy / "report.html").read_bytes() == (results.folder / "report.html").read_bytes()


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
@pytest.mark.parametrize("width", [1200, 360])
def test_it_renders_wide_and_narrow_with_no_network_request(results, tmp_path, width):
    shutil.copy(results.folder / "report.html", tmp_path)
    (tmp_path / "frame.html").write_text(FRAME % width)
    flags = [
        "--headless",
        "--no-sandbox",
        "--allow-file-access-from-files",
        f"--user-data-dir={tmp_path}/browser",
    ]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [BROWSER, *flags, "--dump-dom", (tmp_path / "frame.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    seen = json.loads(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1])
    assert (seen["overflow"], seen["requests"]) == (0, [])
    assert seen["drawn"] == seen["images"] >= 6
    expected = [
        "What to install",
        "Bill of materials",
        "Present costs",
        "Reliability",
        "The evidence",
        "Assumptions",
    ]
    assert [heading for heading in seen["headings"] if heading in expected] == expected
