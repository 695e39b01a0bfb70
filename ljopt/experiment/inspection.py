"""`ljopt --inspect`: reading a data file without a config, and summarising what it holds."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ljopt import tree
from ljopt.economics.urdb import read_urdb
from ljopt.errors import InputError, counted, dotted, suggest
from ljopt.experiment.configuration.yaml_file import parse_assignment, parse_yaml
from ljopt.readers.curve import CurveFile, read_curve, read_curves
from ljopt.readers.kinds import Kind, kinds_of
from ljopt.readers.layout.document import Document
from ljopt.readers.load import LoadFile, load_record
from ljopt.readers.prices import PriceFile, price_record
from ljopt.readers.profile import ProfileFile, profile_record
from ljopt.readers.providers.registry import read_meter, weather_rows
from ljopt.readers.quantities.gaps import FILLED
from ljopt.readers.quantities.weather_units import IRRADIANCES
from ljopt.readers.record import Record
from ljopt.readers.settings import TableFile
from ljopt.readers.urdb import read_fields
from ljopt.readers.weather import weather_record
from ljopt.readers.weather_settings import WeatherFile
from ljopt.report.console.inspection import Inspection
from ljopt.report.wording.words import number
from ljopt.schema import InputFile, OneOrMore, Section


class _TariffFile(Section):
    """Settings for inspecting a tariff file, which are only its path."""

    file: OneOrMore[InputFile]


def inspect_files(paths: list[str], assignments: list[str]) -> list[Inspection]:
    """Read data files for `ljopt --inspect`, and summarise each kind of data that they hold.

    The files together make one time series or table. `assignments` are the `KEY=VALUE` texts of
    `--set`, which say how to read the files.
    """
    keys: dict[str, Any] = {}
    for key, value, _ in map(parse_assignment, assignments):
        keys = tree.with_value(keys, tuple(key.split(".")), value)
    for path in paths:
        if not Path(path).is_file():
            raise InputError("there is no such file. Check the path.", place=path)
    file_keys = {key: keys[key] for key in keys.keys() & TableFile.model_fields.keys() - {"file"}}
    try:
        settings = CurveFile.parse({"file": paths, **file_keys})
        document = Document((settings.file or ())[0], settings)
        kinds = _kinds_to_read(kinds_of(document, settings), keys)
    except InputError as error:
        raise InputError(_with_advice(error)) from None
    known = {key for kind in kinds for key in _KINDS[kind].settings.model_fields}
    known -= {"file", "data", "sample"}
    for key in keys:
        if key not in known:
            what = " or ".join(_KINDS[kind].noun for kind in kinds)
            remedy = suggest(key, sorted(known)) if known else "Remove it."
            raise InputError(f"is not a key for {what}. {remedy}", key, place="--set")
    return [_inspect_as(kind, document, paths, keys) for kind in kinds]


def _kinds_to_read(kinds: list[Kind], keys: dict[str, Any]) -> list[Kind]:
    """Decide which kinds of data, such as load or weather, to read from an inspected file.

    The detected `kinds` are corrected by `keys`, the settings that the user gave with `--set`.
    """
    if keys.keys() & {"columns", "units"}:
        return [*(kind for kind in kinds if "column" in keys and kind != "weather"), "weather"]
    if re.search(r"(?i)(/|per.?)[km]wh", str(keys.get("unit"))):
        return ["prices"]
    if keys.get("unit") in ("kW/kW", "W/kW", "%"):
        return ["profile"]
    if "column" in keys and kinds == ["curves"]:
        return ["curve"]
    if "column" in keys and kinds == ["weather"]:
        return ["load", "weather"]
    return [kind for kind in kinds if kind != "profile" or "column" not in keys or len(kinds) == 1]


def _with_advice(error: InputError) -> str:
    """An error's message, followed by the `--set` flag that supplies the key at fault, if any."""
    if not error.key:
        return str(error)
    return f"{error} Here, write --set {dotted(error.key)}=VALUE."


def _inspect_as(
    kind: Kind, document: Document, paths: list[str], keys: dict[str, Any]
) -> Inspection:
    """Read files as one kind of data, and return a summary with the config lines that load them.

    If they cannot be read as that kind, the summary holds the error as its `refusal`.
    """
    reader = _KINDS[kind]
    own = {key: value for key, value in keys.items() if key in reader.settings.model_fields}
    others = f", with {counted(len(paths) - 1, 'more file')}," if paths[1:] else ""
    inspection = Inspection(f"{document.path.name}{others} holds {reader.noun}")
    files = [Path(path).resolve().as_posix() for path in paths]
    given = {"file": files if paths[1:] else files[0], **own}
    try:
        key = reader.describe(inspection, reader.settings.parse(given), document) or reader.key
    except InputError as error:
        inspection.refusal = _with_advice(error)
        return inspection
    parts = [f"{'  ' * depth}{name}:" for depth, name in enumerate(key.split("."))]
    lines = [f"{'  ' * len(parts)}{name}: {_as_yaml(value)}" for name, value in given.items()]
    inspection.config = "\n".join([*parts, *lines])
    return inspection


def _as_yaml(value: Any) -> str:
    """A value as one line of YAML, in quotes unless it reads back unchanged without them."""
    if isinstance(value, str) and re.fullmatch(r"[\w/.+-]+", value, re.ASCII):
        try:
            if parse_yaml(value, "")[0] == value:
                return value
        except InputError:
            pass
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def _time_format(record: Record) -> str:
    """The `strftime` format for a time series' times, with a year only if the dates are real."""
    return "%Y-%m-%d %H:%M" if record.has_dates else "%d %b %H:%M"


def _add_record(inspection: Inspection, record: Record, origins: dict[str, str]) -> None:
    """Add a time series' format, steps, clock, gaps, notes and warnings to an inspection.

    `origins` names the file's column for each quantity.
    """
    index, minutes = record.data.index, round(record.step_hours * 60)
    time_format = _time_format(record)
    days = len(index) * record.step_hours / 24
    notes, warnings = (
        [remark.removeprefix(f"{record.name}: ") for remark in remarks]
        for remarks in (record.notes, record.warnings)
    )
    inspection.facts += [
        ["Format", record.format],
        *([f"Source of {name}", f"column {text}"] for name, text in origins.items()),
        ["Steps", f"{len(index):,} of {minutes} min, or {number(days)} days"],
        [
            "First and last",
            f"{index[0]:{time_format}} and {index[-1]:{time_format}}"
            + ("" if record.has_dates else ", of no given year"),
        ],
        [
            "Clock",
            f"{index.tz}, all year"
            if index.tz
            else "no zone is stated, so the site's standard time",
        ],
        ["Gaps", " ".join(note for note in notes if FILLED in note) or "none"],
    ]
    inspection.notes = [note for note in notes if FILLED not in note]
    inspection.warnings = warnings
    if days < 365:
        inspection.notes.append("it is less than a year, so sizing needs site.allow_partial_year.")


def _total_in_words(values: Any, record: Record, unit: str, factor: float = 1) -> str:
    """Text that gives a series' total over time, such as the kWh of a load in kW.

    The total is multiplied by `factor`. Unless the series covers one year, the text also gives the
    total scaled to 365 days.
    """
    total, days = (
        float(values.sum()) * record.step_hours * factor,
        len(values) * record.step_hours / 24,
    )
    yearly = "" if 365 <= days <= 366 else f", or {number(total * 365 / days, 5)} in 365 days"
    return f"{number(total, 5)} {unit}{yearly}"


def _describe_load(inspection: Inspection, settings: LoadFile, document: Document) -> None:
    """Read a load file, and add its energy, peak, mean and minimum to the inspection."""
    load = settings.scaled(load_record(settings))
    origins = read_meter(document, settings, settings.column, settings.unit).load.origins
    _add_record(inspection, load, origins)
    kw, time_format = load.data, _time_format(load)
    inspection.facts += [
        ["Energy", _total_in_words(kw, load, "kWh")],
        ["Peak", f"{number(float(kw.max()))} kW, at {kw.idxmax():{time_format}}"],
        ["Mean and least", f"{number(float(kw.mean()))} and {number(float(kw.min()))} kW"],
    ]
    inspection.series["Load in kW"] = kw


def _describe_weather(
    inspection: Inspection, settings: WeatherFile, document: Document
) -> str | None:
    """Read a weather file, and add its position, sun, wind and temperature to the inspection.

    If the file holds a source's output and no irradiance, return the config key of that profile.
    """
    weather = weather_record(settings)
    _add_record(inspection, weather, weather_rows(document, settings).origins)
    data, facts = weather.data, inspection.facts
    sun = [name for name in IRRADIANCES if name in data]
    if weather.latitude is not None and weather.longitude is not None:
        height = "" if weather.elevation_m is None else f", {weather.elevation_m:g} m up"
        facts.append(
            ["Position", f"latitude {weather.latitude:g}, longitude {weather.longitude:g}{height}"]
        )
    elif sun:
        inspection.notes.append("it states no position, so PV needs latitude and longitude.")
    for name in sun:
        facts.append(
            [
                name,
                f"{_total_in_words(data[name], weather, 'kWh/m²', 1e-3)}; peak "
                f"{number(float(data[name].max()))} W/m²",
            ]
        )
    for name, height_m in weather.wind_heights_m.items():
        if name in data:
            mean, peak = number(float(data[name].mean()), 3), number(float(data[name].max()), 3)
            facts.append([f"Wind at {height_m:g} m", f"mean {mean} m/s; peak {peak}"])
    if "temp_air" in data:
        mean, low, high = (
            number(float(x), 3) for x in data["temp_air"].agg(["mean", "min", "max"])
        )
        facts.append(["Temperature", f"mean {mean} °C; from {low} to {high}"])
    if sun:
        inspection.series[f"{sun[0]} in W/m²"] = data[sun[0]]
    if "wind_speed" in data:
        inspection.series["Wind in m/s"] = data["wind_speed"]
    output = next((name for name in data if name.endswith("kw_per_kw")), None)
    if output is None:
        if not inspection.series:
            inspection.series[data.columns[0]] = data.iloc[:, 0]
        return None
    _add_output(inspection, data[output], weather)
    return (
        None
        if sun or settings.given("columns", "units")
        else f"system.{'wind' if 'wind' in output else 'pv'}.profile"
    )


def _add_output(inspection: Inspection, per_kw: Any, record: Record) -> None:
    """Add the total and peak of a source's output for each kW installed to an inspection."""
    peak = number(float(per_kw.max()), 3)
    inspection.facts.append(
        ["Output", f"{_total_in_words(per_kw, record, 'kWh for each kW')}; peak {peak}"]
    )
    inspection.series["Output in kW for each kW"] = per_kw


def _describe_profile(inspection: Inspection, settings: ProfileFile, _: Document) -> str | None:
    """Read a profile of output for each kW installed, and add its totals to the inspection.

    Return the config key of a wind profile if there is output at night, which rules out PV.
    """
    profile = profile_record(settings)
    _add_record(inspection, profile, {})
    _add_output(inspection, profile.data, profile)
    at_night = profile.data[profile.data.index.hour < 3].mean() > 0.2 * profile.data.mean()
    return "system.wind.profile" if at_night and profile.data.index.tz is None else None


def _describe_prices(inspection: Inspection, settings: PriceFile, _: Document) -> None:
    """Read a price series, and add its mean and range for a kWh to the inspection."""
    prices = price_record(settings)
    _add_record(inspection, prices, {})
    mean, low, high = (number(float(x)) for x in prices.data.agg(["mean", "min", "max"]))
    inspection.facts.append(["Price", f"mean {mean} a kWh; from {low} to {high}"])
    inspection.series["Price of a kWh"] = prices.data


def _curve_in_words(speeds: Any, output_kw: Any) -> str:
    """One line that gives a power curve's number of points, range of speeds and peak."""
    peak = int(output_kw.argmax())
    return (
        f"{len(speeds)} points from {speeds[0]:.3g} to {speeds[-1]:.3g} m/s; peak "
        f"{number(float(output_kw[peak]))} kW at {speeds[peak]:.3g} m/s"
    )


def _describe_curve(inspection: Inspection, settings: CurveFile, _: Document) -> None:
    """Read one turbine's power curve, and add its summary to the inspection."""
    inspection.facts.append(["Curve", _curve_in_words(*read_curve(settings))])


def _describe_curves(inspection: Inspection, settings: CurveFile, _: Document) -> None:
    """Read a table of power curves, and add each turbine's summary to the inspection."""
    inspection.facts += [[model, _curve_in_words(*x)] for model, x in read_curves(settings).items()]


def _describe_tariff(inspection: Inspection, settings: _TariffFile, _: Document) -> None:
    """Read a Utility Rate Database tariff, and add its name and warnings to the inspection."""
    if settings.file[1:]:
        raise InputError("a tariff is one file. Inspect each by itself.")
    inspection.warnings = [caveat.warning for caveat in read_urdb(settings.file[0]).caveats]
    fields = read_fields(settings.file[0])
    inspection.facts.append(["Format", "Utility Rate Database"])
    inspection.facts += [
        [key.title(), str(fields[key])] for key in ("name", "utility") if key in fields
    ]


class _Reader(NamedTuple):
    """How `--inspect` reads and describes one kind of data file."""

    noun: str
    """Name of this kind of data in messages, such as "a load"."""
    settings: type[Section]
    describe: Callable[[Inspection, Any, Document], str | None]
    """Function that reads the file and adds its findings to an `Inspection`.

    It may return the config key under which the file belongs.
    """
    key: str
    """Dotted config key to suggest to the user for this kind of data file.

    A key that `describe` returns is suggested instead.
    """


_KINDS: dict[Kind, _Reader] = {
    "load": _Reader("a load", LoadFile, _describe_load, "site.load"),
    "weather": _Reader("weather", WeatherFile, _describe_weather, "site.weather"),
    "profile": _Reader("output for each kW", ProfileFile, _describe_profile, "system.pv.profile"),
    "prices": _Reader("prices", PriceFile, _describe_prices, "system.grid.tariff.prices"),
    "curve": _Reader("a power curve", CurveFile, _describe_curve, "system.wind.power_curve"),
    "curves": _Reader(
        "power curves", CurveFile, _describe_curves, "system.wind.catalogue.power_curves"
    ),
    "tariff": _Reader("a tariff", _TariffFile, _describe_tariff, "system.grid.tariff"),
}
