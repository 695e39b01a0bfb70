"""The manual's examples work, its links lead somewhere, and its generated pages are current.

A fenced block with a file's name after its language is written to that file. Other Python blocks
are run. A YAML block is a config, beside the starter, `study.yaml`, and stand-in data files.

Most configs compile a simulator of their own, so the quick tests check them as `--check` does.
The long tests run them too, and the tutorial's searches.
"""

import inspect
import json
import re
import runpy
import shlex
import shutil
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import generate
import numpy as np
import pytest
from config_reference import COMMON_KEYS, THESIS_KEYS, Reference
from config_schema import exact
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

import ljopt
from ljopt.experiment.configuration.config import Config
from ljopt.experiment.methods.method import BlackBox, RunContext
from ljopt.experiment.plan import Plan
from ljopt.run import main
from ljopt.simulation.metrics import METRICS
from tests.helpers import EVENING_PEAK, ROOT, changed, dated, village, write

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
CONFIGS = sorted((ROOT / "configs").rglob("*.yaml"))
FENCE = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
checked_and_run = pytest.mark.parametrize(
    "is_run",
    [pytest.param(False, id="checked"), pytest.param(True, id="run", marks=pytest.mark.long)],
)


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


@pytest.fixture
def _draw_no_report(monkeypatch):
    """Leave out the plots, which take seconds for each experiment and have their own tests."""
    monkeypatch.setattr("ljopt.report.page.report_files", lambda *_: {})


@pytest.fixture(scope="module")
def stand_ins(tmp_path_factory):
    """A folder with the starter, a real typical year, and a synthetic load and prices."""
    folder = tmp_path_factory.mktemp("stand-ins")
    assert main(["--init", str(folder), "--quiet"]) == 0
    shutil.copy(files("pvlib") / "data" / "703165TY.csv", folder / "weather.csv")
    dated(folder / "load.csv", "2018-01-01", demand=15 * np.tile(EVENING_PEAK, 365))
    dated(folder / "prices.csv", "2018-01-01", price=90 * np.tile(EVENING_PEAK, 365) - 60)
    return folder


def write_files_of(page):
    for block in blocks(page):
        if block.file:
            write(block.file, block.text)


def parsed(text):
    """YAML as an editor sees it, with dates as text."""
    return json.loads(json.dumps(YAML(typ="safe").load(text), default=str))


@cache
def schema():
    return Draft202012Validator(json.loads((DOCS / "config.schema.json").read_text("utf-8")))


@pytest.mark.usefixtures("_draw_no_report")
@pytest.mark.parametrize("example", examples("python"))
def test_a_python_example_runs(example, stand_ins, monkeypatch):
    shutil.copytree(stand_ins, ".", dirs_exist_ok=True)
    write_files_of(example.page)
    monkeypatch.syspath_prepend(Path.cwd())
    runpy.run_path(write("example.py", example.text), run_name="__main__")


@checked_and_run
@pytest.mark.parametrize("example", examples("yaml"))
def test_a_config_example_is_valid(example, stand_ins, is_run):
    shutil.copytree(stand_ins, ".", dirs_exist_ok=True)
    write_files_of(example.page)
    content = parsed(example.text)
    schema().validate(content)
    # A site on its own is shown as a change to the starter.
    lead = "extends: study.yaml\n" if content.keys() == {"site"} else ""
    task = Plan(Config.load(write("example.yaml", lead + example.text))).task
    if not is_run:
        return
    for method in task.methods:
        if isinstance(method, BlackBox):
            method = method.model_copy(update={"max_evaluations": 400})
        assert task.run(method, RunContext(1))["feasible"]


@pytest.mark.long
@pytest.mark.usefixtures("_draw_no_report")
def test_the_quickstart_prints_what_the_readme_quotes(capsys):
    assert main([str(ROOT / "configs" / "quickstart.yaml"), "--out", "out"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    (quoted,) = (x.text for x in blocks(PAGES[0]) if x.language == "text")
    pieces = [" ".join(x.split()) for x in re.split(r"\n|\.\.\.", quoted)]
    assert not [piece for piece in pieces if piece not in printed]


def tutorial_commands():
    """Each command of the tutorial, as its arguments and the lines of output that it quotes."""
    text = "".join(x.text for x in blocks(DOCS / "tutorial.md") if x.language == "console")
    for session in text.split("$ ljopt ")[1:]:
        command, *lines = session.splitlines()
        yield shlex.split(command), [" ".join(line.split()) for line in lines]


@pytest.fixture
def tutorial_files():
    write_files_of(DOCS / "tutorial.md")
    runpy.run_path("make_files.py")


@checked_and_run
@pytest.mark.usefixtures("tutorial_files")
def test_the_tutorials_commands_print_what_it_quotes(capsys, monkeypatch, is_run):
    monkeypatch.setenv("COLUMNS", "80")
    for arguments, quoted in tutorial_commands():
        if "--out" in arguments and not is_run:
            assert main([arguments[0], "--check"]) == 0
            continue
        assert main(arguments) == 0
        printed = " ".join("".join(capsys.readouterr()).split())
        assert not [line for line in quoted if line not in printed]


@pytest.mark.usefixtures("tutorial_files")
def test_the_tutorials_design_has_the_figures_that_it_quotes():
    quoted = next(lines for arguments, lines in tutorial_commands() if "answer" in arguments)

    def figure(label):
        found = re.search(rf"^{label}(?: \(.*\))? ([\d,.]+)", "\n".join(quoted), re.MULTILINE)
        return float(found[1].replace(",", ""))

    design = {"system.pv.size_kw": figure("PV"), "system.battery.size_kwh": figure("Battery")}
    metrics = ljopt.Model("study.yaml").simulate(design).metrics
    assert metrics["capital_cost"] == figure("Initial capital")
    assert metrics["bill_before"] == pytest.approx(figure("Bills before"), abs=0.5)
    # The controller is tuned afresh here, and not along with the sizes.
    assert metrics["npv"] == pytest.approx(figure("Net present value"), rel=0.03)


def documented_columns():
    """A pattern for the columns that results.md lists, by the name of each table."""
    source = r"(pv|wind|generator)(\.[\w -]+)?"
    placeholders = {
        "<metric>": "|".join(METRICS),
        "<variable>": r"(system|dispatch)\..+",
        "<case>": r"case|economics\..+",
        "<source>": source,
        "<series>": rf"load|ghi|dni|dhi|temp_air|wind_speed|{source}_kw_per_kw",
        "<number>": r"\d+",
        "<power>": r".+",
        "<when>": r".+",
        "<method>": r".+",
    }
    patterns = {}
    for section in re.split(r"^#+ ", prose(DOCS / "results.md"), flags=re.MULTILINE):
        heading, _, body = section.partition("\n")
        first_cells = " ".join(re.findall(r"^\| (.*?) \|", body, re.MULTILINE))
        pattern = "|".join(map(re.escape, re.findall(r"`(.*?)`", first_cells)))
        for placeholder, meaning in placeholders.items():
            pattern = pattern.replace(placeholder, f"({meaning})")
        patterns |= dict.fromkeys(re.findall(r"`(\w+)\.csv`", heading), pattern)
    return patterns


def small_studies():
    """Configs that between them write every table."""
    load = {"daily_kw": EVENING_PEAK}
    site = {"weather": {"sample": "greensboro"}, "load": load}
    diesel = {"size_kw": 6, "fuel_l_per_kwh": 0.3, "fuel_price_per_l": 1, "capital_per_kw": 500}
    grid = {
        "tariff": {
            "price_per_kwh": 0.2,
            "demand_charges": [{"price_per_kw": 9, "ratchet_fraction": 0.8}],
        }
    }
    yield {"task": "assess", "site": site}
    yield {
        "task": "minimize",
        "problem": "sphere",
        "repeats": 3,
        "methods": ["lj", "random"],
        "budget": {"max_evaluations": 20},
    }
    yield village(
        methods={"name": "lj", "max_evaluations": 100},
        evidence={"foresight": False, "near_fraction": 0.2, "proof": {"max_evaluations": 500}},
    )
    yield changed(
        village(methods="grid", typical_days={"days": "total"}, evidence={"proof": False}),
        system__pv__size_kw={"choices": [10, 20]},
        system__battery__size_kwh=20,
        dispatch__strategy="dp",
        sweep={"economics.years": [10, 20]},
    )
    yield {
        "site": site
        | {
            "dc_load": load,
            "sheddable_load": load,
            "deferrable_load": {"kwh_per_day": 2, "storage_kwh": 6, "peak_kw": 1},
            "load_growth_rate": 0.01,
        },
        "system": {
            "pv": [
                {"name": "roof", "size_kw": 5, "existing": True, "dc_ac_ratio": 1.2},
                {"name": "field", "size_kw": 5, "tracking": "one_axis", "capital_per_kw": 900},
            ],
            "battery": {"size_kwh": 10, "power_kw": 4, "capital_per_kwh": 400},
            "converter": {"size_kw": 9, "capital_per_kw": 200},
            "generator": [diesel | {"name": "a", "min_run_hours": 2}, diesel | {"name": "b"}],
            "grid": grid,
        },
        "dispatch": {"reserve": {"load_fraction": 0.1}},
        "resilience": {"outage_hours": 4},
        "economics": {"years": 2, "discount_rate": 0.06, "tax": {"rate": 0.2}},
    }
    yield {
        "site": {"load": load},
        "system": {"battery": {"size_kwh": 10}, "grid": grid},
        "dispatch": {"strategy": "least_cost"},
    }


def test_every_table_and_column_of_a_results_folder_is_documented():
    patterns, written = documented_columns(), set()
    for number, config in enumerate(small_studies()):
        results = ljopt.run_experiment(config, out=str(number))
        written |= {(name, column) for name in results.tables for column in results.table(name)}
    assert {name for name, _ in written} == patterns.keys()
    assert not [(name, x) for name, x in written if not re.fullmatch(patterns[name], x)]


@pytest.mark.parametrize("name", ljopt.__all__)
def test_the_python_page_has_a_public_name_and_its_parameters(name):
    value, words = getattr(ljopt, name), set(re.findall(r"\w+", prose(DOCS / "python.md")))
    assert name in words
    if value is not ljopt.InputError:
        parameters = inspect.signature(value).parameters.values()
        assert not {x.name for x in parameters if x.kind is not x.VAR_KEYWORD} - words


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


@cache
def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=name_of)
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


def test_the_keys_that_the_reference_singles_out_exist():
    reference = Reference()
    for path in (*COMMON_KEYS, *THESIS_KEYS):
        reference.lookup(path)
    with pytest.raises(KeyError):
        reference.lookup("system.battery.size_kw")


def test_the_reference_names_no_internal_class():
    _, definitions = exact()
    compound_names = {name for name in definitions if re.search("[a-z][A-Z]", name)}
    assert not compound_names & set(re.findall(r"\w+", prose(DOCS / "config.md")))


def test_the_generated_pages_are_current():
    generated = generate.files()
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
