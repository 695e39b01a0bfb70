"""Convert time stamps to standard time: one fixed offset from UTC, without daylight saving."""

import datetime as dt
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.errors import InputError
from ljopt.readers.cells.stamps import DAY_SECONDS, HOUR_SECONDS
from ljopt.readers.clock.calendar import format_time
from ljopt.readers.clock.clock_changes import ChangeFinding, StampEvidence, WallClock, utc_offsets
from ljopt.readers.clock.rows import FileRows, Remarks, TimedReadings
from ljopt.readers.settings import SeriesFile, parse_zone

# Together, these zones cover the daylight saving dates of nearly every country.
_DAYLIGHT_SAVING_ZONES = (
    *("America/New_York", "Europe/Paris", "Australia/Sydney", "Pacific/Auckland"),
    *("America/Mexico_City", "America/Santiago", "America/Sao_Paulo", "Asia/Jerusalem"),
    *("Africa/Cairo", "Asia/Beirut", "America/Havana"),
)
_DAYLIGHT_SAVING_NOTE = "daylight saving was taken out of its time stamps."


def standard_offset(zone: dt.tzinfo, year: int) -> dt.timedelta:
    """A time zone's offset from UTC in the given year, without daylight saving."""
    return min(zone.utcoffset(dt.datetime(year, month, 1)) or dt.timedelta() for month in (1, 7))


def _standard_seconds(zone: dt.tzinfo, readings: TimedReadings) -> int:
    """A time zone's standard offset from UTC, in seconds east, in the first reading's year."""
    year = np.datetime64(int(readings.seconds[0]), "s").astype("datetime64[Y]").astype(int) + 1970
    return standard_offset(zone, int(year)) // dt.timedelta(seconds=1)


def _fixed_zone(seconds: int) -> dt.timezone:
    """Time zone with a fixed offset of `seconds` east of UTC."""
    return dt.timezone(dt.timedelta(seconds=seconds))


def zone_of(rows: FileRows, settings: SeriesFile) -> dt.tzinfo | None:
    """Time zone of a file's stamps: the `timezone` setting, or else the file's own, or None."""
    return rows.zone if settings.timezone is None else parse_zone(settings.timezone)


def to_standard_time(
    readings: TimedReadings,
    offsets: Floats | None,
    rows: FileRows,
    settings: SeriesFile,
    remarks: Remarks,
) -> tuple[TimedReadings, dt.tzinfo | None]:
    """Shift the times of readings from daylight saving time to standard time.

    Returns the shifted readings, and their time zone as a constant offset from UTC if it is known.
    `offsets` are the offsets from UTC written in the stamps, in seconds east, or None if the stamps
    have none.
    """
    zone = zone_of(rows, settings)
    if offsets is not None:
        standard = int(offsets.min()) if zone is None else _standard_seconds(zone, readings)
        if np.ptp(offsets):
            remarks.notes.append(_DAYLIGHT_SAVING_NOTE)
        seconds = readings.seconds - offsets.astype("int64") + standard
        return replace(readings, seconds=seconds), _fixed_zone(standard)
    if zone == dt.UTC and settings.timezone is None and rows.format != "table":
        return readings, zone
    clock = WallClock(readings)
    if zone is None or isinstance(zone, dt.timezone):
        return _without_inferred_daylight_saving(readings, clock, zone, rows, settings, remarks)
    findings = clock.findings(zone)
    standard = _standard_seconds(zone, readings)
    unskipped = [
        f for f in findings if f.change.shift > 0 and f.evidence is StampEvidence.CONTRADICTED
    ]
    if unskipped and not _count(findings, StampEvidence.SHOWN):
        if settings.timezone is None and not _evident_zone(clock, rows):
            remarks.notes.append(
                "its stamps skip no hour in spring, so they are read as the standard time "
                f"of {zone}."
            )
            return readings, _fixed_zone(standard)
        raise _zone_mismatch_error(readings, clock, rows, zone, unskipped[0])
    for finding in unskipped:
        remarks.warnings.append(
            f"it has values for the hour that clocks skipped on {finding.change.date}. They are "
            "left out, which is right if the utility made them up."
        )
    moved = _in_standard_time(readings, clock, zone, findings)
    if rows.per_step:
        moved = _split_long_hours(moved, findings, standard, remarks)
    if any(len(f.rows) and 0 < f.is_after.sum() < len(f.rows) for f in findings):
        remarks.notes.append(_DAYLIGHT_SAVING_NOTE)
    return moved, _fixed_zone(standard)


def _count(findings: list[ChangeFinding], evidence: StampEvidence) -> int:
    """Count the clock changes whose check against the time stamps gave the result `evidence`.

    An example of such a result is "contradicted".
    """
    return sum(finding.evidence is evidence for finding in findings)


def _shows_long_day(findings: list[ChangeFinding]) -> bool:
    """Whether the stamps repeat an hour at any autumn clock change."""
    return any(f.evidence is StampEvidence.SHOWN and f.change.shift < 0 for f in findings)


def _in_standard_time(
    readings: TimedReadings, clock: WallClock, zone: dt.tzinfo, findings: list[ChangeFinding]
) -> TimedReadings:
    """Shift readings to the zone's standard time, dropping rows in hours that clocks skipped."""
    first = utc_offsets(zone, np.array([clock.span[0] - 2 * DAY_SECONDS]))[0]
    in_force = np.array(
        [findings[0].change.before if findings else first, *(f.change.after for f in findings)]
    )
    offsets = in_force[np.searchsorted([f.change.at for f in findings], clock.seconds, "right")]
    is_kept = np.ones(len(offsets), bool)
    for finding in findings:
        offsets[finding.rows] = np.where(
            finding.is_after, finding.change.after, finding.change.before
        )
        is_kept[finding.skipped] = False
    seconds = readings.seconds - offsets + _standard_seconds(zone, readings)
    return replace(readings, seconds=seconds).take(is_kept if is_kept.any() else ~is_kept)


def _candidate_zones(
    clock: WallClock, rows: FileRows
) -> list[tuple[dt.tzinfo, list[ChangeFinding]]]:
    """The time zones whose daylight saving changes show in a file's stamps, likeliest first.

    Each zone comes with the findings for all of its changes.
    """
    holes, repeats = clock.count_gaps_and_repeats()
    if not holes + repeats:
        return []
    zones = [*filter(None, [rows.likely_zone]), *map(ZoneInfo, _DAYLIGHT_SAVING_ZONES)]
    found = [(zone, clock.findings(zone)) for zone in zones]
    # Among many holes, one at the right time may be chance.
    holes_are_rare = holes <= 2 + np.ptp(clock.span) // (60 * DAY_SECONDS)
    found = [
        (zone, own)
        for zone, own in found
        if _shows_long_day(own) or (holes_are_rare and _count(own, StampEvidence.SHOWN))
    ]
    return sorted(found, key=lambda pair: -_count(pair[1], StampEvidence.SHOWN))


def _evident_zone(clock: WallClock, rows: FileRows) -> tuple[dt.tzinfo, list[ChangeFinding]] | None:
    """Infer a file's time zone from the daylight saving changes in its time stamps, or give None.

    This is the likeliest zone whose changes the stamps show and never contradict. It comes with the
    findings for all of its changes.
    """
    fits = (
        x for x in _candidate_zones(clock, rows) if not _count(x[1], StampEvidence.CONTRADICTED)
    )
    return next(fits, None)


def _without_inferred_daylight_saving(
    readings: TimedReadings,
    clock: WallClock,
    zone: dt.tzinfo | None,
    rows: FileRows,
    settings: SeriesFile,
    remarks: Remarks,
) -> tuple[TimedReadings, dt.tzinfo | None]:
    """Convert readings to standard time if their time stamps clearly follow daylight saving.

    This is for a file with no named time zone.
    """
    candidates = _candidate_zones(clock, rows)
    # A hole alone does not overrule a stated offset, and weather stations miss many an hour.
    if zone is not None or rows.are_samples:
        candidates = [pair for pair in candidates if _shows_long_day(pair[1])]
    for candidate, findings in candidates:
        if _count(findings, StampEvidence.CONTRADICTED):
            continue
        shown = next(f for f in findings if f.evidence is StampEvidence.SHOWN)
        if settings.timezone is not None:
            if _repeats_agree(readings):
                return readings, zone
            raise InputError(
                f"is {settings.timezone}, a fixed offset, but the clock of "
                f"{rows.path.name} changes "
                f"on {shown.change.date}. Give the zone's name, such as {candidate}, or remove it.",
                "timezone",
            )
        remarks.notes.append(
            "its stamps skip or double an hour when clocks change, so daylight saving was "
            "taken out."
        )
        if zone is None and candidate is rows.likely_zone:
            zone = _fixed_zone(_standard_seconds(candidate, readings))
            remarks.notes.append(
                f"its zone is taken from its address as {candidate}; timezone changes that."
            )
        return _in_standard_time(readings, clock, candidate, findings), zone
    if candidates and zone is None:
        shown = next(f for f in candidates[0][1] if f.evidence is StampEvidence.SHOWN)
        remarks.warnings.append(
            f"its clock changes on {shown.change.date}, but not at every change of season, so it "
            "is left as it is. If it follows daylight saving, give the zone's name as timezone; if "
            "not, give its hours from UTC."
        )
    return readings, zone


def _repeats_agree(readings: TimedReadings) -> bool:
    """Whether rows with the same time also have the same values, as rows pasted twice do."""
    ordered = readings.take(np.argsort(readings.minutes, kind="stable"))
    again = np.flatnonzero(np.diff(ordered.minutes) == 0)
    return np.array_equal(ordered.values[again], ordered.values[again + 1], equal_nan=True)


def _zone_mismatch_error(
    readings: TimedReadings,
    clock: WallClock,
    rows: FileRows,
    zone: dt.tzinfo,
    finding: ChangeFinding,
) -> InputError:
    """Make the error for stamps that run through an hour which their time zone's clocks skipped."""
    if other := _evident_zone(clock, rows):
        remedy = f"Its clock changes on the dates of {other[0]}: give such a zone as timezone."
    else:
        hours = _standard_seconds(zone, readings) / HOUR_SECONDS
        remedy = f"If they are in standard time, give timezone: {hours:g}."
    return readings.error(
        f"clocks in {zone} skip {format_time(finding.change.at)}, so these stamps do not "
        f"follow its daylight saving. {remedy}",
        (finding.skipped if len(finding.skipped) else finding.rows)[0],
    )


def _split_long_hours(
    readings: TimedReadings, findings: list[ChangeFinding], standard: int, remarks: Remarks
) -> TimedReadings:
    """Where a file sums the two hours that share a clock time in autumn, split their energy.

    That hour is repeated when daylight saving ends. Each occurrence gets half of the energy.
    """
    for finding in findings:
        change = finding.change
        if change.shift != -HOUR_SECONDS or finding.evidence is not StampEvidence.CONTRADICTED:
            continue
        end = change.at - change.before + standard
        before, summed, after = (
            _rows_in_hour_before(readings, end + h * HOUR_SECONDS) for h in (-1, 0, 2)
        )
        beside = max(np.nansum(readings.values[rows]) for rows in (before, after))
        if (
            len(before) == len(summed) == len(after)
            and np.nansum(readings.values[summed]) > 1.6 * beside > 0
        ):
            count = len(readings.seconds)
            readings = readings.take(np.insert(np.arange(count), summed[-1] + 1, summed))
            copies = summed[-1] + 1 + np.arange(len(summed))
            readings.seconds[copies] += HOUR_SECONDS
            readings.values[np.concatenate([summed, copies])] /= 2
            remarks.notes.append(
                f"the hour that came twice on {change.date} has one set of rows, with about twice "
                "the usual energy, which is shared between the two."
            )
    return readings


def _rows_in_hour_before(readings: TimedReadings, end: int) -> Ints:
    """Indices of the rows in the hour before `end`, which is in seconds since 1970."""
    return np.flatnonzero((readings.seconds >= end - HOUR_SECONDS) & (readings.seconds < end))
