"""A bound on the force that links sharing a tone put on one another.

The true force depends on the gauge of one link relative to the other, which changes with each table's start. The
bound holds for every gauge. On each end of a link of cost J, ‖s‖² + ‖c‖² = J, and the force between two dipoles is
greatest when they are coaxial, so two satellites a distance d apart exert at most

    3 μ0 / (4π) · √(J₁ J₂) / d⁴

on each other. That is summed over both ends of every other link on the tone, each at its closest approach.
"""

import math

import numpy as np
from scipy import fft

from flight._allocation import MU0
from flight._types import FloatArray, IntArray
from ground._colouring import Lattice
from ground._grid import Grid
from ground._scenario import Scenario
from ground._spacing import neighbour_distances_m
from ground._tones import TonePlan

_COAXIAL_FORCE = 3 * MU0 / (4 * math.pi)


def stray_force_bounds_n(scenario: Scenario, plan: TonePlan, peak_costs: FloatArray) -> FloatArray:
    """For each link, the most that other links can push either of its ends, given each link's highest J."""
    grid = Grid(scenario.swarm.side)
    if plan.reuse_gap_steps is None:
        return np.zeros(grid.link_count)
    colours = plan.harmonic - plan.band.start
    dipoles = np.where(np.bincount(colours)[colours] > 1, np.sqrt(peak_costs), 0)
    exposure = _lattice_exposure(grid, plan.lattice, dipoles) if plan.lattice else _exposure(grid, colours, dipoles)
    closest_m, _ = neighbour_distances_m(scenario)
    bounds_n: FloatArray = _COAXIAL_FORCE / closest_m**4 * dipoles * exposure
    return bounds_n


def _exposure(grid: Grid, colours: IntArray, dipoles: FloatArray) -> FloatArray:
    """Σ dipole / steps⁴ over the other links of each link's colour, at whichever of its ends that is larger."""
    victims, sources = np.nonzero((colours[:, None] == colours) & ~np.eye(len(colours), dtype=bool))
    ends = np.stack(grid.link_ends(np.arange(grid.link_count)))
    sums = []
    for end in ends:
        falloff = sum(((end[victims] - source[sources]) ** 2).sum(axis=-1) ** -2.0 for source in ends)
        sums.append(np.bincount(victims, dipoles[sources] * falloff, minlength=len(colours)))
    exposure: FloatArray = np.maximum(*sums)
    return exposure


def _lattice_exposure(grid: Grid, lattice: Lattice, dipoles: FloatArray) -> FloatArray:
    """The same sum on a lattice, where it is a convolution."""
    side = grid.side
    size = fft.next_fast_len(2 * side - 1, real=True)
    offsets = np.arange(1 - side, side)
    along, across = (offsets[index] for index in np.nonzero(lattice.colours(offsets[:, None], offsets) == 0))
    others = ((along != 0) | (across != 0)) & (np.abs(along) < side - 1)
    along, across = along[others], across[others]
    # From the source's k end to the victim's k end. For the victim's j end it is the mirror image.
    kernel = np.zeros((size, size))
    kernel[along, across] = (along**2 + across**2) ** -2.0 + ((along - 1) ** 2 + across**2) ** -2.0
    at_k = fft.rfft2(kernel, workers=-1)

    def convolve(field: FloatArray) -> FloatArray:
        spectrum = fft.rfft2(field, (size, size), workers=-1)
        at_ends = [
            fft.irfft2(spectrum * end, (size, size), workers=-1)[: side - 1, :side] for end in (at_k, at_k.conj())
        ]
        worse: FloatArray = np.maximum(*at_ends).clip(min=0)  # Rounding can leave an empty sum just below zero.
        return worse

    first, second = np.split(dipoles, 2)
    return np.concatenate([convolve(first.reshape(-1, side)).ravel(), convolve(second.reshape(side, -1).T).T.ravel()])
