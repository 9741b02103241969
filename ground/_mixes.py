"""Forces and torques are fixed mixes of a few vectors that vary in time, so their peaks come from dot products."""

import numpy as np

from flight._types import FloatArray
from ground._peaks import chunks, refined_peaks


def peak_lengths(vectors: FloatArray, mixes: FloatArray) -> FloatArray:
    """The greatest length over time of each mix (N, K) of K vectors (T, K, 3). Shape (N,).

    The first and last times are the spare samples of peak refinement.
    """
    products = np.einsum("tix,tjx->ijt", vectors, vectors).reshape(-1, len(vectors))
    weights = (mixes[:, :, None] * mixes[:, None]).reshape(-1, len(products))
    squares = [refined_peaks(weights[chunk] @ products) for chunk in chunks(len(mixes), len(vectors))]
    return np.sqrt(np.maximum(np.concatenate(squares), 0))
