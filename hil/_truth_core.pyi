from flight._types import FloatArray, IntArray

def gravity(position_m: FloatArray, mu_m3_s2: float, k_j2_m5_s2: float, /) -> FloatArray: ...
def magnetic_wrenches(
    position_m: FloatArray,
    dipole_a_m2: FloatArray,
    pairs: IntArray,
    mu0_over_4pi: float,
    loop_radius_m: float | None,
    /,
) -> FloatArray: ...
