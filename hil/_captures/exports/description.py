"""The facts by which a user sees that a capture was read as meant."""

from typing import Any

import numpy as np

from hil._captures.exports.reader import Capture


def describe(capture: Capture) -> dict[str, Any]:
    finite = np.isfinite(capture.values)
    return {
        "channels": capture.channels,
        "samples": len(capture.time_s),
        "step_s": capture.step_s,
        "start_s": capture.time_s[0],
        "units": capture.units,
        "minimum": np.fmin.reduce(capture.values, where=finite, initial=np.nan),
        "maximum": np.fmax.reduce(capture.values, where=finite, initial=np.nan),
        "missing": (~finite).sum(axis=0),
        "assumptions": capture.assumptions,
    }
