"""Forces and torques are fixed mixes of a few vectors that vary in time, so their peaks come from dot products."""

import numpy as np

from flight._types import FloatArray
from ground._peaks import chunks, refined_peaks


def peak_lengths(vectors: FloatArray, mixes: FloatArray, *, refine: bool = False) -> FloatArray:
    """The greatest length over time of each mix (N, K) of K vectors (T, K, 3). Shape (N,).

    With `refine` it is sought between samples too, and the first and last times are the spare ones.
    """
    products = np.einsum("tix,tjx->ijt", vectors, vectors).reshape(-1, len(vectors))
    weights = (mixes[:, :, None] * mixes[:, None]).reshape(-1, len(products))
    squares = np.empty(len(mixes))
    for chunk in chunks(len(mixes), len(vectors)):
        curves = weights[chunk] @ products
        squares[chunk] = refined_peaks(curves) if refine else curves.max(axis=1)
    return np.sqrt(np.maximum(squares, 0))
