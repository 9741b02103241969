"""The [coil] section, and the coils that it describes."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from ground._model.coil import CoilModel, Coils
from ground._model.sections.quantities import Positive, Quantities
from ground._support import given_keys

COPPER_RESISTIVITY_OHM_M = 1.68e-8
SIZES = ("radius_m", "side_m", "area_m2")
_WIRES = ("wire_radius_m", "wire_diameter_m", "awg")


def _one_or_three(kind: Any) -> WrapValidator:
    """Left to pydantic, a bad value would be explained once for each form that it does not fit."""
    one, three = TypeAdapter(kind), TypeAdapter(tuple[kind, kind, kind])

    def read(value: Any, _: Any) -> Any:
        if not isinstance(value, list | tuple):
            return one.validate_python(value)
        if len(value) != 3:
            raise ValueError(f"lists {len(value)} values. Give one for all three coils, or [x, y, z].")
        return three.validate_python(value)

    return WrapValidator(read)


_Reals = float | tuple[float, float, float]
_Positives = Annotated[_Reals, _one_or_three(Annotated[Positive, Field(allow_inf_nan=False)])]
# A whole number stays an int, in Python and in the files that record it.
_Count = Annotated[float, Field(allow_inf_nan=False), AfterValidator(lambda n: int(n) if n.is_integer() else n)]
_Counts = int | float | tuple[int | float, int | float, int | float]
_Turns = Annotated[_Counts, _one_or_three(Annotated[_Count, Field(ge=1, le=10**9)])]
_Gauges = Annotated[_Counts, _one_or_three(Annotated[_Count, Field(ge=1, le=60)])]
_Inductances = Annotated[_Reals, _one_or_three(Annotated[float, Field(ge=0, le=1e6, allow_inf_nan=False)])]


class Coil(Quantities):
    """Each value is for all three coils, or is a list for x, y and z."""

    turns: _Turns | None = None
    radius_m: _Positives | None = None
    wire_radius_m: _Positives | None = None
    resistivity_ohm_m: _Positives | None = None
    dipole_per_amp_m2: _Positives | None = None
    resistance_ohm: _Positives | None = None
    inductance_h: _Inductances | None = None
    max_current_a: _Positives | None = None
    max_voltage_v: _Positives | None = None
    area_m2: _Positives | None = None
    side_m: _Positives | None = None
    max_dipole_a_m2: _Positives | None = None
    wire_diameter_m: _Positives | None = None
    awg: _Gauges | None = None

    _alternatives = (
        SIZES,
        ("turns", "dipole_per_amp_m2"),
        (*_WIRES, "resistance_ohm"),
        ("resistivity_ohm_m", "resistance_ohm"),
    )
    _other_names = (
        (r".*swg.*", "Give the bare wire's diameter as wire_diameter_m."),
        (r".*(gauge|awg).*", "Did you mean awg, the American wire gauge?"),
        (r"(coil_)?diameter.*", "Give half the coil's diameter as radius_m, or the wire's as wire_diameter_m."),
        (r"((rod|core)_)?length_.?m", "Remove it: dipole_per_amp_m2 and resistance_ohm describe a rod."),
    )

    @model_validator(mode="after")
    def _is_described_once(self) -> Self:
        size, wire = self._given(*SIZES), self._given(*_WIRES)
        self._require_one("turns", "dipole_per_amp_m2")
        if self.turns and not size:
            raise ValueError("has turns, but lacks radius_m, side_m or area_m2. Add one.")
        self._require_one(*_WIRES, "resistance_ohm")
        self._given("resistivity_ohm_m", "resistance_ohm")
        if not wire:
            return self
        if not (self.turns and size in ("radius_m", "side_m")):
            raise ValueError(
                f"has {wire}, but the wire's length needs turns and radius_m or side_m. "
                "Give those, or resistance_ohm in its place."
            )
        for axis in range(3):
            own = _on_axis(self, axis)
            if _wire_radius_m(own) >= own[size]:
                cure = "Give a higher gauge" if wire == "awg" else "Give both in metres"
                raise ValueError(f"has {wire} for a wire no thinner than its {size} allows. {cure}.")
        return self

    def _kept(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        given = given_keys(changes)
        if self.resistance_ohm or "dipole_per_amp_m2" not in given or given.keys() & _WIRES:
            return super()._kept(changes)
        # Without turns the wire has no length, so its resistance stays in its place.
        ohms = tuple(coil.resistance_ohm for coil in resolve_coils(self))
        resistance = {"resistance_ohm": ohms if len(set(ohms)) > 1 else ohms[0]}
        return super()._kept(resistance | given) | resistance


def resolve_coils(coil: Coil) -> Coils:
    return Coils(*(_resolve(_on_axis(coil, axis)) for axis in range(3)))


def _on_axis(coil: Coil, axis: int) -> dict[str, float]:
    return {key: value[axis] if isinstance(value, tuple) else value for key, value in coil if value is not None}


def _wire_radius_m(own: dict[str, float]) -> float:
    if "awg" in own:  # By definition, 36 is 0.005 inches across, and 39 gauges make a ratio of 92.
        return 0.127e-3 / 2 * math.pow(92, (36 - own["awg"]) / 39)
    return own.get("wire_radius_m") or own["wire_diameter_m"] / 2


def _resolve(own: dict[str, float]) -> CoilModel:
    turns, side_m = own.get("turns", 0), own.get("side_m")
    area_m2 = side_m**2 if side_m else own.get("area_m2")
    radius_m = math.sqrt(area_m2 / math.pi) if area_m2 else own.get("radius_m", 0.0)
    dipole_per_amp_m2 = own.get("dipole_per_amp_m2") or math.pi * turns * radius_m**2
    perimeter_over_pi_m = 4 * side_m / math.pi if side_m else 2 * radius_m
    resistivity_ohm_m = own.get("resistivity_ohm_m", COPPER_RESISTIVITY_OHM_M)
    limits_a = own.get("max_current_a"), own.get("max_dipole_a_m2", 0.0) / dipole_per_amp_m2
    return CoilModel(
        dipole_per_amp_m2,
        own.get("resistance_ohm") or perimeter_over_pi_m * turns * resistivity_ohm_m / _wire_radius_m(own) ** 2,
        own.get("inductance_h"),
        radius_m or None,
        min(filter(None, limits_a), default=None),
        own.get("max_voltage_v"),
        side_m,
        own.get("max_dipole_a_m2"),
    )
