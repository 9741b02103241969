from types import SimpleNamespace

import numpy as np
import pytest

from hil._captures.checking.thinning import thin_capture
from hil._captures.exports import Capture

COUNT = 2**22


def thinned(readings, step_s=1e-6):
    table = SimpleNamespace(window_s=10, links=[SimpleNamespace(harmonic=500)])
    time_s = step_s * np.arange(len(readings))
    return thin_capture(Capture((), ("x",), ("A",), time_s, readings[:, None], step_s, (0.0,), ()), [table])


@pytest.fixture
def tone():
    return np.sin(2 * np.pi * 50e-6 * np.arange(COUNT))


def test_ripple_at_the_rate_of_the_thinning_keeps_its_power_and_makes_no_offset(tone):
    thin = thinned(tone + 0.1 * np.cos(2 * np.pi * np.arange(COUNT) / 8))
    ripple = thin.values[:, 0] - np.sin(2 * np.pi * 50 * thin.time_s)
    assert len(ripple) == pytest.approx(COUNT / 8, rel=0.002)
    assert (ripple.mean(), ripple.std()) == pytest.approx((0, 0.1 / np.sqrt(2)), abs=4e-4)
    assert "one in 8" in thin.assumptions[0]


def test_a_single_spike_or_missing_reading_is_kept_with_its_time(tone):
    places = [1_000_003, 2_000_001, 3_000_005]
    tone[places] = 0.3, np.nan, np.inf  # The first lies well within the tone's swing.
    thin = thinned(tone)
    np.testing.assert_array_equal(thin.values[np.isin(thin.time_s, 1e-6 * np.array(places)), 0], tone[places])


def test_a_record_that_is_short_or_slowly_sampled_stays_whole(tone):
    assert len(thinned(tone[:1_000_000]).time_s) == 1_000_000
    assert len(thinned(tone, step_s=2e-3).time_s) == COUNT
