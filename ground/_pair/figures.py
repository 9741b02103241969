"""From a pair file to each case's currents, voltages and power."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from flight._internal import FloatArray
from ground._model import Coils, resolve_coils
from ground._pair.advice import closest_radii, doubts, refuse_contact, tidy, unmakeable
from ground._pair.least_power import factors, least_power
from ground._pair.loops import dipole_coupling, loop_coupling, loop_wrench
from ground._pair.pair_file import AXES, PairFile
from ground._support import Check, InputError

MOST_ERROR = 0.005
ENDS = ("k, satellite 0,0", "j, satellite 1,0")


@dataclass(frozen=True, kw_only=True, eq=False)
class PairCase:
    """One force, and what makes it. Arrays are for x, y and z.

    Each coil carries sine·sin(2πft) + cosine·cos(2πft). j is satellite (1, 0), and k is (0, 0).
    """

    time_s: float  #: when the tables play this case
    separation_m: FloatArray  #: (3,): from k to j
    force_n: FloatArray  #: (3,): on j, the mean that these currents make
    torque_n_m: FloatArray  #: (3,): on j, about its centre
    power_w: float  #: of both ends together
    sine_j_a: FloatArray  #: (3,)
    cosine_j_a: FloatArray  #: (3,)
    sine_k_a: FloatArray  #: (3,)
    cosine_k_a: FloatArray  #: (3,)
    voltage_j_v: FloatArray  #: (3,): each coil's peak
    voltage_k_v: FloatArray  #: (3,)
    dipole_model_error: float  #: of the wrench, if these coils were taken for points; 0 where they are

    @property
    def _phasors_a(self) -> np.ndarray:
        """(2, 3): of k and of j."""
        return np.array([self.sine_k_a + 1j * self.cosine_k_a, self.sine_j_a + 1j * self.cosine_j_a])


@dataclass(frozen=True, kw_only=True, eq=False)
class PairFigures:
    source: str
    file: PairFile
    coils: Coils
    axes: tuple[int, ...]  # those that either end has
    couplings: FloatArray = field(repr=False)  # (cases, 6, 3, 3), as in loops.py
    cases: tuple[PairCase, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    peak_current_a: float
    peak_voltage_v: float
    closest_radii: float | None

    @property
    def window_s(self) -> float:
        return float(self.file.pair.tone.denominator)

    @property
    def tone_hz(self) -> float:
        return float(self.file.pair.tone)

    @property
    def feasible(self) -> bool:
        return all(check.outcome != "fail" for check in self.checks)


def solve_pair(file: PairFile, source: str, wired: tuple[Sequence[int], Sequence[int]] | None = None) -> PairFigures:
    """`wired` holds j's axes and k's, in place of the file's."""
    asked, coils = file.pair, resolve_coils(file.coil)
    axes_j, axes_k = wired or (asked.listed_axes, asked.listed_axes)
    axes = tuple(sorted({*axes_j, *axes_k}))
    r, wanted = asked.separations_m(), asked.wrenches()
    places, place_of = np.unique(r, axis=0, return_inverse=True)
    for place in places:
        refuse_contact(source, coils, axes, place)
    couplings = np.array([loop_coupling(coils, place, axes_j, axes_k) for place in places])[place_of.ravel()]
    # Force times range is a torque, so one size serves both.
    weights = np.hstack([np.linalg.norm(r, axis=1, keepdims=True) * np.ones(3), np.ones_like(r)])
    dipole_per_amp = coils.each("dipole_per_amp_m2")
    # Left free, the torque comes out shared: where the two ends are alike, so is the optimum.
    held = weights * ((np.arange(6) < 3) | (asked.torque_n_m is not None))
    current_a = _currents_a(coils, couplings * held[..., None, None], wanted * held, axes_j, axes_k)
    made = np.array([loop_wrench(*own) for own in zip(couplings, *current_a * dipole_per_amp, strict=True)])
    error = _relative(made - wanted, wanted, held)
    if (error > MOST_ERROR).any():
        case = int(np.argmax(error > MOST_ERROR))
        raise InputError(f"{source}: {unmakeable(file, case, axes_j, axes_k, made[case])}")

    resistance_ohm = coils.each("resistance_ohm")
    reactance_ohm = 2 * np.pi * float(asked.tone) * np.array([coil.inductance_h or 0.0 for coil in coils])
    voltage_v = np.abs(current_a) * np.hypot(resistance_ohm, reactance_ohm)
    as_points = [loop_wrench(dipole_coupling(r[n]), *current_a[:, n] * dipole_per_amp) for n in range(len(r))]
    model_error = _relative(np.array(as_points) - made, made, weights)
    cases = tuple(
        PairCase(
            time_s=float(n * asked.tone.denominator),
            separation_m=r[n],
            force_n=tidy(made[n] * weights[n])[:3] / weights[n, :3],
            torque_n_m=tidy(made[n] * weights[n])[3:],
            power_w=float(np.sum(np.abs(current_a[:, n]) ** 2 @ resistance_ohm) / 2),
            sine_j_a=current_a[0, n].real,
            cosine_j_a=current_a[0, n].imag,
            sine_k_a=current_a[1, n].real,
            cosine_k_a=current_a[1, n].imag,
            voltage_j_v=voltage_v[0, n],
            voltage_k_v=voltage_v[1, n],
            dipole_model_error=float(model_error[n]),
        )
        for n in range(len(r))
    )
    return PairFigures(
        source=source,
        file=file,
        coils=coils,
        axes=axes,
        couplings=couplings,
        cases=cases,
        checks=tuple(_limit_checks(coils, axes, cases, np.abs(current_a), voltage_v)),
        warnings=tuple(doubts(coils, axes, r)),
        peak_current_a=float(np.abs(current_a).max()),
        peak_voltage_v=float(voltage_v.max()),
        closest_radii=closest_radii(coils, axes, r),
    )


def _currents_a(
    coils: Coils, couplings: FloatArray, wanted: FloatArray, axes_j: Sequence[int], axes_k: Sequence[int]
) -> np.ndarray:
    root_ohm = np.sqrt(coils.each("resistance_ohm"))
    reach = coils.each("dipole_per_amp_m2") / root_ohm
    on_j, on_k = np.ix_(axes_j, axes_k)
    moment = np.zeros((len(wanted), 3, 3))
    moment[:, on_j, on_k] = least_power((couplings * np.outer(reach, reach) / 2)[..., on_j, on_k], wanted)
    return np.asarray(np.array(factors(moment)) / root_ohm)


def _relative(miss: FloatArray, whole: FloatArray, weights: FloatArray) -> FloatArray:
    miss_size, size = np.linalg.norm(miss * weights, axis=1), np.linalg.norm(whole * weights, axis=1)
    return np.asarray(np.divide(miss_size, size, out=np.zeros_like(size), where=size > 0))


def _limit_checks(
    coils: Coils, axes: Sequence[int], cases: Sequence[PairCase], current_a: FloatArray, voltage_v: FloatArray
) -> list[Check]:
    """Each coil's worst case against each of its limits."""
    checks = []
    for axis in axes:
        for name, unit, peaks, limit in (
            ("current", "A", current_a, coils[axis].max_current_a),
            ("voltage", "V", voltage_v, coils[axis].max_voltage_v),
        ):
            worst = peaks[..., axis].max(axis=0)
            if limit is not None:
                checks.append(
                    Check(
                        name=f"peak {name}",
                        subject=f"the {AXES[axis]} coils",
                        outcome="pass" if worst.max() <= limit else "fail",
                        time_s=cases[int(worst.argmax())].time_s,
                        measured=float(worst.max()),
                        unit=unit,
                        limit=limit,
                        note=f"Of the {AXES[axis]} coils, in case {worst.argmax() + 1}.",
                    )
                )
    return checks
