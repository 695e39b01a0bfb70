"""What is public, as statements about each name. Run as a module, it adds to the record."""

import inspect
import json
import runpy
from dataclasses import fields, is_dataclass
from pathlib import Path

import ljopt
from ljopt.run import _parser
from ljopt.search.options import Options
from tests.helpers import ROOT

RECORD = Path(__file__).with_name("surface.json")
_GENERATOR = {"generator": {"size_kw": 1, "fuel_l_per_kwh": 0.3}}


def signature(function, defaults=True):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    yield f"requires ({', '.join(p.name for p in named if p.default is p.empty)})"
    for position, p in enumerate(parameters):
        if p not in named:
            yield f"any {p.kind.description}"
            continue
        default = f"={p.default!r}" if defaults and p.default is not p.empty else ""
        yield p.name + default + ("" if p.kind is p.KEYWORD_ONLY else f" at {position}")


def attributes(kind, documented):
    names = (
        {*dir(kind), *(field.name for field in fields(kind))} if is_dataclass(kind) else dir(kind)
    )
    return [f".{name}" for name in documented.split() if name in names]


def python():
    for name in ljopt.__all__:
        value = getattr(ljopt, name)
        if value is ljopt.InputError:
            yield name, [f"is a {base.__name__}" for base in value.__bases__]
        elif value is ljopt.Results:
            documented = "name folder summary runs best cases best_of_cases tables table"
            yield name, attributes(value, documented)
        else:
            tuning = inspect.isclass(value) and issubclass(value, Options)
            yield name, signature(value, defaults=not tuning)
    yield "Search", attributes(ljopt.Search, "ask tell result finished")
    model = ljopt.Model({"site": {"load": {"daily_kw": [1] * 24}}, "system": _GENERATOR})
    yield "Model", attributes(model, "variables evaluate simulate optimize notes warnings")
    documented = "design metrics feasible warnings search replay operation tables table"
    yield "Model.simulate()", attributes(model.simulate(), documented)
    methods = [ljopt.Search.ask, ljopt.Search.tell, ljopt.Results.table]
    for method in (*methods, ljopt.Model.evaluate, ljopt.Model.simulate, ljopt.Model.optimize):
        yield method.__qualname__, signature(method)
    series = "data step_hours format notes warnings"
    place = "latitude longitude elevation_m wind_heights_m"
    for reader, documented in (
        (ljopt.read_load, series),
        (ljopt.read_weather, f"{series} {place}"),
    ):
        returned = inspect.signature(reader, eval_str=True).return_annotation
        yield f"{reader.__name__}()", attributes(returned, documented)


def command_line():
    for action in _parser()._actions:
        for flag in action.option_strings or [action.metavar]:
            yield flag, ["a switch" if action.nargs == 0 else "takes a value"]


def config():
    """Keys go by their paths, since the names of the models behind them are internal."""
    top, definitions = runpy.run_path(str(ROOT / "docs" / "config_schema.py"))["exact"]()

    def forms(node):
        """A value's alternatives and entries."""
        yield node
        inner = [node.get(key) for key in ("items", "additionalProperties", "propertyNames")]
        for form in (*node.get("anyOf", ()), *inner):
            if isinstance(form, dict):
                yield from forms(form)

    def section(path, properties):
        for key, node in properties.items():
            yield path or "top", [key]
            if isinstance(node.get("default"), int | float | str) and key != "name":
                yield path or "top", [f"{key}={json.dumps(node['default'])}"]
            for form in forms(node):
                words = form.get("enum", [form["const"]] if "const" in form else [])
                yield path or "top", [f"{key}: {word}" for word in words]
                # A baseline's design has the same sections as the top.
                if "$ref" in form and path != "baseline.design":
                    inner = definitions[form["$ref"].rpartition("/")[2]]["properties"]
                    methods = inner["name"]["enum"] if key == "methods" else [None]
                    for method in methods:
                        yield from section(".".join(filter(None, (path, key, method))), inner)

    yield from section("", top)
    yield from section("range", definitions["Range"]["properties"])


def surface():
    found = {}
    for part in (python, command_line, config):
        for name, statements in part():
            found.setdefault(f"{part.__name__} {name}", set()).update(statements)
    return found


def recorded():
    return {name: set(own) for name, own in json.loads(RECORD.read_text("utf-8")).items()}


def beyond(these, those):
    return sorted(
        f"{name}: {x}" for name, own in these.items() for x in own - those.get(name, set())
    )


if __name__ == "__main__":
    both = recorded()
    for name, statements in surface().items():
        both.setdefault(name, set()).update(statements)
    lines = (f"{json.dumps(name)}: {json.dumps(sorted(both[name]))}" for name in sorted(both))
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
