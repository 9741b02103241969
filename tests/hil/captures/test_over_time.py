"""emff check, on captures whose currents change as they play."""

import re

import numpy as np
import pytest

from tests.hil.bench.benches import names, tables
from tests.hil.captures.test_check import ONE, capture, check


def found(result):
    return [(fault.name, fault.subject, float(re.search(r"at ([\d.]+) s", fault.detail)[1])) for fault in result.faults]


@pytest.mark.parametrize("time_s", [700, None])
def test_a_gain_that_ramps_through_its_right_value_is_a_drift(tmp_path, time_s):
    path = capture(tmp_path, lambda amps: amps * np.linspace(1.15, 0.85, len(amps))[:, None], span_s=3)
    result = check(tmp_path, path, ONE, time_s=time_s)
    assert (result.verdict, names(result), len(result.faults)) == ("fail", {"drift"}, 3)


@pytest.mark.parametrize("gain", [0.85, 0.5, 0])
def test_a_dip_of_one_cycle_fails_however_deep(tmp_path, gain):
    def spoil(amps):
        middle = 5000 + np.argmax(np.abs(amps[5000:6000, 0]))
        amps[middle - 30 : middle + 30, 0] *= gain
        return amps

    ((name, subject, at_s),) = [
        (fault.name, fault.subject, float(re.search(r"([\d.]+) s", fault.detail)[1]))
        for fault in check(tmp_path, capture(tmp_path, spoil, span_s=20), ONE).faults
    ]
    assert (name, subject) == ("droop" if gain else "dropout", "satellite 0,0 x")
    assert 4.9 < at_s < 6.1


@pytest.mark.parametrize("width", [1, 40])
@pytest.mark.parametrize("times_peak", [3, 15, -400])
@pytest.mark.parametrize("channels", [ONE, {"B": "y"}], ids=["three", "one"])
def test_a_spike_is_named_with_its_time(tmp_path, channels, times_peak, width):
    def spoil(amps):
        amps[2345 : 2345 + width, 1] = times_peak * np.abs(amps).max()
        return amps

    result = check(tmp_path, capture(tmp_path, spoil, span_s=4), channels)
    assert found(result) == [("spike", "satellite 0,0 y", pytest.approx(2.345, abs=width / 1000))]


@pytest.mark.parametrize("times_peak", [1.5, 50])
def test_a_spike_shows_in_its_own_coils_figure_and_leaves_the_others_their_scale(tmp_path, times_peak):
    def spoil(amps):
        amps[23_457, 1] = times_peak * np.abs(amps).max()
        return amps

    result = check(tmp_path, capture(tmp_path, spoil, span_s=50), ONE)
    x, y, _ = map(result.plot, result.figures)
    assert y.get_ylim()[1] > y.lines[0].get_ydata().max() > x.get_ylim()[1]


@pytest.mark.parametrize("times_peak", [0, 3, 100])
def test_tones_in_a_small_part_of_a_capture_are_no_spike_but_one_in_its_silence_is(tmp_path, times_peak):
    def spoil(amps):
        amps[np.r_[:9000, 10_500:20_000]] = 0
        amps[3000, 2] = times_peak * np.abs(amps).max()
        return amps

    result = check(tmp_path, capture(tmp_path, spoil, span_s=20), ONE, duration_s=1.5)
    assert found(result) == [("spike", "satellite 0,0 z", 3)] * bool(times_peak)


def test_a_voltage_channel_gives_its_coils_dissipated_power_and_the_rest_are_listed(tmp_path):
    ohms = 1.04 * tables()[0, 0].coil.resistance_ohm
    path = capture(tmp_path, lambda amps: np.column_stack([amps[:, :5], 2 * ohms * amps[:, 0]]))
    result = check(tmp_path, path, ONE, voltages={"F": "x"})
    x_w = next(own.expected for own in result.checks if (own.name, own.subject) == ("coil power", "satellite 0,0 x"))
    assert result.dissipated_w - result.measured_w == pytest.approx(0.04 * x_w, rel=0.03, abs=0)
    assert result.stated_resistance == ("satellite 0,0 y", "satellite 0,0 z")
    assert "in the stated one for satellite 0,0 y; satellite 0,0 z" in " ".join(repr(result).split())
