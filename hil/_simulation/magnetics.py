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
from ground._errors import InputError

MAX_PAIRS = 1_000_000

_FIELD_CONSTANT = mu_0 / (4 * math.pi)
_NEXT, _PREVIOUS = [1, 2, 0], [2, 0, 1]
_LOOP_TOLERANCE = 1e-6
_LOOP_POINTS = (6, 64)
_LOOP_BATCH_ELEMENTS = 200_000


def _cross(left: FloatArray, right: FloatArray) -> FloatArray:
    return left[_NEXT] * right[_PREVIOUS] - left[_PREVIOUS] * right[_NEXT]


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
        sharers = np.unique(harmonic, return_counts=True)[1]
        count = int((sharers * (sharers - 1) // 2).sum())
        if count > MAX_PAIRS:
            raise InputError(
                f"control.band_hz: {count:,} pairs of coils share a tone, and the simulation takes {MAX_PAIRS:,}. "
                "Widen the band or lengthen control.window_s, so that fewer tones are reused."
            )
        order = np.argsort(harmonic, kind="stable")
        found = [np.empty((2, 0), dtype=np.int64)]
        for gap in range(1, int(sharers.max(initial=0))):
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
        # Force and torque are bilinear in the dipoles, so the mean of m_j m_kᵀ is all that a window needs.
        self._outer = 0.5 * _FIELD_CONSTANT * np.einsum("wip,wjp->ijp", dipole_j, dipole_k)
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


@dataclass(frozen=True)
class _Windings:
    """Three orthogonal loops about one centre, cut into current elements."""

    coil: IntArray
    position_m: FloatArray
    element_per_dipole: FloatArray
    distance_terms: FloatArray


@cache
def _windings(radius_m: float, points: int) -> _Windings:
    coil = np.repeat(np.arange(3), points)
    angle = np.tile(2 * np.pi * np.arange(points) / points, 3)[:, None]
    first, second = np.eye(3)[_NEXT][coil], np.eye(3)[_PREVIOUS][coil]
    position = radius_m * (np.cos(angle) * first + np.sin(angle) * second)
    element = (np.cos(angle) * second - np.sin(angle) * first) * 2 / (radius_m * points)
    gap = (position[:, None] - position[None, :]).reshape(-1, 3)
    # |r + gap|² = [r, |r|², 1] · these terms, so one matrix product gives every distance.
    terms = np.vstack([2 * gap.T, np.ones(len(gap)), np.sum(gap**2, axis=1)])
    return _Windings(coil, position, element, terms)


class CircularLoops:
    """Coils as three thin, concentric loops of one radius, integrated by the Biot-Savart law."""

    def __init__(self, dipole_j: FloatArray, dipole_k: FloatArray, radius_m: float) -> None:
        self._dipole_j, self._dipole_k, self._radius_m = dipole_j, dipole_k, radius_m

    def force(self, r_m: FloatArray) -> FloatArray:
        return self.wrench(r_m)[0]

    def wrench(self, r_m: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        force, on_j = np.empty_like(r_m), np.empty_like(r_m)
        points = self._points_needed(np.linalg.norm(r_m, axis=0))
        for count in np.unique(points).tolist():
            alike = np.flatnonzero(points == count)
            size = max(1, _LOOP_BATCH_ELEMENTS // (3 * count) ** 2)
            for start in range(0, len(alike), size):
                batch = alike[start : start + size]
                force[:, batch], on_j[:, batch] = self._integrate(r_m, batch, _windings(self._radius_m, count))
        return force, on_j, -on_j - _cross(r_m, force)

    def _points_needed(self, range_m: FloatArray) -> IntArray:
        """The trapezoid rule on a circle converges geometrically, at the ratio of the radius to the clearance."""
        clearance = np.maximum(range_m / self._radius_m - 1, 1.01)
        pairs_of_points = np.ceil(1 - math.log(_LOOP_TOLERANCE) / (2 * np.log(clearance)))
        points: IntArray = np.clip(2 * pairs_of_points, *_LOOP_POINTS).astype(np.int64)
        return points

    def _integrate(self, r_m: FloatArray, batch: IntArray, windings: _Windings) -> tuple[FloatArray, FloatArray]:
        """Arrays here are (component, sine or cosine, pair, element)."""
        r_m, elements = r_m[:, batch], len(windings.coil)
        arm = windings.position_m.T[:, None, None, :]
        element_j, element_k = (
            dipole[:, :, batch][:, windings.coil].transpose(0, 2, 1) * windings.element_per_dipole.T[:, None, None, :]
            for dipole in (self._dipole_j, self._dipole_k)
        )
        square = np.vstack([r_m, np.sum(r_m**2, axis=0), np.ones(len(batch))]).T @ windings.distance_terms
        inverse_cube = (1 / (square * np.sqrt(square))).reshape(-1, elements, elements)
        # B(x) = Σ dl × (x − y)/|x − y|³ = (Σ dl/|x − y|³) × x − Σ (dl × y)/|x − y|³.
        sources = np.concatenate([element_k, _cross(element_k, arm)]).reshape(12, -1, elements)
        sums = (inverse_cube @ sources.transpose(1, 2, 0)).transpose(2, 0, 1).reshape(6, 2, -1, elements)
        field = _cross(sums[:3], r_m[:, None, :, None] + arm) - sums[3:]
        forces = 0.5 * _FIELD_CONSTANT * _cross(element_j, field).sum(axis=1)
        return forces.sum(axis=2), _cross(arm[:, 0], forces).sum(axis=2)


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
