"""Unloading reaction wheels with the coils. The law is emff::unloading_dipole, the same C++ that runs on board."""

import numpy as np
from numpy.typing import ArrayLike

from flight import _runtime_core
from flight._types import FloatArray


def unloading_dipole(momentum_n_m_s: ArrayLike, field_t: ArrayLike, rate_per_s: float) -> FloatArray:
    """The steady dipole k·(h × B)/B² [A m²], whose torque is −k times the wheels' momentum across the field.

    The vectors are (..., 3), in one frame, and broadcast against each other. For a step's `steady_dipole_a_m2`, that
    is the body frame. With no field the dipole is not finite, which the step flags and leaves out.
    Raises ValueError for a wrong shape.

    >>> unloading_dipole([1e-4, 0, 0], [0, 2e-5, 0], 0.002).round(9).tolist()
    [0.0, 0.0, 0.01]
    """
    momentum, field = np.asarray(momentum_n_m_s, dtype=np.float64), np.asarray(field_t, dtype=np.float64)
    for name, vectors in (("momentum_n_m_s", momentum), ("field_t", field)):
        if vectors.shape[-1:] != (3,):
            raise ValueError(f"{name} must be numbers of the shape (..., 3)")
    momentum, field = np.broadcast_arrays(momentum, field)
    return _runtime_core.unloading_dipoles(momentum, field, rate_per_s).reshape(momentum.shape)
