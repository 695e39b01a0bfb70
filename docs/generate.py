"""Write config.schema.json and config.md from the config's models. Run it after changing one."""

import json
import re
from pathlib import Path

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from ljopt.experiment.cases import Variations
from ljopt.experiment.methods.catalogue import BLACK_BOX
from ljopt.experiment.plan import TASKS
from ljopt.experiment.tasks.dispatch import METHODS
from ljopt.experiment.tasks.minimize import MinimizeExperiment
from ljopt.experiment.tasks.size_settings import BranchAndBoundMethod, SizeExperiment, SizingMILP
from ljopt.simulation.design import Design
from ljopt.simulation.metrics import METRICS
from ljopt.sizing.variables import Range

HERE = Path(__file__).parent
EXACT = [("branch_and_bound", BranchAndBoundMethod), ("milp", SizingMILP)]
NAMED = [*BLACK_BOX.items(), *EXACT, *METHODS.items()]
TOPS = (SizeExperiment, MinimizeExperiment, Variations, Design)
EXTENDS = "Another config, whose keys this one changes. `null` removes one of them."
INTRODUCTION = """# Config reference

Generated from the models by `python docs/generate.py`. [config.schema.json](config.schema.json)
gives an editor the same: put `# yaml-language-server: $schema=PATH/config.schema.json` on a
config's first line.

Under `system` and `dispatch`, a [Range](#range) may stand for any value. A fraction runs from 0 to
1. Paths are relative to the config. A key that would have no effect is an error.
"""


class Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema):
        return False

    def generate_inner(self, schema):
        """Pydantic leaves a limit that follows a validator under its own name for it."""
        names = {"ge": "minimum", "le": "maximum", "lt": "exclusiveMaximum"}
        node = dict(super().generate_inner(schema))
        for own in [key for key in names if key in node]:
            node[names[own]] = node.pop(own)
        return node


def ref(name):
    return {"$ref": f"#/$defs/{name}"}


def links(node):
    return re.findall(r'#/\$defs/(\w+)"', json.dumps(node))


def reached(definitions, names, found=None):
    """The definitions that these lead to, each before those within it."""
    found = {} if found is None else found
    for name in names:
        if name not in found:
            found[name] = definitions[name]
            reached(definitions, links(definitions[name]), found)
    return found


def exact():
    """The keys at the top, and every section, as the models state them."""
    models = dict.fromkeys([*TOPS, Range, *(model for _, model in NAMED)])
    pairs = [(model, "validation") for model in models]
    definitions = models_json_schema(pairs, schema_generator=Untitled)[1]["$defs"]
    top = {"extends": {"type": "string", "description": EXTENDS}}
    for model in TOPS:
        top |= definitions[model.__name__]["properties"]
    for model in models.keys() & {model for _, model in NAMED}:
        names = [name for name, own in NAMED if own is model]
        definitions[model.__name__]["properties"]["name"] = {
            "enum": names,
            "description": "Which method.",
        }
    methods = [
        {"enum": list(dict(NAMED))},
        *map(ref, dict.fromkeys(model.__name__ for _, model in NAMED)),
    ]
    top["methods"]["anyOf"] = [*methods, {"type": "array", "items": {"anyOf": methods}}]
    top["task"]["enum"], top["objective"]["enum"] = list(TASKS), list(METRICS)
    top["constraints"]["propertyNames"] = {"enum": list(METRICS)}
    first = ("name", "description", "task", "extends", "site", "system", "dispatch", "economics")
    top = {key: top[key] for key in (*first, *top)}
    return top, reached(definitions, [*links(top), "Range"])


def schema():
    """For editors. A config that extends another is partial, so no key is required."""
    top, definitions = exact()
    searchable = reached(definitions, ["System", "Dispatch"])

    def widened(properties, *others):
        notes = ("description", "default")
        return {
            key: {k: x for k, x in own.items() if k in notes}
            | {
                "anyOf": [
                    {k: x for k, x in own.items() if k not in notes},
                    {"type": "null"},
                    *others,
                ]
            }
            for key, own in properties.items()
        }

    for name, definition in definitions.items():
        definition.pop("required", None)
        definition["properties"] = widened(
            definition["properties"], *[ref("Range")] * (name in searchable)
        )
    limits = top["constraints"]["additionalProperties"]
    top["constraints"]["additionalProperties"] = {"anyOf": [limits, {"type": "null"}]}
    top = widened(top)
    for key in ("problem", "baseline"):
        top[key]["anyOf"].append({"type": "string"})
    top["name"]["anyOf"].append({"type": "integer"})
    definitions["ProblemSettings"]["properties"]["bounds"]["anyOf"].append({"type": "array"})
    for definition in definitions.values():
        for key in definition["properties"].keys() & {"column", "time_column", "sheet", "model"}:
            definition["properties"][key]["anyOf"].append({"type": "integer"})
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "ljopt config"}
    return head | {
        "type": "object",
        "additionalProperties": False,
        "properties": top,
        "$defs": definitions,
    }


def kind(node):
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2]
        return f"[{title(name)}](#{title(name).lower().replace(' ', '-')})"
    if len(words := node.get("enum", [node["const"]] if "const" in node else [])) in range(1, 15):
        return ", ".join(f"`{word}`" for word in words)
    if "anyOf" in node:
        kinds = [kind(own) for own in node["anyOf"] if own.get("type") != "null"]
        return " or ".join(dict.fromkeys(kinds))
    if node.get("type") == "array":
        if "prefixItems" in node or node.get("minItems") == 12:
            return f"{node['minItems']} of them" if "items" in node else "pair"
        return f"list of {kind(node['items'])}" if "$ref" in node.get("items", {}) else "list"
    if isinstance(inner := node.get("additionalProperties"), dict) and "$ref" in inner:
        return f"mapping to {kind(inner)}"
    if node.get("maximum") == 1 and node.get("minimum") == 0:
        return "fraction"
    if node.get("format") in ("path", "date-time", "series"):
        return node["format"].removesuffix("-time")
    words = {
        "object": "mapping",
        "string": "text",
        "boolean": "true or false",
        "integer": "whole number",
    }
    return words.get(node.get("type"), node.get("type", "any"))


def title(name):
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)


def line(text):
    return " ".join(text.split())


def table(properties, definitions, required=()):
    rows = ["| Key | Value | Default | Meaning |", "| --- | --- | --- | --- |"]
    for key, node in properties.items():
        default = node.get("default")
        default = default[0] if isinstance(default, list) and len(set(default)) == 1 else default
        shown = (
            ""
            if default in (None, {}, []) or isinstance(default, dict)
            else f"`{json.dumps(default).strip(chr(34))}`"
        )
        meaning = (
            node.get("description")
            or definitions[links(node)[0]]["description"].partition("\n\n")[0]
        )
        shown = "required" if key in required else shown
        rows.append(f"| `{key}` | {kind(node)} | {shown} | {line(meaning)} |")
    return "\n".join(rows)


def markdown():
    top, definitions = exact()
    parts, seen = [INTRODUCTION.strip(), "## At the top", table(top, definitions)], {}
    for name, definition in definitions.items():
        own = definition["properties"]
        # Components and files share many keys, which are listed where they first come.
        source, shared = max(
            (
                (other, [key for key in own if keys.get(key) == own[key]])
                for other, keys in seen.items()
            ),
            key=lambda pair: len(pair[1]),
            default=("", []),
        )
        parts += [f"## {title(name)}", line(definition.get("description", ""))]
        if len(shared) >= 5:
            parts.append(f"As in {kind(ref(source))}: {', '.join(f'`{key}`' for key in shared)}.")
        rest = {key: node for key, node in own.items() if len(shared) < 5 or key not in shared}
        parts += [table(rest, definitions, definition.get("required", ()))] if rest else []
        seen[name] = own
    rows = ["| Metric | Meaning | Unit | Needs |", "| --- | --- | --- | --- |"]
    for name, metric in METRICS.items():
        better = ", better high" * metric.higher_is_better
        needs = f"`{metric.needs}`" if metric.needs else ""
        unit = metric.unit.replace("%", "fraction")
        rows.append(f"| `{name}` | {metric.title}{better} | {unit} | {needs} |")
    return "\n\n".join(filter(None, [*parts, "## Metrics", "\n".join(rows)])) + "\n"


def files():
    """The schema has a line for each section, which keeps it short and its changes readable."""
    whole = schema()
    sections = ",\n".join(
        f"{json.dumps(k)}: {json.dumps(x)}" for k, x in whole.pop("$defs").items()
    )
    text = f'{json.dumps(whole)[:-1]},\n"$defs": {{\n{sections}\n}}}}\n'
    return {"config.schema.json": text, "config.md": markdown()}


if __name__ == "__main__":
    for file, content in files().items():
        (HERE / file).write_text(content, encoding="utf-8")
