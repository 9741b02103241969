"""The true magnetic forces and torques, averaged over a window.

Written from the dipole field and the Biot-Savart law. Nothing here comes from the allocation kernel, which it is there
to check. Vectors are stored component first, (3, n), in the one frame that all satellites hold their coils in.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
from scipy.constants import mu_0

from flight._types import FloatArray, IntArray

_FIELD_CONSTANT = mu_0 / (4 * math.pi)
_NEXT, _PREVIOUS = [1, 2, 0], [2, 0, 1]
_LOOP_TOLERANCE = 1e-5
_LOOP_POINTS = (6, 64)
_LOOP_BATCH_ELEMENTS = 3000  # Larger batches leave the cache, and measure slower.


def _cross(left: FloatArray, right: FloatArray) -> FloatArray:
    return left[_NEXT] * right[_PREVIOUS] - left[_PREVIOUS] * right[_NEXT]


def _mean_outer(dipole_j: FloatArray, dipole_k: FloatArray) -> FloatArray:
    """μ0/4π times the mean of m_j m_kᵀ. Force and torque are bilinear in the dipoles, so a window needs no more."""
    outer: FloatArray = 0.5 * _FIELD_CONSTANT * np.einsum("wip,wjp->ijp", dipole_j, dipole_k)
    return outer


@dataclass(frozen=True)
class TonePairs:
    """Every two emitters that share a tone, whether or not they are a link. An emitter is one tone on one satellite."""

    emitter_j: IntArray
    emitter_k: IntArray
    satellite_j: IntArray
    satellite_k: IntArray

    @classmethod
    def find(cls, satellite: IntArray, harmonic: IntArray) -> "TonePairs":
        """Pair the emitters, given the satellite and the harmonic of each."""
        order = np.argsort(harmonic, kind="stable")
        found = [np.empty((2, 0), dtype=np.int64)]
        for gap in range(1, int(np.unique(harmonic, return_counts=True)[1].max(initial=0))):
            j, k = order[gap:], order[:-gap]
            found.append(np.stack([j, k])[:, (harmonic[j] == harmonic[k]) & (satellite[j] != satellite[k])])
        j, k = np.concatenate(found, axis=1)
        return cls(j, k, satellite[j], satellite[k])


class PairLaw(Protocol):
    """The mean interaction of many pairs, for the dipoles of one window and any geometry."""

    def force(self, r_m: FloatArray) -> FloatArray:
        """The force on j, (3, pairs), with r from k to j."""

    def wrench(self, r_m: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The force on j, the torque on j and the torque on k."""


class PointDipoles:
    """Coils as points. `dipole_j` and `dipole_k` are (2, 3, pairs): sine and cosine amplitudes in A m²."""

    def __init__(self, dipole_j: FloatArray, dipole_k: FloatArray) -> None:
        self._outer = _mean_outer(dipole_j, dipole_k)
        self._symmetric = self._outer + self._outer.transpose(1, 0, 2)
        self._dot = self._outer[0, 0] + self._outer[1, 1] + self._outer[2, 2]

    def force(self, r_m: FloatArray) -> FloatArray:
        inverse_square = 1 / np.einsum("ip,ip->p", r_m, r_m)
        along = np.einsum("ijp,jp->ip", self._symmetric, r_m)
        radial = self._dot - 2.5 * inverse_square * np.einsum("ip,ip->p", along, r_m)
        force: FloatArray = (along + radial * r_m) * (3 * inverse_square**2 * np.sqrt(inverse_square))
        return force

    def wrench(self, r_m: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        inverse_square = 1 / np.einsum("ip,ip->p", r_m, r_m)
        inverse_cube = inverse_square * np.sqrt(inverse_square)
        scaled_r = 3 * inverse_square * r_m
        j_cross_k = self._outer[_NEXT, _PREVIOUS] - self._outer[_PREVIOUS, _NEXT]
        on_j = _cross(np.einsum("ijp,jp->ip", self._outer, r_m), scaled_r) - j_cross_k
        on_k = _cross(np.einsum("ijp,ip->jp", self._outer, r_m), scaled_r) + j_cross_k
        return self.force(r_m), on_j * inverse_cube, on_k * inverse_cube


@cache
def _loop_terms(radius_m: float, points: int) -> tuple[FloatArray, FloatArray]:
    """What the Biot-Savart sum needs of two satellites' loops, for 9 pairs of coils and points² pairs of elements.

    Elements are r + gap apart. Their squared distance is linear in [r, |r|², 1], by the first array (9, 5, points²).
    The wrench on j, times their distance cubed, is linear in [r, 1], by the second (9, points², 6 · 4).
    """
    angle = 2 * np.pi * np.arange(points)[:, None] / points
    first, second = np.eye(3)[_NEXT, None], np.eye(3)[_PREVIOUS, None]
    arm = radius_m * (np.cos(angle) * first + np.sin(angle) * second)
    element = (np.cos(angle) * second - np.sin(angle) * first) * 2 / (radius_m * points)  # I dl for a unit dipole
    on_j, on_k = np.s_[:, None, :, None, None], np.s_[None, :, None, :, None]
    gap = arm[on_j] - arm[on_k]
    separation = np.concatenate([np.broadcast_to(np.eye(3), (*gap.shape[:4], 3, 3)), gap], axis=4)
    force = np.cross(element[on_j], np.cross(element[on_k], separation))
    wrench = np.concatenate([force, np.cross(arm[on_j], force)], axis=5).swapaxes(4, 5)
    gap = gap.reshape(9, -1, 3).swapaxes(1, 2)
    square = np.sum(gap**2, axis=1, keepdims=True)
    return np.concatenate([2 * gap, np.ones_like(square), square], axis=1), wrench.reshape(9, -1, 24)


class CircularLoops:
    """Coils as three thin, concentric loops of one radius, integrated by the Biot-Savart law."""

    def __init__(self, dipole_j: FloatArray, dipole_k: FloatArray, radius_m: float) -> None:
        self._outer, self._radius_m = _mean_outer(dipole_j, dipole_k).reshape(9, -1), radius_m

    def force(self, r_m: FloatArray) -> FloatArray:
        return self.wrench(r_m)[0]

    def wrench(self, r_m: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        wrench = np.empty((6, r_m.shape[1]))
        points = self._points_needed(np.linalg.norm(r_m, axis=0))
        for count in np.unique(points).tolist():
            alike, size = np.flatnonzero(points == count), max(1, _LOOP_BATCH_ELEMENTS // count**2)
            for batch in np.split(alike, range(size, len(alike), size)):
                wrench[:, batch] = self._integrate(r_m[:, batch], self._outer[:, batch], count)
        force, on_j = wrench[:3], wrench[3:]
        return force, on_j, -on_j - _cross(r_m, force)

    def _points_needed(self, range_m: FloatArray) -> IntArray:
        """The trapezoid rule on a circle converges geometrically, at the ratio of the radius to the clearance."""
        clearance = np.maximum(range_m / self._radius_m - 1, 1.01)
        pairs_of_points = np.ceil(1 - math.log(_LOOP_TOLERANCE) / (2 * np.log(clearance)))
        points: IntArray = np.clip(2 * pairs_of_points, *_LOOP_POINTS).astype(np.int64)
        return points

    def _integrate(self, r_m: FloatArray, outer: FloatArray, points: int) -> FloatArray:
        distance_terms, wrench_terms = _loop_terms(self._radius_m, points)
        ones = np.ones(r_m.shape[1])
        power = np.vstack([r_m, np.sum(r_m**2, axis=0), ones]).T @ distance_terms
        power *= np.sqrt(power)  # In place, from each distance squared to its cube and then the inverse.
        sums = np.einsum("cp,cpt->tp", outer, np.reciprocal(power, out=power) @ wrench_terms)
        wrench: FloatArray = np.sum(sums.reshape(6, 4, -1) * np.vstack([r_m, ones]), axis=1)
        return wrench


class Magnetics:
    """Sums the interaction of every pair that shares a tone onto the satellites."""

    def __init__(self, pairs: TonePairs, satellites: int, loop_radius_m: float | None = None) -> None:
        self._pairs, self._satellites, self._loop_radius_m = pairs, satellites, loop_radius_m
        rows = satellites * np.arange(3)[:, None]
        self._slots_j, self._slots_k = (rows + pairs.satellite_j).ravel(), (rows + pairs.satellite_k).ravel()
        off = np.zeros((2, 3, len(pairs.emitter_j)))
        self._law: PairLaw = PointDipoles(off, off)

    def energise(self, dipole_a_m2: FloatArray) -> None:
        """Set the sine and cosine amplitudes of every emitter, (2, 3, emitters), until the next call."""
        j, k = dipole_a_m2.take(self._pairs.emitter_j, axis=2), dipole_a_m2.take(self._pairs.emitter_k, axis=2)
        self._law = PointDipoles(j, k) if self._loop_radius_m is None else CircularLoops(j, k, self._loop_radius_m)

    def forces(self, position_m: FloatArray) -> FloatArray:
        """The force on each satellite, (3, satellites)."""
        force = self._law.force(self._separations(position_m))
        return self._gather(force, -force)

    def wrenches(self, position_m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The force and the torque on each satellite."""
        force, on_j, on_k = self._law.wrench(self._separations(position_m))
        return self._gather(force, -force), self._gather(on_j, on_k)

    def _separations(self, position_m: FloatArray) -> FloatArray:
        return position_m.take(self._pairs.satellite_j, axis=1) - position_m.take(self._pairs.satellite_k, axis=1)

    def _gather(self, on_j: FloatArray, on_k: FloatArray) -> FloatArray:
        size = 3 * self._satellites
        total = np.bincount(self._slots_j, on_j.ravel(), size) + np.bincount(self._slots_k, on_k.ravel(), size)
        return np.asarray(total, dtype=np.float64).reshape(3, -1)
