from typing import Any

from numpy.typing import ArrayLike

from flight._types import FloatArray

MU0: float
MAX_ALLOCATE_ITERATIONS: int
MAX_RECOVER_ITERATIONS: int
INSTRUCTION_SETS: tuple[str, ...]  # those this processor runs, fastest first; `rank` is an index into them

_AllocationFields = tuple[FloatArray, FloatArray, FloatArray, FloatArray, Any, FloatArray, Any, Any, Any, Any]

def allocate(r: ArrayLike, wrench: ArrayLike, rank: int, /) -> _AllocationFields: ...
def recover(r: ArrayLike, wrench: ArrayLike, multiplier: ArrayLike, rank: int, /) -> _AllocationFields: ...
def average_wrench(r: ArrayLike, s_j: ArrayLike, c_j: ArrayLike, s_k: ArrayLike, c_k: ArrayLike, /) -> FloatArray: ...
def planar_cost(
    range_m: FloatArray, axial_force_n: FloatArray, shear_force_n: FloatArray, torque_n_m: FloatArray, rank: int, /
) -> FloatArray: ...
