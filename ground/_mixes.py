"""Every link's force is a fixed mix of two vectors that vary in time, so its peak needs no vectors of its own."""

import numpy as np

from flight._types import FloatArray

_CHUNK_VALUES = 1 << 20


def peak_lengths(vectors: FloatArray, mixes: FloatArray) -> FloatArray:
    """The greatest length over time of each mix (N, 2) of two vectors (T, 2, 3). Shape (N,)."""
    products = np.einsum("tix,tjx->ijt", vectors, vectors).reshape(4, -1)
    weights = (mixes[:, :, None] * mixes[:, None]).reshape(-1, 4)
    chunks = np.array_split(weights, len(weights) * len(vectors) // _CHUNK_VALUES + 1)
    squares: FloatArray = np.concatenate([(chunk @ products).max(axis=1, initial=0.0) for chunk in chunks])
    return np.sqrt(squares)
