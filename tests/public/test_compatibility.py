"""A later release may add to what is public, and may neither remove nor change any of it."""

import re
import shutil
from pathlib import Path

import pytest

import ljopt
from ljopt.run import main
from tests.helpers import ROOT
from tests.public.surface import beyond, recorded, surface

HERE = Path(__file__).parent


@pytest.fixture
def old():
    shutil.copy(HERE / "days.csv", ".")
    return ljopt.load_results(shutil.copytree(HERE / "format-1", "format-1"))


def test_nothing_public_is_removed_or_changed():
    assert not beyond(recorded(), surface())


def test_all_that_is_public_is_on_record():
    assert not beyond(surface(), recorded()), "Run python -m tests.public.surface"


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert not [name for name in ljopt.__all__ if not re.search(rf"(`|ljopt\.){name}\b", manual)]


def test_a_format_1_folder_opens_whole(old):
    assert old.summary["format"] == 1
    assert set(old.tables) == {file.stem for file in old.folder.glob("*.csv")}
    assert not [name for name in old.tables if old.table(name).empty]
    assert old.table("runs")["objective"].tolist() == pytest.approx(
        [run["objective"] for run in old.runs]
    )
    assert old.best["objective"] == min(run["objective"] for run in old.runs)
    assert old.best_of_cases == [old.best]
    assert len(old.table("operation")) == 48


def test_a_format_1_folder_is_redrawn(old):
    assert main(["--report", str(old.folder), "--quiet"]) == 0
    assert f"{old.best['objective']:,.0f}" in (old.folder / "report.html").read_text("utf-8")
    assert {"costs", "convergence"} <= {plot.stem for plot in old.folder.glob("plots/*.png")}


def test_a_format_1_config_reruns_to_the_same_answer_in_the_same_files(old):
    new = ljopt.run_experiment(old.folder / "config.yaml", "again")
    # Enumeration does not depend on how the search is tuned.
    was, now = (next(run for run in x.runs if run["method"] == "grid") for x in (old, new))
    assert now["design"] == was["design"]
    assert {name: now["metrics"][name] for name in was["metrics"]} == pytest.approx(was["metrics"])
    assert now.keys() >= was.keys()
    assert new.summary.keys() >= old.summary.keys()
    for name in old.tables:
        assert set(new.table(name)) >= set(old.table(name))
