"""What the sections' numbers have in common."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from ground._support import Section

# Bounds far outside any design, which keep every product of inputs finite.
Positive = Annotated[float, Field(gt=0, le=1e12)]
Angle = Annotated[float, Field(ge=-360, le=360)]
_SMALLEST = 1e-12


class Quantities(Section):
    @field_validator("*")
    @classmethod
    def _not_vanishing(cls, value: Any, info: Any) -> Any:
        for item in value if isinstance(value, tuple) else [value]:
            if isinstance(item, float) and 0 < item < _SMALLEST and not info.field_name.endswith("_deg"):
                raise ValueError(f"is {item:g}. Give a value of at least {_SMALLEST:g}.")
        return value

    def _given(self, *keys: str) -> str | None:
        """Which of these alternatives is given."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}. Keep one.")
        return given[0] if given else None

    def _require_one(self, *keys: str) -> None:
        if self._given(*keys) is None:
            raise ValueError(f"has neither {' nor '.join(keys)}. Add one.")
