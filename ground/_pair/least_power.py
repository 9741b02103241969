"""The currents of least power that make a wrench, for any coupling between the coils.

Scale each current by the root of its coil's resistance, and let G = s_j s_kᵀ + c_j c_kᵀ. The mean wrench is linear in
G, and the least power that gives G is the sum of its singular values. A sine and a cosine allow it a rank of two.
"""

import numpy as np
from numpy.typing import NDArray

from flight._internal import FloatArray

_RANK_CUTOFF = 1e-8
_STEPS = 120
_SMOOTHING = np.geomspace(1, 1e-9, _STEPS)
_THIRD_PRICES = np.geomspace(1, 1e6, _STEPS)
_NEGLIGIBLE = 1e-7
_ROUNDING = 1e-15
_MAX_NEWTON_STEPS = 300


def least_power(rows: FloatArray, wanted: FloatArray) -> FloatArray:
    """The G (cases, j, k) for which rows (cases, m, j, k) · G comes nearest to wanted (cases, m)."""
    cases, _, *shape = rows.shape
    flat = rows.reshape(cases, wanted.shape[1], -1)
    # What the coils can make does not depend on how efficient each is, so each product of two counts alike here.
    lengths = np.linalg.norm(flat, axis=1, keepdims=True)
    wrenches, sizes, _ = np.linalg.svd(flat / np.where(lengths > 0, lengths, 1), full_matrices=False)
    is_made = sizes > _RANK_CUTOFF * sizes[:, :1]
    rank, onto_made = is_made.sum(axis=1), (wrenches * is_made[:, None]).swapaxes(1, 2)
    left, sizes, directions = np.linalg.svd(onto_made @ flat)
    inverse = np.divide(1, sizes, out=np.zeros_like(sizes), where=is_made)
    along = inverse[..., None] * (left.swapaxes(1, 2) @ onto_made @ wanted[..., None])
    nearest = directions[:, : sizes.shape[1]].swapaxes(1, 2) @ along
    scale = np.linalg.norm(nearest, axis=1, keepdims=True)
    nearest = np.divide(nearest, scale, out=np.zeros_like(nearest), where=scale > 0)
    is_free = np.arange(flat.shape[2]) >= rank[:, None]
    free = directions * is_free[..., None]

    def reweighted(moment: FloatArray, smoothing: float, third_price: float) -> FloatArray:
        """One step of reweighted least squares, along the directions that leave the wrench as it is."""
        left, singular, right = np.linalg.svd(moment)
        padded = np.zeros((cases, 3))
        padded[:, : singular.shape[1]] = singular
        softness = np.hypot(padded, smoothing) / [1, 1, third_price]
        # Weighing rows and columns alike converges far faster than weighing either.
        root = (softness[:, : shape[0], None] + softness[:, None, : shape[1]]) ** -0.5
        weigh = np.einsum("cpq,cap,cqb->cpqab", root, left, right).reshape(cases, flat.shape[2], -1)
        step = np.linalg.pinv(weigh @ free.swapaxes(1, 2), rcond=1e-13) @ (weigh @ nearest)
        return np.asarray(nearest - free.swapaxes(1, 2) @ step).reshape(cases, *shape)

    moment = nearest.reshape(cases, *shape)
    for smoothing in _SMOOTHING:
        moment = reweighted(moment, smoothing, 1.0)
    if shape == [3, 3] and np.linalg.svd(moment, compute_uv=False)[:, 2].max() > _NEGLIGIBLE:
        for price in _THIRD_PRICES:
            moment = reweighted(moment, _SMOOTHING[-1], price)
    return np.asarray(scale * [_playable(*case) for case in zip(rows, moment, strict=True)])


def _playable(rows: FloatArray, moment: FloatArray) -> FloatArray:
    """G with the same wrench, a rank of two at most, and exact zeros for what is only rounding.

    A part that takes next to no power may still make much of the wrench, on a coil that is far more efficient.
    """
    wrench = np.tensordot(rows, moment)

    def matters(part: FloatArray) -> bool:
        shares = np.linalg.norm(part), np.linalg.norm(np.tensordot(rows, part)) / np.linalg.norm(wrench)
        return bool(max(shares) > _NEGLIGIBLE)

    if not wrench.any():
        return moment
    for _ in range(_MAX_NEWTON_STEPS):
        left, singular, right = np.linalg.svd(moment, full_matrices=False)
        parts = np.einsum("ap,pb->pab", left, right)
        if len(parts) < 3 or not matters(singular[2] * parts[2]):
            break
        # Drop the third part, and make up its wrench along the directions that keep the rank.
        lost = np.tensordot(rows, parts[2])
        along = (rows - lost[:, None, None] * parts[2]).reshape(len(rows), -1)
        moment = moment - singular[2] * parts[2]
        moment += (np.linalg.pinv(along, rcond=_ROUNDING) @ (wrench - np.tensordot(rows, moment))).reshape(3, 3)
    moment = np.sum([part for part in (singular[:, None, None] * parts)[:2] if matters(part)], axis=0)
    entries = np.diag(moment.ravel()).reshape(-1, *moment.shape)
    return np.asarray(sum(entry for entry in entries if matters(entry)))


def factors(moment: FloatArray) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Both ends' amplitudes, (cases, 3) as sine + j·cosine, from G (cases, 3, 3). The sines carry the larger part."""
    left, singular, right = np.linalg.svd(moment)
    singular[singular < _ROUNDING * singular[:, :1]] = 0
    # Each of k's two parts has its largest current positive, so that a result does not flip with rounding.
    largest = np.take_along_axis(right, np.round(np.abs(right), 6).argmax(axis=2)[..., None], axis=2)[..., 0]
    parts = np.sqrt(singular) * np.sign(largest) * [1, 1j, 0]
    on_j, on_k = np.einsum("cap,cp->ca", left, parts), np.einsum("cpb,cp->cb", right, parts)
    return _without_rounding(on_j), _without_rounding(on_k)


def _without_rounding(amplitude: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """So that a coil that is not needed gets exactly zero."""
    floor = _ROUNDING * np.abs(amplitude).max(axis=1, keepdims=True)
    sine, cosine = (np.where(np.abs(part) > floor, part, 0.0) for part in (amplitude.real, amplitude.imag))
    return np.asarray(sine + 1j * cosine)
