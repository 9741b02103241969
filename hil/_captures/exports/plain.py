"""Any other file: perhaps settings, a row of titles and a row of units, then the samples."""

import math
from dataclasses import replace

import numpy as np

from ground._support import InputError
from hil._captures.exports.cell_units import find_unit_columns, unit_in_cells
from hil._captures.exports.columns import Columns, filled_columns, first_data_row, read_columns
from hil._captures.exports.header import Header, read_header
from hil._captures.exports.sheet import Sheet, cell_at, is_number
from hil._captures.exports.timebase import Timebase, may_be_time, runs_like_time, stated_timebase
from hil._captures.exports.titles import SECONDS, Title, is_unit_row, known_unit, read_title

_VALUE_UNITS = ("vertical units", "vertical unit", "y units", "y unit", "y axis units", "units", "unit")
_TIME_UNITS = ("horizontal units", "horizontal unit", "x units", "x unit", "x axis units", "time units", "time unit")
_MIN_ROW_SAMPLES = 8


def read_plain(sheet: Sheet, *, has_time_unit: bool, has_step: bool) -> Columns:
    """The keywords tell what the user gave. A unit of time says that the file has a column of times."""
    _refuse_record_in_rows(sheet)
    try:
        columns = _read_samples(sheet, has_time_unit, has_step)
    except InputError as error:
        raise unit_in_cells(sheet) or error from None
    if fault := unit_in_cells(sheet):
        if columns.times is None and not any(title.unit for title in columns.titles):
            raise fault
        if sheet.separator != " ":  # Where spaces part the cells, the unit is a column of its own.
            left_out = "Cells that hold a unit are taken for text, and left out. Put the unit in the column's title."
            return replace(columns, assumptions=[*columns.assumptions, left_out])
    return columns


def _refuse_record_in_rows(sheet: Sheet) -> None:
    numbers, row = max((sum(map(is_number, cells)), -row) for row, cells in enumerate(sheet.top))
    words = max(sum(bool(cell) and not is_number(cell) for cell in cells) for cells in sheet.top)
    if numbers >= _MIN_ROW_SAMPLES and numbers > 2 * max(len(sheet.lines), words):
        raise sheet.error(
            f"has {numbers} numbers side by side, so the record runs along rows, and there is no time column. "
            "Transpose it, to a column for the time and one for each channel.",
            -row,
        )


def _read_samples(sheet: Sheet, has_time_unit: bool, has_step: bool) -> Columns:
    start = first_data_row(sheet)
    sheet.refuse_thousands(start)
    filled, header = filled_columns(sheet, start), read_header(sheet, start)
    titled = _titles(sheet, start, header)
    if titled and filled and filled[-1] >= len(titled):
        raise sheet.error(
            f"has more cells than the {len(titled)} titles above it. Title every column. Commas between cells cannot "
            "also mark decimals or thousands: use semicolons between cells.",
            start,
        )
    titles, first = {c: titled[c] if titled else Title("") for c in filled}, titled[0] if titled else Title("")
    if timebase := stated_timebase(sheet, start, titles):
        # Among titled columns, an untitled one left of the time is a row number.
        channels = {c: title for c, title in titles.items() if c > timebase.clocks[0] or title.name or not titled}
        return _scaled_by(header, _read(sheet, start, channels, timebase, titled, header))
    is_told = has_time_unit and first.unit in ("", "s") and not first.is_counter
    if len(filled) > 1 and filled[0] == 0 and (is_told or may_be_time(first)):
        columns = _read(sheet, start, titles, Timebase(first, [0]), titled, header)
        if runs_like_time(np.asarray(columns.times)):
            return _scaled_by(header, columns)
        del columns
    columns = _read(sheet, start, titles, Timebase(Title(""), []), titled, header)
    if header.step_s is None or (has_step and header.assumptions):
        return replace(columns, clock=first)
    times = header.step_s * np.arange(len(columns.rows), dtype=float)
    return replace(columns, times=times, clock=SECONDS, assumptions=[*columns.assumptions, *header.assumptions])


def _scaled_by(header: Header, columns: Columns) -> Columns:
    """A stated step gives times without a unit theirs, if they count samples, or s, ms, us or ns."""
    times = np.asarray(columns.times)
    if header.step_s and not (columns.clock.unit or header.assumptions):
        step = (float(times[-1]) - float(times[0])) / (len(times) - 1)
        for scale in (1.0, 1e-3, 1e-6, 1e-9, header.step_s):
            if math.isclose(step * scale, header.step_s, rel_tol=0.01):
                return replace(columns, clock=Title(columns.clock.name, "s", scale))
    return columns


def _read(
    sheet: Sheet, start: int, titles: dict[int, Title], timebase: Timebase, titled: list[Title], header: Header
) -> Columns:
    of_time = [*timebase.clocks, *timebase.parts]
    channels = {column: title for column, title in titles.items() if not (column in of_time or title.is_counter)}
    is_unnamed = all(title.name in ("", "logic") or known_unit(title.name) for title in channels.values())
    if is_unnamed and len(header.names) == len(channels):
        channels = {c: channels[c]._replace(name=name) for c, name in zip(channels, header.names, strict=True)}
    if beside := find_unit_columns(sheet, start, channels, titled):
        # A meter that writes each reading's unit writes its range and digits too.
        channels = {c: title for c, title in channels.items() if not title.is_meter_setting}
        channels |= {own.channel: own.title for own in beside}
    time_unit = _add_units_among_settings(sheet, channels)
    clock = timebase.title if timebase.title.unit else read_title(timebase.title.name, time_unit)
    scales = {own.column: own.scale for own in beside}
    others = dict.fromkeys([*timebase.parts, *scales] if channels else [], Title(""))
    columns = read_columns(sheet, start, channels | others, timebase.clocks, clock, {**timebase.readers, **scales})
    read = dict(zip(channels | others, columns.values.T, strict=True))
    for own in beside:
        read[own.channel] *= read[own.column]
    columns = replace(columns, titles=list(channels.values()), values=columns.values[:, : len(channels)])
    return timebase.joined(sheet, columns, read)


def _add_units_among_settings(sheet: Sheet, channels: dict[int, Title]) -> str:
    """Returns the time's."""
    units, time_unit = sheet.setting(*_VALUE_UNITS), cell_at(sheet.setting(*_TIME_UNITS), 0)
    if units and read_title("", units[0]).unit == "s":
        time_unit, *units = units
    elif len(units) < len(channels) and (row := sheet.row_of(*_VALUE_UNITS)) is not None:
        # Some columns have none, so each unit belongs to the column that it stands in.
        units = [cell if (cell := cell_at(sheet.top[row], column)) in units else "" for column in channels]
    for place, (column, title) in enumerate(channels.items()):
        if not title.unit and cell_at(units, place):
            channels[column] = read_title(title.name, units[place])
        elif not title.unit and set(units) == {"V", ""}:
            channels[column] = Title(title.name, "V", 1.0, "is assumed to be in volts, as another channel is")
    return time_unit


def _titles(sheet: Sheet, start: int, header: Header) -> list[Title]:
    rows = [row for row in range(header.end, start) if any(sheet.top[row])]
    if rows and rows[-1] == sheet.row_of(*_VALUE_UNITS):
        rows.pop()
    units = sheet.top[rows.pop()] if rows and is_unit_row(sheet.top[rows[-1]]) else []
    names = sheet.top[rows[-1]] if rows else []
    if sum(map(bool, names)) < 2 and not (len(names) == 2 and names[1]) and len(sheet.top[start]) > 1:  # A heading.
        names = []
    for name in names:
        if is_number(name) and not name.isdecimal():
            text = next((cell for cell in names if cell and not is_number(cell)), name)
            raise sheet.error(
                f"has {text[:40]!r} among numbers, so it is neither titles nor a sample. Mend it.", rows[-1]
            )
    names = [name.lstrip("#% ") or name for name in names[:1]] + names[1:]
    titles = [read_title(cell_at(names, c), cell_at(units, c)) for c in range(max(len(names), len(units)))]
    # Beside I_b, the last letter of I_a is a name.
    lettered = set() if units else {name.lower()[:-1] + "a" for name in names if name.lower().endswith("_b")}
    return [Title(title.name) if cell_at(names, c).lower() in lettered else title for c, title in enumerate(titles)]
