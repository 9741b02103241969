"""Where a plain export's time and units come from. Each is written from one known record."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, strategies as st

from ground._support import InputError, open_lines, read_text, text_input
from hil._captures.exports import sheet
from tests.hil.captures.test_capture import LAYOUTS, STEP_S, TIME_S, VOLTS, decimal_comma, read, rows

BEFORE_MIDNIGHT = datetime(2026, 2, 28, 23, 59, 59, 950_000)


def stamped(template, step_s=STEP_S, start=BEFORE_MIDNIGHT):
    times = [start + timedelta(seconds=step_s * n) for n in range(len(VOLTS))]
    return "".join(
        template.format(d=d, i=i, x=x, y=y, milli=d.microsecond // 1000, unix=int(d.timestamp())) + "\n"
        for i, (d, (x, y)) in enumerate(zip(times, VOLTS, strict=True))
    )


def assert_is_the_record(capture, step_s=STEP_S):
    np.testing.assert_allclose(capture.time_s - capture.time_s[0], step_s * np.arange(len(VOLTS)), rtol=0, atol=1e-6)
    np.testing.assert_allclose(capture.values, VOLTS[:, : len(capture.channels)], atol=1e-12)


CLOCKS = [
    ("when,x,y", "{d:%Y-%m-%dT%H:%M:%S.%f}+01:00,{x},{y}"),
    ("Time\tx\ty", "{d:%m/%d/%Y %I:%M:%S.%f %p}\t{x}\t{y}"),
    ("x,y,Timestamp", '{x},{y},"{d:%b %d, %Y %H:%M:%S}:{milli:03}"'),
    ("date time x y", "{d:%Y/%m/%d %H:%M:%S.%f} {x} {y}"),
    ("meter,clock,x,y", "dmm,[{d:%H:%M:%S.%f}],{x},{y}"),
    ("n,clock,x,y", "{i},{d:%H:%M:%S.%f},{x},{y}"),
    ("Date,Time,ms,x,y", "{d:%d.%m.%Y,%H:%M:%S},{milli},{x},{y}"),
    ("Index,x,y,Date,Time,Fractional Seconds", "{i},{x},{y},{d:%m/%d/%Y,%H:%M:%S,.%f}"),
    ("x,y,Seconds,Fractional Seconds", "{x},{y},{unix},{d:0.%f}"),
    ("secs,nsecs,x,y", "{unix},{d:%f}000,{x},{y}"),
]


@pytest.mark.parametrize("step_s", [STEP_S, 0.125, 1.003])
@pytest.mark.parametrize(("titles", "template"), CLOCKS, ids=lambda value: value[:24])
def test_dates_and_clock_times_are_read_past_a_second_and_past_midnight(tmp_path, titles, template, step_s):
    capture = read(tmp_path, f"{titles}\n{stamped(template, step_s)}")
    assert (capture.channels, capture.assumptions) == (("x", "y"), ())
    assert_is_the_record(capture, step_s)


def test_clock_times_with_decimal_commas_or_blank_rows_or_cut_to_minutes_by_a_spreadsheet(tmp_path):
    assert_is_the_record(read(tmp_path, "Zeit;x;y\n" + decimal_comma(stamped("{d:%d-%m-%Y %H:%M:%S.%f};{x};{y}"))))
    assert_is_the_record(read(tmp_path, "Time,x\n" + stamped("{d},{x}\n")))
    assert_is_the_record(read(tmp_path, stamped("{d:%M:%S.%f},{x},{y}", start=datetime(2026, 1, 1, 9, 5))))


def test_a_time_since_the_start_is_preferred_to_a_coarse_clock(tmp_path):
    for title in ("millis", "Relative Time (ms)"):
        lines = zip(stamped("{d:%H:%M:%S}", 0.1).split(), range(0, 4000, 100), VOLTS[:, 0], strict=True)
        assert_is_the_record(read(tmp_path, f"Time,{title},x\n" + "".join(f"{a},{b},{c}\n" for a, b, c in lines)), 0.1)


def test_a_clock_too_coarse_to_give_the_step_is_cured_by_giving_it(tmp_path):
    data = "Time,x\n" + stamped("{d:%H:%M:%S},{x}")
    with pytest.raises(InputError, match=r"too coarse.*`step_s`"):
        read(tmp_path, data)
    assert_is_the_record(capture := read(tmp_path, data, step_s=STEP_S))
    assert capture.assumptions == ()
    assert "clock times span 1.000 s" in read(tmp_path, data, step_s=1).assumptions[0]


@pytest.mark.parametrize("count", [30, 3000])
def test_a_hosts_stamps_that_repeat_are_evened_out(tmp_path, count):
    ticks_ms = 15.625 * (np.arange(count) * 13 // 15.625)
    data = "t (ms),x\n" + "".join(f"{tick:.0f},{n % 7}\n" for n, tick in enumerate(ticks_ms))
    assert read(tmp_path, data).step_s == pytest.approx(0.013, abs=0.016 / count)
    assert read(tmp_path, data, step_s=0.013).step_s == pytest.approx(0.013)
    with pytest.raises(InputError, match="Leave `step_s` out"):
        read(tmp_path, data, step_s=0.02)


@pytest.mark.parametrize(
    "head",
    [
        "; Channels (2/4): x, y\n; Samplerate: 500 Hz\nV DC,V DC\n",
        "#Sample rate: 0.5kS/s\nx (V),y (V)\n",
        "dt = 0.002 s\nx,y\n(Volt1),(Volt2)\n",
        "Sampling frequency [Hz],500,500\nx,y\nV,V\n",
        "Sample Interval,2 ms\nx [V],y [V]\n",
    ],
)
def test_a_stated_rate_gives_the_time(tmp_path, head):
    capture = read(tmp_path, head + rows("{x},{y}"))
    assert (capture.channels, capture.units, capture.assumptions) == (("x", "y"), ("V", "V"), ())
    assert_is_the_record(capture)
    with pytest.raises(InputError, match="Leave `step_s` out"):
        read(tmp_path, head + rows("{x},{y}"), step_s=1)


def test_a_stated_rate_scales_a_count_and_is_doubted_without_its_unit(tmp_path):
    assert_is_the_record(read(tmp_path, "Sample rate: 500 Hz\n" + rows("{i},{x},{y}")))
    assert "samples a second are assumed" in read(tmp_path, "Rate: 500\n" + rows("{x},{y}")).assumptions[0]
    assert_is_the_record(read(tmp_path, "Rate: 9600\n" + rows("{x},{y}"), step_s=STEP_S))


def test_a_short_table_in_the_header_is_not_the_samples(tmp_path):
    for table in ("No,Marker,At (s)\n1,on,0.0\n2,off,0.05\n\n", "Input,Range,Offset\n1,5,0\n2,5,0\n"):
        assert_is_the_record(read(tmp_path, table + "t (s),x,y\n" + rows("{t:f},{x},{y}")))


def test_a_channel_with_units_in_its_cells_is_not_left_out_in_silence(tmp_path):
    assert "taken for text" in read(tmp_path, "t (s),x,y\n" + rows("{t:f},{x},{y} V")).assumptions[0]


def test_a_meters_column_of_units_holds_row_by_row(tmp_path):
    cells = [f"{x * 1e3:f},mAmp DC" if abs(x) < 0.5 else f"{x},Amp DC" for x in VOLTS[:, 0]]
    data = "t (s),Reading,Unit,Range Digits\n" + "".join(f"{t:f},{c},1\n" for t, c in zip(TIME_S, cells, strict=True))
    capture = read(tmp_path, data)
    assert (capture.channels, capture.units) == (("Reading",), ("A",))
    assert_is_the_record(capture)
    assert_is_the_record(read(tmp_path, "t (s),Unit,x\n" + rows("{t:f},mV,{mx:f}")))
    with pytest.raises(InputError, match="line 42 has the unit 'Volt DC' among readings in A"):
        read(tmp_path, data + "0.07,1.5,Volt DC,1\n")


@pytest.mark.parametrize(
    ("title", "unit", "scale"),
    [
        *((title, "V", 1) for title in ("V(ma)", "V(mv)", "v(ns)", "V(out,ua)", "V(db)", "Volt2", "CH1 (V DC)")),
        *((title, "A", 1) for title in ("I(L1)", "-I(Vs)", "Id(M1)", "Ix(u1:out)", "I(A)", "Amps 1")),
        ("V(mV)", "V", 1e-3),
        ("I(mA)", "A", 1e-3),
        ("CH1 mV DC", "V", 1e-3),
        ("V(n1)-V(ma)", "", 1),
        ("V1", "", 1),
        ("p (Pa)", "Pa", 1),
    ],
)
def test_a_unit_comes_from_its_place_in_the_title_and_not_from_a_name(tmp_path, title, unit, scale):
    capture = read(tmp_path, f"t (s)\t{title}\n0\t2\n0.5\t3\n")
    assert (capture.units, capture.values[0, 0], capture.assumptions) == ((unit,), 2 * scale, ())


def test_a_word_that_may_be_a_name_or_a_unit_is_doubted(tmp_path):
    assert "may be part of its name" in read(tmp_path, "t (s),node_ma\n0,2\n1,3\n").assumptions[0]
    assert read(tmp_path, "t (s),node_ma\n0,2\n1,3\n", units={"node_ma": "V"}).values[0, 0] == 2


@pytest.mark.parametrize("title", ["vsupply", "Rload", "Pulse width (s)", "Fractional Seconds", "T (°C)", "logic"])
def test_a_rising_column_that_is_titled_as_something_else_is_not_the_time(tmp_path, title):
    with pytest.raises(InputError, match="no time column"):
        read(tmp_path, f"{title},x\n" + rows("0.{i:02},{x}"))


def test_the_user_may_say_that_the_first_column_is_the_time(tmp_path):
    assert_is_the_record(read(tmp_path, "Aika,x\n" + rows("{ms:f},{x}"), time_unit="ms"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("".join(f"{n > 20:d},{x}\n" for n, x in enumerate(VOLTS[:, 0])), "no time column"),
        ("time,x\n" + rows("09:{i:02},{x}"), "'time', holds neither plain numbers nor clock times with seconds"),
        ("Sample rate\t1,000 Hz\n" + rows("{x}\t{y}"), "no time column"),
        (
            "\n".join(",".join([name, *map(str, own)]) for name, own in (("t", TIME_S), ("x", VOLTS[:, 0]))),
            "along rows",
        ),
        ("t,x\n" + rows("{t:f},{mx:.1f} mV"), r"line \d+ has '.* mV', a unit in a cell"),
        ("t;x\n" + rows("{ms:.0f}ms;{x}"), "a unit in a cell"),
        (rows("{t:f} s,{x}A"), "a unit in a cell"),
        ("t,x\n1/2/2026 10:00:00,0.5\n1/2/2026 10:00:01,0.6\n2/2/2026 10:00:02,0.7\n", "line 4 leaps to another date"),
        ("t,x\n10:00:00,0.5\n10:00:01,0.6\n10:0O:02,0.7\n10:00:03,0.7\n", "line 4 has no number for its time"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_gives_the_true_cause(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_reads_the_same_in_small_parts(tmp_path, monkeypatch, layout):
    whole = read(tmp_path, LAYOUTS[layout][0])
    monkeypatch.setattr(text_input, "_BLOCK_CHARACTERS", 100)
    monkeypatch.setattr(sheet, "_CHUNK_ROWS", 7)
    parts = read(tmp_path, LAYOUTS[layout][0])
    np.testing.assert_array_equal(np.c_[parts.time_s, parts.values], np.c_[whole.time_s, whole.values])


@given(
    st.lists(st.text("1, µ𝑥", max_size=9), min_size=1),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.integers(1, 20),
)
def test_lines_read_in_blocks_are_the_lines_written(tmp_path_factory, lines, end, encoding, block):
    path, lines = tmp_path_factory.getbasetemp() / "lines.txt", [*lines, "last"]
    path.write_bytes((end.join(lines) + end * 3).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_input, "_BLOCK_CHARACTERS", block)
        with open_lines(path, max_bytes=10**6) as found:
            assert list(found) == lines == read_text(path, max_bytes=10**6).rstrip().split("\n")
            assert [found[row] for row in reversed(range(len(lines)))] == lines[::-1]


@given(st.sampled_from(CLOCKS), st.floats(0, 1), st.integers(0, 400), st.text('09.,:\t\n"-e ', max_size=4))
def test_damaged_clock_times_are_read_or_refused_but_never_crash(tmp_path_factory, layout, place, cut, inserted):
    data = f"{layout[0]}\n{stamped(layout[1])}"
    at = int(place * len(data))
    try:
        capture = read(tmp_path_factory.getbasetemp(), data[:at] + inserted + data[at + cut :])
    except InputError:
        return
    assert (np.diff(capture.time_s) > 0).all()
