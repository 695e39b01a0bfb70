"""The manual's examples work, its links lead somewhere, and its generated pages are current.

A fenced block with a file's name after its language is written to that file. Other Python blocks
are run. A YAML block is a config, beside the starter, `study.yaml`, and stand-in data files.
"""

import json
import re
import runpy
import shutil
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from ljopt.experiment.config import Config
from ljopt.experiment.methods.method import BlackBox, Effort
from ljopt.experiment.plan import Plan
from ljopt.run import main
from tests.helpers import EVENING_PEAK, ROOT, dated, write

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
CONFIGS = sorted((ROOT / "configs").rglob("*.yaml"))
FENCE = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    page: Path
    line: int
    language: str
    file: str
    text: str


def blocks(page):
    text = page.read_text("utf-8")
    return [
        Block(page, text.count("\n", 0, found.start()) + 1, *found.groups())
        for found in FENCE.finditer(text)
    ]


def examples(language):
    return [
        pytest.param(block, id=f"{page.name}:{block.line}")
        for page in PAGES
        for block in blocks(page)
        if block.language == language and not block.file
    ]


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def lay_out_files_for(example):
    """The starter, a real typical year, a synthetic load and prices, and the page's files."""
    assert main(["--init", ".", "--quiet"]) == 0
    shutil.copy(files("pvlib") / "data" / "703165TY.csv", "weather.csv")
    dated("load.csv", "2018-01-01", demand=15 * np.tile(EVENING_PEAK, 365))
    dated("prices.csv", "2018-01-01", price=90 * np.tile(EVENING_PEAK, 365) - 60)
    for block in blocks(example.page):
        if block.file:
            write(block.file, block.text)


def parsed(text):
    """YAML as an editor sees it, with dates as text."""
    return json.loads(json.dumps(YAML(typ="safe").load(text), default=str))


@cache
def schema():
    return Draft202012Validator(json.loads((DOCS / "config.schema.json").read_text("utf-8")))


@pytest.mark.parametrize("example", examples("python"))
def test_a_python_example_runs(example, monkeypatch):
    lay_out_files_for(example)
    monkeypatch.syspath_prepend(Path.cwd())
    runpy.run_path(write("example.py", example.text), run_name="__main__")


@pytest.mark.parametrize("example", examples("yaml"))
def test_a_config_example_is_valid_and_runs(example):
    lay_out_files_for(example)
    content = parsed(example.text)
    schema().validate(content)
    # A site on its own is shown as a change to the starter.
    lead = "extends: study.yaml\n" if content.keys() == {"site"} else ""
    task = Plan(Config.load(write("example.yaml", lead + example.text))).task
    for method in task.methods:
        if isinstance(method, BlackBox):
            method = method.model_copy(update={"max_evaluations": 400})
        assert task.run(method, Effort(1))["feasible"]


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_relative_links_lead_somewhere(page):
    def exists(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = set(re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)))
    assert not {link for link in links if not exists(link)}


def test_the_readme_lists_every_page():
    readme = prose(ROOT / "README.md")
    assert not [page.name for page in PAGES[1:] if f"]({name_of(page)})" not in readme]


def test_the_generated_pages_are_current():
    generated = runpy.run_path(str(DOCS / "generate.py"))["files"]()
    stale = [name for name, text in generated.items() if (DOCS / name).read_text("utf-8") != text]
    assert not stale, "Run python docs/generate.py"


@pytest.mark.parametrize("config", CONFIGS, ids=name_of)
def test_a_shipped_config_fits_the_schema(config):
    schema().validate(parsed(config.read_text("utf-8")))


@pytest.mark.parametrize(
    "mistake",
    ["sytem: {}", "system: {pv: {size_kwh: 5}}", "system: {battery: {min_soc: 20}}", "task: sise"],
)
def test_the_schema_catches_a_mistake(mistake):
    assert not schema().is_valid(parsed(mistake))
