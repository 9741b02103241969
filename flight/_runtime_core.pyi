from numpy.typing import ArrayLike

from flight._types import FloatArray

MAGIC: bytes
VERSION: int
MAX_TABLE_BYTES: int

def find_defect(table: bytes, /) -> tuple[str, str] | None: ...
def align_gauge(amplitudes: ArrayLike, /) -> FloatArray: ...
def interpolate(values: ArrayLike, position: ArrayLike, /) -> FloatArray: ...
