"""Whether gains of a user's own hold the grid at all. The default ones do, by their design."""

import math

import numpy as np

from flight import Gains
from ground._control import closed_loop, plant_of
from ground._design.prediction.sample import eigenvalues_of
from ground._loads import Loads


def instability(loads: Loads, gains: Gains) -> str | None:
    """A sentence on the first fault found, or None."""
    plant, eigenvalues = plant_of(loads.scenario), eigenvalues_of(loads)
    growth = closed_loop(gains, plant, eigenvalues).growth
    if growth.max() >= 0:
        doubling_s = loads.scenario.control.window_s * math.log(2) / max(math.log1p(growth.max()), 1e-300)
        motion = f"doubles every {doubling_s:.3g} s" if doubling_s < 1e9 else "is not damped"
        mode = f"the mode with the eigenvalue {eigenvalues[growth.argmax()]:.3g}"
        return f"These gains are unstable here: an error in {mode} {motion}. Stay nearer to ground.default_gains."
    # A stage is short, so only the fast instability of too stiff a loop has time to grow.
    stiffest = gains.adaptation.capture_stiffness.max() * eigenvalues.max() if gains.adaptation else 0
    if stiffest and np.linalg.eigvals(plant.transition - stiffest * plant.response @ gains.feedback).real.min() < -1:
        return "These gains are unstable in a capture, which is too stiff for the window. Lower its capture_stiffness."
    return None
