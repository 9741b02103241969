"""The satellites and modes that stand for a swarm, so that a large one takes no longer than a small one."""

import math
from dataclasses import dataclass

import numpy as np

from flight._internal import BoolArray, FloatArray, IntArray
from ground._design.prediction.course import Draws
from ground._loads import Loads, working_network
from ground._model import Formation, Satellite

_MOST_WHOLE = 144  # Up to here, every satellite and every mode is taken.
_MOST_EXACT = 4 * _MOST_WHOLE  # Up to here, every mode of a grid with gaps can be found.
_SATELLITES = 100
_SOFT_MODES = _STIFF_MODES = 48
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Sample:
    """S working satellites, their L working links, and M modes, softest first.

    A satellite stands for `weights` of them. A stiff mode may stand for several, and its shapes are scaled to carry
    their variance.
    """

    satellites: IntArray  # (S,)
    weights: FloatArray  # (S,)
    links: IntArray  # (L,)
    around: IntArray  # (S, 4): a place in `links` toward each of NEIGHBOURS.
    present: BoolArray  # (S, 4)
    eigenvalues: FloatArray  # (M,)
    positions: FloatArray  # (S, M): a satellite's displacement for a unit of each mode's link error.
    crowding: FloatArray  # (S, M): what is added to that where the error comes of a push.
    forces: FloatArray  # (L, M): a link's share of each mode's force.
    pushes: FloatArray  # (M, S, 4): what each mode feels of a wrong acceleration on each link of each satellite.

    @property
    def circling(self) -> Draws:
        """What no mode takes of each link's own error, and so goes round the grid's loops. Shape (L,)."""
        return np.asarray(np.sqrt(np.maximum(1 - (self.forces**2).sum(axis=1), 0)), np.float32)

    def ends(self) -> FloatArray:
        """1 where a satellite is a link's j end, and where it is its k end. Shape (2, S, L)."""
        ends = np.zeros((2, len(self.around), len(self.links)))
        satellite, slot = np.nonzero(self.present)
        ends[slot % 2, satellite, self.around[satellite, slot]] = 1
        return ends

    def on_links(self, feedback: Draws) -> Draws:
        """From the modes."""
        spread = self.forces.astype(np.float32) @ feedback.reshape(len(feedback), -1)
        return spread.reshape(-1, *feedback.shape[1:])

    def largest_m(self, errors_m: Draws, pushed_m: Draws | None = None, besides_m: Draws | None = None) -> FloatArray:
        """Each draw's largest position error, from the softest modes' link errors (modes, draws, 3 axes × times).

        `pushed_m` is the part of them that pushes make. `besides_m` (S, draws, SIGNAL) moves the satellites too.
        """
        modes, count = errors_m.shape[:2]
        moved_m = self.positions[:, :modes].astype(np.float32) @ errors_m.reshape(modes, -1)
        if pushed_m is not None and self.crowding[:, :modes].any():
            moved_m += self.crowding[:, :modes].astype(np.float32) @ pushed_m.reshape(modes, -1)
        if besides_m is not None:
            moved_m += besides_m.reshape(moved_m.shape)
        squares = np.square(moved_m).reshape(len(moved_m), count, 3, -1).sum(axis=2)
        return np.asarray(np.sqrt(squares.max(axis=0).max(axis=1)), np.float64)


def sample_of(loads: Loads, mean_w: FloatArray) -> Sample:
    """`mean_w` is each satellite's power. A coil's error pushes in proportion to it."""
    formation = loads.formation
    satellites, weights = _satellites(formation, formation.highest(mean_w))
    numbers = formation.around(np.where(formation.working_links(), np.arange(formation.link_count) + 1, 0))[satellites]
    present = numbers > 0
    links = np.unique(numbers[present]) - 1
    around = np.searchsorted(links, numbers - 1)
    k, j = map(formation.satellite_ids, formation.link_ends(links))
    eigenvalues, shapes, counts = _modes(loads, np.concatenate([satellites, k, j]))
    at_satellites, at_k, at_j = np.split(shapes / np.sqrt(eigenvalues), np.cumsum([len(satellites), len(links)]))
    along_links = at_j - at_k
    # A mode that stands for others must not answer a push just where it was made, or its share would count many times.
    signs = np.where(counts > 1, np.random.default_rng(0).choice([-1, 1], len(counts)), 1)
    pushes = (signs * eigenvalues * along_links).T[:, around] * present * np.sqrt(weights)[:, None]
    positions, forces = np.sqrt(counts) * at_satellites, np.sqrt(counts) * along_links
    # Sampled modes spread their errors evenly. In truth these gather where the pushes are, and the largest of all
    # satellites is larger than that of a few.
    local = mean_w[satellites] / (np.sqrt(np.mean(mean_w**2)) or 1)
    rarer = math.log(formation.working_count) / math.log(len(satellites))
    crowding = positions * np.outer(local * math.sqrt(rarer) - 1, counts > 1)
    return Sample(satellites, weights, links, around, present, eigenvalues, positions, crowding, forces, pushes)


@dataclass(frozen=True, eq=False)
class EveryMode:
    """A mode's unit shape is the product of a column of `along_a` and one of `along_b`. The first moves all alike."""

    eigenvalues: FloatArray  # Of all but that first.
    along_a: Draws
    along_b: Draws

    def amplitudes(self, on_grid: Draws) -> Draws:
        """From (satellites, ...) to (modes, ...)."""
        return _transformed(self.along_a.T, self.along_b.T, on_grid)[1:]

    def on_grid(self, amplitudes: Draws) -> Draws:
        return _transformed(self.along_a, self.along_b, np.insert(amplitudes, 0, 0, axis=0))


def every_mode(loads: Loads) -> EveryMode:
    """A large grid's gaps are left out."""
    formation = loads.formation
    if formation.failed and formation.working_count <= _MOST_EXACT:
        shapes = np.zeros((formation.satellite_count, formation.working_count), np.float32)
        eigenvalues, shapes[formation.working(), 1:] = _softest_modes(loads, formation.working_count - 1)
        return EveryMode(eigenvalues, shapes, np.ones((1, 1), np.float32))
    along_a, along_b = (_line_shapes(count, np.arange(count), np.arange(count)) for count in formation.shape)
    return EveryMode(_grid_eigenvalues(formation)[1:], along_a.astype(np.float32), along_b.astype(np.float32))


def _transformed(along_a: Draws, along_b: Draws, values: Draws) -> Draws:
    rows = along_a @ values.reshape(along_a.shape[1], -1)
    return (along_b @ rows.reshape(len(rows), along_b.shape[1], -1)).reshape(-1, *values.shape[1:])


def _grid_eigenvalues(formation: Formation) -> FloatArray:
    of_lines = (4 * np.sin(np.pi * np.arange(count) / count / 2) ** 2 for count in formation.shape)
    return np.ravel(np.add.outer(*of_lines))


def _line_shapes(count: int, places: IntArray, orders: IntArray) -> FloatArray:
    """The unit modes of a line of `count`. Shape (places, orders)."""
    return np.asarray(np.cos(np.outer(places + 0.5, np.pi * orders / count)) * np.sqrt(np.where(orders, 2, 1) / count))


def eigenvalues_of(loads: Loads) -> FloatArray:
    """Those of the sample's modes, and the highest that the whole grid has."""
    highest = sum(4 * math.cos(math.pi / (2 * count)) ** 2 for count in loads.formation.shape)
    return np.append(_modes(loads, np.flatnonzero(loads.formation.working())[:1])[0], highest)


def _satellites(formation: Formation, busiest: Satellite) -> tuple[IntArray, FloatArray]:
    """An even spread, and those where the extremes lie: the corners stray most, and the middle takes most torque."""
    working = np.flatnonzero(formation.working())
    if len(working) <= _MOST_WHOLE:
        return working, np.ones(len(working))
    corners = [(a, b) for a in (formation.first[0], formation.last[0]) for b in (formation.first[1], formation.last[1])]
    special = np.intersect1d(formation.satellite_ids([*corners, (0, 0), busiest]), working)
    spread, weight = _spread(np.setdiff1d(working, special), _SATELLITES)
    return np.concatenate([special, spread]), np.repeat([1, weight], [len(special), len(spread)])


def _spread(items: IntArray, count: int) -> tuple[IntArray, float]:
    """One of each `count` equal runs, never in step with the grid's rows, and how many each stands for."""
    stride, runs = len(items) / count, np.arange(count)
    return items[(stride * (runs + (0.5 + runs * _GOLDEN) % 1)).astype(np.int64)], stride


def _modes(loads: Loads, satellites: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Eigenvalues (M,), unit shapes at those satellites (len(satellites), M), and how many modes each stands for."""
    formation = loads.formation
    whole = formation.working_count <= _MOST_WHOLE
    eigenvalues = _grid_eigenvalues(formation)
    chosen = np.argsort(eigenvalues, kind="stable")[1:]
    counts = np.ones(formation.working_count - 1)
    if not whole:
        stiff, _ = _spread(chosen[_SOFT_MODES:], _STIFF_MODES)
        chosen = np.concatenate([chosen[:_SOFT_MODES], stiff])
        counts = np.repeat([1, (len(counts) - _SOFT_MODES) / _STIFF_MODES], [_SOFT_MODES, _STIFF_MODES])
    chosen = chosen[: len(counts)]
    eigenvalues, shapes = eigenvalues[chosen], np.ones((len(satellites), len(chosen)))
    places, orders = np.divmod(satellites, formation.shape[1]), np.divmod(chosen, formation.shape[1])
    for count, place, order in zip(formation.shape, places, orders, strict=True):
        shapes *= _line_shapes(count, place, order)
    if formation.failed:  # Gaps reshape the soft modes, and hardly change the stiff ones' statistics.
        exact = len(chosen) if whole else _SOFT_MODES
        eigenvalues[:exact], vectors = _softest_modes(loads, exact)
        shapes[:, :exact] = vectors[np.cumsum(formation.working())[satellites] - 1]
    return eigenvalues, shapes, counts


def _softest_modes(loads: Loads, count: int) -> tuple[FloatArray, FloatArray]:
    incidence = working_network(loads.scenario).incidence
    laplacian = incidence @ incidence.T
    if laplacian.shape[0] <= _MOST_EXACT:
        values, vectors = np.linalg.eigh(laplacian.toarray())
    else:
        from scipy.sparse.linalg import eigsh

        start = np.random.default_rng(0).normal(size=laplacian.shape[0])
        values, vectors = eigsh(laplacian.tocsc(), count + 1, sigma=-1e-6, v0=start, tol=1e-6)
    order = np.argsort(values)[1 : count + 1]
    return values[order], vectors[:, order]
