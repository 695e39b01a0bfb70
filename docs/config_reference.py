"""The text of config.md, the reference of every config key and metric."""

import json
import re

from config_paths import GROUPS, KeyPaths
from config_schema import referenced

from ljopt.simulation.metrics import METRICS

# The keys that most studies need, which open the page.
COMMON_KEYS = """
    site.timezone site.weather.file site.load.file site.load.column site.load.unit
    system.pv.size_kw system.pv.tilt_deg system.pv.azimuth_deg system.pv.dc_ac_ratio
    system.pv.capital_per_kw system.pv.om_per_kw_year system.pv.life_years
    system.wind.count system.wind.unit_kw system.wind.hub_height_m system.wind.power_curve
    system.wind.capital_per_unit
    system.battery.size_kwh system.battery.min_soc system.battery.capital_per_kwh
    system.battery.life_years
    system.generator.size_kw system.generator.min_load_fraction system.generator.fuel_l_per_kwh
    system.generator.fuel_l_per_rated_kw_hour system.generator.fuel_price_per_l
    system.generator.capital_per_kw system.generator.life_hours
    system.grid.tariff.price_per_kwh system.grid.tariff.export_price_per_kwh
    system.grid.tariff.file
    dispatch.strategy economics.years economics.discount_rate objective constraints
""".split()  # noqa: SIM905

# The keys that exist only to reproduce a thesis, which close the page with the keys under them.
THESIS_KEYS = {
    "site.annual.wind.averaging": "Rios",
    "system.pv.sizing_kwh_per_kw_day": "Ismail",
    "system.pv.datasheet.operating_v": "Jatzeck",
    "system.pv.datasheet.series_resistance_ohm": "Jatzeck",
    "system.wind.sizing_kwh_per_kw_day": "Ismail",
    "system.battery.voltage_model": "Jatzeck",
    "dispatch.annual_balance.count_losses_as_savings": "Rios",
    "dispatch.renewable_only_hours": "Jatzeck",
    "dispatch.lj_hourly": "Jatzeck",
    "economics.payments": "Ismail",
    "economics.replacements": "Jatzeck, Ismail, Rios",
    "economics.running_cost_factor": "Jatzeck",
    "methods.lj_sequential": "Jatzeck",
    "methods.milp.round_up": "Rios",
    "typical_days.load_cap_kw": "Jatzeck",
    "replay.day_by_day": "Jatzeck",
}
THESIS_HEADING = "Keys for the five studies"

INTRODUCTION = f"""# Config reference

Start with the [common keys](#common-keys). All keys follow by their paths, then the
[metrics](#metrics), and last the [{THESIS_HEADING.lower()}](#keys-for-the-five-studies).

- `system.battery.min_soc` is the key `min_soc` in `battery` in `system`, as `--set` writes it.
- Under `system` and `dispatch`, a [range](#range) may stand for any value, to have it searched.
- A fraction runs from 0 to 1. A file's path is relative to the config.
- An unknown key is an error, and so is a key that would have no effect.

For an editor's help with keys, put `# yaml-language-server: $schema=PATH/config.schema.json` on a
config's first line. `python docs/generate.py` writes this page and
[that schema](config.schema.json)."""
METHODS_INTRODUCTION = """\
An entry of `methods` is a method's name, or a mapping with a `name` and that method's keys:
`{name: lj, max_evaluations: 5000}`. Under `task: dispatch`, a method takes `label` and the keys of
the solver of the same name under [`dispatch`](#dispatch), in place of the keys here."""
THESIS_INTRODUCTION = """\
These keys exist only to reproduce a convention or a method of one of
[the five theses](studies.md). A new study does not need them."""
# A longer list of allowed words is not spelt out in a row.
MAX_WORDS = 14


def one_line(text):
    """Text with its line breaks removed."""
    return " ".join(text.split())


def link(path, text=None):
    """A Markdown link to the heading of a key path."""
    anchor = re.sub(r"[^\w-]", "", path)
    return f"[{text or f'`{path}`'}](#{anchor})"


def in_words(names):
    """Names in backticks, joined by commas and "or"."""
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} or {last}" if others else last


def markdown_table(headings, rows):
    """A Markdown table of rows of text."""
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def default_text(node):
    """A key's default as a config would write it, or nothing if it has none."""
    default = node.get("default")
    if isinstance(default, list) and len(set(default)) == 1:
        default = default[0]
    if default in (None, []) or isinstance(default, dict):
        return ""
    if isinstance(default, float):
        return f"`{default:.6g}`"
    return f"`{default if isinstance(default, str) else json.dumps(default)}`"


class Reference(KeyPaths):
    """The Markdown of config.md: a table of keys for each section and group."""

    def value_text(self, node):
        """What a key takes, in words."""
        if "$ref" in node:
            return link(self.heading_of(*referenced(node)), "mapping")
        words = node.get("enum", [node["const"]] if "const" in node else [])
        if 0 < len(words) <= MAX_WORDS:
            return ", ".join(f"`{word}`" for word in words)
        if "anyOf" in node:
            kinds = [self.value_text(x) for x in node["anyOf"] if x.get("type") != "null"]
            return " or ".join(dict.fromkeys(kinds))
        if node.get("type") == "array":
            if "prefixItems" in node:
                return "pair"
            if "$ref" in node.get("items", {}):
                return f"list of {link(self.heading_of(*referenced(node)), 'mappings')}"
            return "list of 12" if node.get("minItems") == 12 else "list"
        if isinstance(inner := node.get("additionalProperties"), dict) and "$ref" in inner:
            return self.value_text(inner)
        if node.get("maximum") == 1 and node.get("minimum") == 0:
            return "fraction"
        if node.get("format") in ("path", "date-time", "series"):
            return node["format"].removesuffix("-time")
        names = {
            "object": "mapping",
            "string": "text",
            "boolean": "true or false",
            "integer": "whole number",
        }
        return names.get(node.get("type"), node.get("type", "any"))

    def row(self, path, node, is_required=False):
        """A key's path, value, default and meaning."""
        meaning = node.get("description")
        if not meaning:
            section = self.definitions[referenced(node)[0]]
            meaning = section["description"].partition("\n\n")[0]
        if path == "methods":
            value = f"name, {link('methods', 'mapping')} or list"
        elif path == "objective":
            value = link("metrics", "metric")
        else:
            value = self.value_text(node)
        default = "required" if is_required else default_text(node)
        return [f"`{path}`", value, default, one_line(meaning)]

    def key_table(self, rows):
        """A Markdown table of keys."""
        return markdown_table(["Key", "Value", "Default", "Meaning"], rows)

    def section(self, name, level):
        """The heading, introduction and table of one section, as a list of paragraphs."""
        definition, path = self.definitions[name], self.heading_of(name)
        parts = [f"{'#' * level} `{path}`", one_line(definition.get("description", ""))]
        others = dict.fromkeys(self.display_path(x) for x in self.paths[name])
        others.pop(path)
        sentences = [f"The same keys go under {in_words(others)}."] if others else []
        rows, groups = [], {}
        for key, node in self.keys_of(name).items():
            if group := self.group_of(name, key):
                groups[link(group.path, group.title)] = None
            elif f"{path}.{key}" not in THESIS_KEYS and not self._is_method_name(path, key):
                rows.append(self.row(f"{path}.{key}", node, key in definition.get("required", ())))
        if groups:
            sentences.append(
                f"`{path}` {'also ' if rows else ''}takes the {' and the '.join(groups)}."
            )
        return [*parts, " ".join(sentences), self.key_table(rows) if rows else ""]

    @staticmethod
    def _is_method_name(path, key):
        return path.startswith("methods.") and key == "name"

    def group_section(self, group, level):
        """The heading, introduction and table of one group, as a list of paragraphs."""
        prefix = group.path.partition("<")[0]
        members = {
            name: [self.display_path(x).removeprefix(prefix) for x in self.paths[name]]
            for name in self.members(group)
        }
        rows = []
        for key, node in self.shared[group].items():
            rows.append(self.row(f"{group.path}.{key}", node))
            having, lacking, differing = [], [], []
            for name, paths in members.items():
                if key not in self.keys_of(name):
                    lacking += paths
                elif self.keys_of(name)[key] == node:
                    having += paths
                else:
                    differing += paths
            if len(lacking) > len(having):
                rows[-1][-1] += f" Only for {in_words(having)}."
            elif lacking:
                rows[-1][-1] += f" Not for {in_words(lacking)}."
            if differing:
                rows[-1][-1] += f" For {in_words(differing)}, see its own row."
        everywhere = dict.fromkeys(path for paths in members.values() for path in paths)
        introduction = group.introduction.format(members=in_words(everywhere))
        return [f"{'#' * level} `{group.path}`", introduction, self.key_table(rows)]

    def markdown(self):
        """The text of config.md."""
        common = [self.row(path, *self.lookup(path)) for path in COMMON_KEYS]
        parts = [INTRODUCTION, "## Common keys", self.key_table(common)]
        parts += ["## Top level", self.key_table([self.row(*pair) for pair in self.top.items()])]
        sections, for_theses = {}, []
        for name in self.paths:
            path = self.heading_of(name)
            if path in THESIS_KEYS:
                for_theses += self.section(name, level=3)
            else:
                sections[path] = self.section(name, level=heading_level(path))
        for group in GROUPS:
            sections[group.path] = self.group_section(group, heading_level(group.path))
        sections["methods"] = ["## `methods`", METHODS_INTRODUCTION]

        def position(path):
            """Sections go by top-level key. Under each, placeholders follow the real paths."""
            top_key = path.partition(".")[0]
            order = list(self.top).index(top_key) if top_key in self.top else len(self.top)
            is_group = any(path == group.path for group in GROUPS)
            return order, path != top_key, "<" in path, not is_group

        for path in sorted(sections, key=position):
            parts += sections[path]
        rows = [[*self.row(x, *self.lookup(x)), thesis] for x, thesis in THESIS_KEYS.items()]
        thesis_table = markdown_table(["Key", "Value", "Default", "Meaning", "Thesis"], rows)
        parts += ["## Metrics", metrics_table()]
        parts += [f"## {THESIS_HEADING}", THESIS_INTRODUCTION, thesis_table, *for_theses]
        return "\n\n".join(filter(None, parts)) + "\n"


def heading_level(path):
    """The Markdown level of a path's heading: 2 for a top-level key, and at most 4."""
    if path.startswith("constraints."):
        return 2
    return min(2 + path.count("."), 4)


def metrics_table():
    """A Markdown table of the metrics, under a sentence that says how they are used."""
    rows = []
    for name, metric in METRICS.items():
        meaning = f"{metric.title} (maximised)" if metric.higher_is_better else metric.title
        needs = f"`{metric.needs}`" if metric.needs else ""
        rows.append([f"`{name}`", meaning, metric.unit.replace("%", "fraction"), needs])
    return (
        "`objective` and `constraints` take these names, and results report them. An objective is "
        "minimised\nunless it is marked. A metric exists only in a config that has the key that it "
        f"needs.\n\n{markdown_table(['Metric', 'Meaning', 'Unit', 'Needs'], rows)}"
    )
