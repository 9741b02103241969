"""Each layout is written here from one known record, and must read back as that record."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, strategies as st

from ground._support.errors import InputError
from hil._captures.exports import read_capture

STEP_S = 0.002
TIME_S = -0.01 + STEP_S * np.arange(40)
VOLTS = np.round(np.stack([np.sin(90 * TIME_S), 0.5 * np.cos(90 * TIME_S)], axis=1), 5)


def rows(template, count=slice(None)):
    records = zip(range(len(TIME_S)), TIME_S, *VOLTS.T, strict=True)
    return "".join(
        template.format(i=i, t=t, ms=t * 1e3, x=x, y=y, mx=x * 1e3, mv=y * 1e3) + "\n"
        for i, t, x, y in [*records][count]
    )


def decimal_comma(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def labview_segment(x_columns, titles, body, start_s=-0.01):
    gap = "\t\t" if x_columns == "Multi" else "\t"
    return (
        f"\t\nChannels\t2\nSamples\t9999{gap}9999\nY_Unit_Label\tVolts{gap}Volts\nX0\t{start_s:E}{gap}{start_s:E}\n"
        f"Delta_X\t{STEP_S:E}{gap}{STEP_S:E}\n***End_of_Header***\nX_Value\t{titles}\tComment\n{body}"
    )


def labview(x_columns, titles, body):
    head = f"LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\t{x_columns}\n***End_of_Header***\t\n"
    return head + labview_segment(x_columns, titles, body)


PLAIN = "time,x,y\n" + rows("{t:.6f},{x:.5f},{y:.5f}")
SETTINGS = ["Record Length,2.500000e+03", "Sample Interval,2e-03", ",", "Source,CH2", "Vertical Units,V"]


def beside(settings, lines):
    return "".join(
        f"{settings[i] if i < len(settings) else ','},,{line}\n" for i, line in enumerate(lines.splitlines())
    )


def instek(body, sources=("CH1", "CH2"), scale="5.0E-01"):
    settings = {"Format": "1.0B", "Memory Length": 40, "Vertical Units": "V", "Vertical Scale": scale}
    settings |= {
        "Horizontal Units": "S",
        "Horizontal Position": "3E-02",
        "Sampling Period": "2E-03",
        "Waveform Data": "",
    }
    head = "".join(f"Source,{name}," for name in sources) + "\n"
    return head + "".join(f"{key},{value}," * len(sources) + "\n" for key, value in settings.items()) + body


def yokogawa(body, unit="s"):
    head = '"Header Size",7\n"TraceName" ,"I1   ","I2   "\n"VUnit" ,"A  ","mA "\n"HResolution",2E-03,2E-03\n'
    return head + f'"HOffset",-1E-02,-1E-02\n"HUnit","{unit}","{unit}"\n"DisplayPointNo.",1,1\n\n' + body


def owon(position="0.00mV"):
    head = f"Channel  :,CH1,CH2\nVertical pos\t:,{position},0.00mV\nProbe attenuation\t:,1X,1X\n"
    head += "Time interval\t:,2.00000mS,2.00000mS\n\nindex,CH1_Voltage(mV),CH2_Current(mA)\n"
    return head + rows("{i},{mx:.2f},{mv:.2f}")


def lecroy(body, segments=1):
    head = f"LECROYWS3024,1,Waveform\nSegments,{segments},SegmentSize,40\nSegment,TrigTime,TimeSinceSegment1\n"
    return head + "#1,01-Jan-2020 10:00:00,0   \nTime,Ampl\n" + body


HANTEK = "#timebase=8000000000(ps)\n,#voltbase=500000({})\n#size=40\n"
XY, CH = ("x", "y"), ("CH1", "CH2")
SIDE_HEADER = beside(SETTINGS, rows("{t:17.12f},{x:10.5f},"))
LAYOUTS = {
    "hantek, millivolts": (HANTEK.format("uV") + rows("{t:E},{mx:.3f}"), CH[:1]),
    "hantek, volts": (HANTEK.format("mv/100") + rows("{t:E},{x}"), CH[:1]),
    "hantek, volts whatever the label": (HANTEK.format("uV") + rows("{t:E},{x}"), CH[:1]),
    "hantek, one line": ("#timebase=8(ns),#voltbase=500000(uV)\n\n" + rows("{t:E},{mx:.3f},{mv:.3f}"), CH),
    "instek, detail": (instek(rows("{t:e},{x},{t:e},{y},")), CH),
    "lecroy": (lecroy(rows("{t:g},{x}")), ("Ampl",)),
    "lecroy, spaces": (lecroy(rows("{t:g},{x}")).replace(",", " "), ("Ampl",)),
    "rigol, timing in the titles": ("CH1V,CH2V,t0 = -1e-02s, tInc = 2e-03,\n" + rows("{x},{y},,"), ("CH1V", "CH2V")),
    "siglent, beside its settings": (
        beside(
            ["Record Length,40", "Vertical Units,CH1:V CH2:A"],
            "Source,CH1,CH2\nSecond,Volt,Volt\n" + rows("{t:f},{x},{y}"),
        ),
        CH,
    ),
    "tektronix, two side headers": (
        "".join(
            f"{one}{one.replace('CH2', 'CH1')}\n".replace(f"{x:10.5f},\n", f"{y:10.5f},\n")
            for one, (x, y) in zip(SIDE_HEADER.splitlines(), VOLTS, strict=True)
        ),
        ("CH2", "CH1"),
    ),
    "tektronix, a time each": (
        "Horizontal Units,s,,Horizontal Units,s\nVertical Units,A,,Vertical Units,V\nTIME,CH1,,TIME,CH2\n"
        + rows("{t:e},{x},,{t:e},{y}"),
        CH,
    ),
    "yokogawa": (yokogawa(rows("  {t:E},  {x:E},  {mv:E},")), ("I1", "I2")),
    "yokogawa, no time": (yokogawa(rows("     ,  {x:E},  {mv:E},")), ("I1", "I2")),
    "units above the titles": ("Units,ms,V,mV\ntime,x,y\n" + rows("{ms:f},{x},{mv:f}"), XY),
    "dates beside the time": ("date,t (s),x,y\n" + rows("2020-01-01 10:00:00,{t:f},{x},{y}"), XY),
    "rigol index": ("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-02,2e-03\n" + rows("{i},{x:e},{y:e},"), CH),
    "rigol time": ("X,CH1,CH2,\nSecond,Volt,Volt,\n" + rows("{t:e},{x:e},{y:e},"), CH),
    "rigol, first title empty": (",CH1,CH2, \nSecond,Volt,Volt, \n" + rows("{t:e},{x:e},{y:e}, "), CH),
    "rigol, bracketed units": ("X (S),CH1 (V),CH2 (mV)\n" + rows("{t:e},{x:e},{mv:e}"), CH),
    "tektronix side header": (SIDE_HEADER, ("CH2",)),
    "tektronix top header": (
        "Model,MSO\nFirmware Version,2.07\n\nRecord Length,10000\n,\nLabel,\nTIME,CH1,CH2\n" + rows("{t:e},{x},{y}"),
        CH,
    ),
    "keysight, empty ends": (
        "x-axis,1,4\nsecond,Volt,Volt\n-14E-03,,\n-12E-03,+1E-03,\n" + rows("{t:+E},{x:+E},{y:+E}") + "+1E-01,,\n",
        ("1", "4"),
    ),
    "siglent": (
        "Record Length,Analog:40\nSample Interval,CH1:0.002\nHorizontal Units,us\nSource,CH2\nSecond,Volt\n"
        + rows("{t:14.9f},{x:10.5f}"),
        ("CH2",),
    ),
    "siglent, short header": ("Record Length,Analog:40\nSample Rate,500\nSecond,Value\n" + rows("{t},{x}"), ("CH1",)),
    "picoscope, german": (
        decimal_comma("Zeit;Kanal A;Kanal B\n(ms);(V);(mV)\n\n" + rows("{ms:.8f};{x:.8f};{mv:.8f}")),
        ("Kanal A", "Kanal B"),
    ),
    "saleae": ("Time [s],Channel 0,Channel 1\n" + rows("{t:.9f},{x},{y}"), ("Channel 0", "Channel 1")),
    "labview, no time": (decimal_comma(labview("No", "x\ty", rows("\t{x:f}\t{y:f}"))), XY),
    "labview, one time": (labview("One", "x\ty\tunused", rows("{t:f}\t{x:f}\t{y:f}\t")), XY),
    "labview, a time each": (labview("Multi", "x\tX_Value\ty", rows("{t:f}\t{x:f}\t{t:f}\t{y:f}")), XY),
    "labview, two segments": (
        labview("No", "x\ty", rows("\t{x:f}\t{y:f}", slice(20)))
        + labview_segment("No", "x\ty", rows("\t{x:f}\t{y:f}", slice(20, None)), TIME_S[20]),
        XY,
    ),
    "plain": (PLAIN, XY),
    "dashes for units": (PLAIN.replace("\n", "\ns,-,-\n", 1), XY),
    "no titles": (rows("{t},{x},{y}"), CH),
    "spaces": ("time (ms) x y\n" + rows("{ms:f}  {x} {y}"), XY),
    "tabs": (PLAIN.replace(",", "\t"), XY),
    "separator hint": ("sep=;\n" + PLAIN.replace(",", ";"), XY),
    "quoted decimal commas": ('"time","x","y"\n' + decimal_comma(rows('"{t:f}","{x:f}","{y:f}"')), XY),
    "heading, blank rows and footer": ("Coil test,,\n,,\n" + PLAIN.replace("\n", "\n,,\n") + "Mean,0.1,0.2\n", XY),
    "row numbers": (",time_ms,x,y\n" + rows("{i},{ms:f},{x},{y}"), XY),
    "time last, with notes": ("x,y,note,Time (s)\n" + rows("{x},{y},ok,{t:f}"), XY),
    "typeset minus": (PLAIN.replace("-", "−"), XY),
    "cut last line": (PLAIN + "0.07,0.1", XY),
    "utf-16 and crlf": (PLAIN.replace("\n", "\r\n").encode("utf-16"), XY),
    "western code page": (("t (µs),Spüle,y\n" + rows("{ms:.0f}000,{x},{y}")).encode("cp1252"), ("Spüle", "y")),
}


def read(folder, data, **given):
    path = folder / "scope.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_capture(path, **given)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_reads_as_the_record_it_holds(tmp_path, layout):
    data, channels = LAYOUTS[layout]
    capture = read(tmp_path, data)
    assert capture.channels == channels
    assert capture.step_s == pytest.approx(STEP_S)
    np.testing.assert_allclose(capture.time_s, TIME_S, atol=1e-12)
    np.testing.assert_allclose(capture.values, VOLTS[:, : len(channels)], atol=1e-12)


@pytest.mark.parametrize(
    ("layout", "units"),
    [
        ("siglent, beside its settings", ("V", "A")),
        ("tektronix, a time each", ("A", "V")),
        ("yokogawa", ("A", "A")),
        ("instek, detail", ("V", "V")),
        ("rigol, timing in the titles", ("V", "V")),
    ],
)
def test_units_among_the_settings_are_kept_and_nothing_is_assumed(tmp_path, layout, units):
    capture = read(tmp_path, LAYOUTS[layout][0])
    assert (capture.units, capture.assumptions) == (units, ())


@pytest.mark.parametrize(
    ("titles", "unit"),
    [
        ("時間\uff08ms\uff09,電流\uff3bmA\uff3d", "A"),
        ("in ms,C1 in mV", "V"),
        ("t/ms,I/mA", "A"),
        ("timeMs,CH1mV", "V"),
        ("millis,mA", "A"),
        ("Time (ms) since start,x_mA_filtered", "A"),
        ("Время (мс),Ток (м\u0410)", "A"),
        ("Time-ms,CH1 <mV>", "V"),
    ],
)
def test_a_unit_is_found_however_the_title_spells_it(tmp_path, titles, unit):
    capture = read(tmp_path, f"{titles}\n" + rows("{ms:f},{mx:f}"))
    assert (capture.units, capture.assumptions) == ((unit,), ())
    np.testing.assert_allclose(np.c_[capture.time_s, capture.values], np.c_[TIME_S, VOLTS[:, 0]], atol=1e-12)


def test_a_letter_is_a_unit_only_where_it_cannot_be_a_name(tmp_path):
    capture = read(tmp_path, "t,Channel A,coil_a,C1 in A,current_A,I/A,probe (°C)\n" + rows("{t:f}" + ",{x}" * 6))
    assert capture.units == ("", "", "A", "A", "A", "°C")
    assert capture.column("C1 in A", "`channels`") == 2
    assert read(tmp_path, "t,I_a,I_b,Current A\n" + rows("{t:f},{x},{y},{y}")).units == ("", "", "")


def test_a_unit_among_the_settings_belongs_to_its_column(tmp_path):
    body = "TIME,CH1,CH1 Peak Detect,CH2\n" + rows("{t:f},{x},{x},{y}")
    assert read(tmp_path, "Vertical Units,V,,A\n" + body).units == ("V", "", "A")
    lone = read(tmp_path, "Horizontal Units,s\nVertical Units,V\n" + body)
    assert (lone.units, len(lone.assumptions)) == (("V", "V", "V"), 2)


def test_counts_and_an_index_are_scaled_by_the_settings(tmp_path):
    counts = read(tmp_path, instek(rows("{i}, ,-{i}, ,")))
    np.testing.assert_allclose(counts.values, np.outer(range(40), [0.02, -0.02]), atol=1e-12)
    np.testing.assert_allclose(counts.time_s, TIME_S, atol=1e-12)
    assert "25 are assumed" in counts.assumptions[0]
    indexed = read(tmp_path, owon())
    np.testing.assert_allclose(np.c_[indexed.time_s - 0.01, indexed.values], np.c_[TIME_S, VOLTS], atol=1e-12)
    assert (indexed.channels, indexed.units, indexed.assumptions) == (CH, ("V", "A"), ())
    assert "Vertical pos" in read(tmp_path, owon("-40.0mV")).assumptions[0]


@pytest.mark.parametrize("given", [{"time_unit": "ms"}, {"step_s": STEP_S}])
def test_an_assumed_time_unit_is_said_and_can_be_given(tmp_path, given):
    untitled = rows("{ms:f},{x}")
    assert "seconds are assumed" in read(tmp_path, untitled).assumptions[0]
    capture = read(tmp_path, untitled, **given)
    np.testing.assert_allclose(capture.time_s, TIME_S, atol=1e-12)
    assert capture.assumptions == ()


@pytest.mark.parametrize(
    "data", [rows("{x},{y}"), "n,x,y\n" + rows("{i},{x},{y}"), rows("10:00:{i:02},{x},{y}")], ids=len
)
def test_readings_without_a_time_take_a_step(tmp_path, data):
    capture = read(tmp_path, data, step_s=STEP_S)
    np.testing.assert_allclose(np.c_[capture.time_s - 0.01, capture.values], np.c_[TIME_S, VOLTS], atol=1e-12)


def test_an_assumed_channel_unit_is_said_and_can_be_given(tmp_path):
    data = LAYOUTS["hantek, millivolts"][0]
    assert "CH1 is assumed to be in millivolts" in read(tmp_path, data).assumptions[0]
    capture = read(tmp_path, data, units={"ch1": "uA"})
    np.testing.assert_allclose(capture.values[:, 0], VOLTS[:, 0] / 1e3, atol=1e-15)
    assert (capture.units, capture.assumptions) == (("A",), ())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"time_unit": "ms"}, "states the unit of its times"),
        ({"step_s": 0.001}, "2.000 ms apart"),
        ({"units": {"CH1": "mV"}}, "states the unit of CH1"),
        ({"units": {"CH1": "s"}}, "Give V, mV"),
        ({"units": {"CH9": "V"}}, "not a channel"),
        ({"time_unit": "V"}, "Give s, ms"),
        ({"step_s": float("nan")}, "above zero"),
        ({"step_s": STEP_S, "time_unit": "s"}, "Give one"),
    ],
)
def test_what_a_file_states_cannot_be_overridden(tmp_path, given, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, LAYOUTS["rigol time"][0], **given)


def test_times_rounded_until_they_repeat_are_evened_out_but_a_gap_is_not_hidden(tmp_path):
    time_s = 4e-4 * np.arange(1, 2000)
    lines = [f"{t:.2E},{n % 7}" for n, t in enumerate(time_s)]
    capture = read(tmp_path, "\n".join(["t (s),x", *lines]))
    np.testing.assert_allclose(capture.time_s, time_s, rtol=0, atol=2e-5)
    assert "even steps are assumed" in capture.assumptions[0]
    with pytest.raises(InputError, match="does not follow"):
        read(tmp_path, "\n".join(["t (s),x", *lines[:900], *lines[920:]]))


def test_a_channel_that_stops_early_is_not_trimmed_away(tmp_path):
    capture = read(tmp_path, "t,x,y\n" + "".join(f"{n},0.5,{0.25 if n < 100 else ''}\n" for n in range(200)))
    assert np.isnan(capture.values).sum(axis=0).tolist() == [0, 100]


def test_one_file_a_channel_is_joined_on_their_shared_times(tmp_path):
    first, second = tmp_path / "C1.csv", tmp_path / "C2.csv"
    first.write_text(lecroy(rows("{t:f},{x}")))
    second.write_text(lecroy("".join(f"{t + 3e-4:f},{y}\n" for t, y in zip(TIME_S[1:], VOLTS[1:, 1], strict=True))))
    capture = read_capture([first, second])
    assert (capture.channels, capture.skew_s) == (("C1", "C2"), (0, pytest.approx(3e-4, rel=1e-9, abs=0)))
    np.testing.assert_allclose(np.c_[capture.time_s, capture.values], np.c_[TIME_S, VOLTS][1:], atol=1e-12)
    second.write_text(SIDE_HEADER)
    assert read_capture([first, second]).channels == ("Ampl", "CH2")
    for other in (rows("{ms:f},{y}"), rows("{t:f},{y}", slice(20)), rows("{i}0,{y}")):
        second.write_text(other)
        with pytest.raises(InputError, match="not of one acquisition"):
            read_capture([first, second])
    with pytest.raises(InputError, match="given twice"):
        read_capture([first, first])


def test_missing_and_over_range_readings_stay_visible(tmp_path):
    capture = read(tmp_path, "t,x\n0,0.5\n1,\n2,∞\n3,9.9E37\n4,NaN\n5,0.25\n")
    np.testing.assert_array_equal(capture.values[:, 0], [0.5, np.nan, np.inf, np.inf, np.nan, 0.25])


def test_a_gap_does_not_change_the_step(tmp_path):
    assert read(tmp_path, "t,x\n0,2\n1,2\n2,2\n9,2\n10,2\n").step_s == 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("Time [s],Channel 0\n0.000000000,0\n0.25,1\n0.3,0\n", "digital export"),
        ("", "is empty"),
        ("#timebase=1(ns)\n,#threshold=1400(mv)\n0.1,3\n0.2,7\n", "digital export"),
        ("Freq (kHz),Gain (dB)\n" + rows("{i},{x}"), "no time column.*'Freq'"),
        ("Vgs,Id\n" + rows("{t:f},{x}"), "no time column.*'Vgs'"),
        ("Bias (V),I (mA)\n" + rows("{t:f},{x}"), "no time column"),
        ("".join(f"{1.2**n:.3f},{n % 5}\n" for n in range(30)), "no time column"),
        (rows("{x},{y}"), "no time column"),
        ("CH1\n" + rows("{x}"), "no time column"),
        ("day,x\n" + rows("{i:02}.01.2026,{x}"), "no time column"),
        (yokogawa(rows("{i},{x},{y}"), "Hz"), "time in 'Hz'"),
        (beside([*SETTINGS, "Horizontal Units,Hz"], rows("{i},{x},")), "time in 'Hz'"),
        ("t,x\nnan,0.5\n1,0.6\n2,0.7\n", "line 2 has no number for its time"),
        ("t;x\n0;998,5\n1;1.002,5\n2;1.004,5\n", "line 3 .*thousands"),
        ("t\tx\n0\t1 002.5\n1\t1 004.5\n", "line 2 .*thousands"),
        ('t,x\n0,998\n1,"1,002"\n2,"1,004"\n', "line 3 .*thousands"),
        ("t;x\n0;998\n1;1.002\n2;1.004\n", "line 3 .*thousands"),
        (instek(rows("{x},"), CH[:1]), "not whole counts"),
        (instek(rows("{i},"), CH[:1], scale="?"), "without each Vertical Scale"),
        (lecroy(rows("{t:g},{x}") * 2, 2), "2 segments"),
        ("t,x,t,y\n" + rows("{t:f},{x},{i},{y}"), "different times"),
        ("time,x\n", "no rows with a time"),
        ("time,x\n0,0.5\n", "fewer than two"),
        ("sample,x\n0,0.5\n1,0.6\n", "no time column"),
        ("time (min),x\n0,0.5\n1,0.6\n", "time in 'min'"),
        ("t,x\n0,0.5\n1,0.6\n1,0.7\n", "line 4 has the time 1 s"),
        ("t,x\n0,0.5\n1,O.6\n2,0.7\n3,0.7\n", "line 3 has 'O.6'"),
        ("t;x\n0;0,5\n1;1.250\n2;0,7\n", "line 3 .*one decimal mark"),
        ("t,x\n#REF!,0.5\n1,0.6\n2,0.7\n", "line 2 .*'#REF!' among numbers"),
        ("t,x\n0,0,0,5\n0,1,0,6\n", "more cells than"),
        ("X,CH1\nSequence,Volt\n0,0.5\n1,0.6\n", "no Start and Increment"),
        (labview("Multi", "x\tX_Value\ty", rows("{t:f}\t{x:f}\t{ms:f}\t{y:f}")), "different times"),
    ],
    ids=lambda value: value[:20],
)
def test_a_capture_that_cannot_be_trusted_is_refused_with_the_reason(tmp_path, data, message):
    with pytest.raises(InputError, match=r"scope\.csv: .*" + message):
        read(tmp_path, data)


@given(st.sampled_from(sorted(LAYOUTS)), st.floats(0, 1), st.integers(0, 400), st.text('01.,;\t\n"-eX ', max_size=4))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, layout, place, cut, inserted):
    data = LAYOUTS[layout][0]
    data = data if isinstance(data, bytes) else data.encode()
    at = int(place * len(data))
    try:
        capture = read(tmp_path_factory.getbasetemp(), data[:at] + inserted.encode() + data[at + cut :])
    except InputError:
        return
    assert capture.values.shape == (len(capture.time_s), len(capture.channels))
    assert (np.diff(capture.time_s) > 0).all()


def test_the_command_shows_how_the_file_was_read(emff, tmp_path):
    read(tmp_path, PLAIN)
    facts = json.loads(emff("capture", tmp_path / "scope.csv", "--json").stdout)
    assert (facts["channels"], facts["samples"], facts["step_s"]) == (["x", "y"], 40, pytest.approx(STEP_S))
    assert "40 samples, 2.000 ms apart" in emff("capture", tmp_path / "scope.csv").stdout
    assert "assumed. If that is wrong, give --time-unit or --step" in emff("capture", tmp_path / "scope.csv").stderr
    given = emff("capture", tmp_path / "scope.csv", "--time-unit", "ms", "--unit", "x=mA")
    assert ("2.000 µs apart" in given.stdout, " A\n" in given.stdout, given.stderr) == (True, True, "")
    assert emff("capture", tmp_path / "absent.csv").exit_code == 2


@pytest.mark.parametrize(
    ("title", "unit", "scale"),
    [
        ("CH1 100mV/div", "", 1),
        ("CH1 (100 mV/A)", "", 1),
        ("CH1 (500 mV)", "", 1),
        ("shunt 50mV range", "", 1),
        ("CH1 5 mV/div (V)", "V", 1),
        ("Channel 1 mV", "V", 1e-3),
        ("Channel 12 mV", "V", 1e-3),
        ("CH10mV", "V", 1e-3),
        ("I (mADC)", "A", 1e-3),
        ("V(a)", "V", 1),
    ],
)
def test_a_range_or_a_probes_scale_in_a_title_is_not_its_unit(tmp_path, title, unit, scale):
    (tmp_path / "scope.csv").write_text(f"Time 2ms/div,{title}\n0,2\n0.5,3\n")
    read = read_capture(tmp_path / "scope.csv")
    assert (read.units, read.step_s, read.values[0, 0]) == ((unit,), 0.5, 2 * scale)
