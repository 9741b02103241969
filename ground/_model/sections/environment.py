"""The scenario's [environment] section: how active the Sun is, and whether satellites shield each other."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ground._support import Section, given_keys

SOLAR_ACTIVITY = {"low": (70.0, 4.0), "mean": (150.0, 15.0), "high": (250.0, 45.0)}  # F10.7 and Ap


class Environment(Section):
    solar_activity: Literal["low", "mean", "high"] | None = None
    f107: Annotated[float, Field(ge=50, le=400)] | None = None
    ap: Annotated[float, Field(ge=0, le=400)] | None = None
    shadowing: bool = True

    _alternatives = (("solar_activity", "f107"), ("solar_activity", "ap"))

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if self.solar_activity and (self.f107 is not None or self.ap is not None):
            raise ValueError("has both solar_activity and an index. Keep solar_activity, or else f107 and ap.")
        if (self.f107 is None) != (self.ap is None):
            raise ValueError("has only one of f107 and ap. Give both, or solar_activity.")
        return self

    @property
    def _indices(self) -> tuple[float, float]:
        if self.f107 is not None and self.ap is not None:
            return self.f107, self.ap
        return SOLAR_ACTIVITY[self.solar_activity or "mean"]

    def _kept(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        if given_keys(changes).keys() & {"f107", "ap"}:  # The other index keeps the value that it had.
            return dict(zip(("f107", "ap"), self._indices, strict=True), shadowing=self.shadowing)
        return super()._kept(changes)
