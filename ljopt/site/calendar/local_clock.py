"""A site's local time, with daylight saving, and the time zone that defines it."""

import datetime as dt
from typing import NamedTuple
from weakref import WeakKeyDictionary
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ljopt.arrays import Floats, Ints
from ljopt.readers.clock.calendar import index_from
from ljopt.readers.clock.zones import standard_offset, zone_of
from ljopt.readers.memory.table import documents
from ljopt.readers.providers.registry import read_meter
from ljopt.readers.record import Record
from ljopt.readers.settings import parse_zone
from ljopt.site.load import Load
from ljopt.site.site import Site

# Finding a file's zone takes a second reading of it.
_ZONES: WeakKeyDictionary[Site, ZoneInfo | None] = WeakKeyDictionary()


class LocalClock(NamedTuple):
    """A site's simulation steps in local time, with daylight saving."""

    index: pd.DatetimeIndex
    """Local start time of each step, which skips an hour in spring and repeats one in autumn."""
    month: Ints
    """Month of each step, from 0 for January."""
    hours: Floats
    """Length of each time step in hours of local clock time, allowing for daylight saving.

    A day on which the clocks change still totals 24 hours.
    """


def local_clock(site: Site, zone: ZoneInfo | None) -> LocalClock:
    """A site's simulation steps in the local time of `zone`, or in standard time if it is None."""
    clock = site.clock
    ahead = np.zeros(len(clock.minutes), dtype=np.int64)
    if zone:
        utc = clock.index - pd.Timedelta(hours=site.utc_offset_hours)
        local = utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        ahead = np.asarray((local - clock.index) // pd.Timedelta(minutes=1))
    index, standard_month = index_from(clock.minutes + ahead), np.asarray(clock.index.month - 1)
    # A record that was cut in standard time must not gain a month's bill for its last hour.
    month = np.where(np.isin(index.month - 1, standard_month), index.month - 1, standard_month)
    reached = np.maximum.accumulate(clock.step * np.arange(len(ahead)) + ahead)
    return LocalClock(index, month, np.diff(reached, prepend=reached[0] - clock.step) / 60)


def named_zone(site: Site) -> ZoneInfo | None:
    """The site's IANA time zone, or None if neither the site nor one of its loads names one."""
    if site not in _ZONES:
        _ZONES[site] = _find_zone(site)
    return _ZONES[site]


def followed_daylight_saving(load: Record) -> bool:
    """Whether the reader found daylight saving changes in a load's time stamps."""
    return any("daylight saving was taken out" in note for note in load.notes)


def _find_zone(site: Site) -> ZoneInfo | None:
    """The IANA zone of `site.timezone`, or else of a load that has the site's UTC offset."""
    stated = site.settings.timezone
    if stated is not None and isinstance(zone := parse_zone(stated), ZoneInfo):
        return zone
    offset = dt.timedelta(hours=site.utc_offset_hours)
    for key, record in site.loads.items():
        own = _zone_of_load(getattr(site.settings, key), record)
        # A load may be stamped in the zone of some other place.
        if isinstance(own, ZoneInfo) and standard_offset(own, record.data.index[0].year) == offset:
            return own
    return None


def _zone_of_load(load: Load, record: Record) -> dt.tzinfo | None:
    """The time zone of a load's time stamps, from its settings or else from its file."""
    if load.timezone is not None:
        return parse_zone(load.timezone)
    if record.data.index.tz is None or (load.data and load.data.is_record):
        return None
    for document in documents(load):
        rows = read_meter(document, load, load.column, load.unit).load
        if isinstance(zone := zone_of(rows, load), ZoneInfo):
            return zone
        if rows.likely_zone and followed_daylight_saving(record):
            return rows.likely_zone
    return None
