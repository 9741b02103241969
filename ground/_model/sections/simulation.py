"""How the simulated world differs from the design, in [simulation], and what the controller assumes of that."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from ground._support import Section

MAX_FAILURES = 100

Spread = Annotated[float, Field(ge=0, le=1e3)]
Duration = Annotated[float, Field(ge=0, le=1e12)]
Distance = Annotated[float, Field(gt=0, le=1e9)]


def _is_a_small_fraction(spread: float) -> float:
    if spread > 0.25:
        raise ValueError(f"is {spread:g}. Give a fraction of at most 0.25: 2% is 0.02.")
    return spread


_SmallFraction = Annotated[float, Field(ge=0), AfterValidator(_is_a_small_fraction)]
_AttitudeError = Annotated[float, Field(ge=0, le=30)]
_Drag = Annotated[float, Field(ge=0, le=1e-3)]
_Velocity = Annotated[float, Field(ge=0, le=1)]


class Failure(Section):
    """A satellite that loses power and radio, and drifts from then on."""

    satellite: tuple[int, int]
    at_s: Duration


class SimulationOptions(Section):
    """Each dispersion is the standard deviation of a normal distribution, per axis where it has axes."""

    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    initial_error_m: Spread = 0.0
    initial_velocity_error_m_s: _Velocity = 0.0
    sensor_noise_m: Spread = 0.0
    gain_error: _SmallFraction = 0.0
    clock_offset_s: Spread = 0.0
    differential_drag_m_s2: _Drag = 0.0
    finite_coils: bool = False
    failures: Annotated[tuple[Failure, ...], Field(max_length=MAX_FAILURES)] = ()
    reroute_delay_s: Duration = 600.0
    error_limit_m: Distance | None = None
    collision_distance_m: Distance | None = None
    ballistic_spread: _SmallFraction = 0.0
    sensor_bias_m: Spread = 0.0
    attitude_error_deg: _AttitudeError = 0.0
    pointing: Literal["orbit", "inertial"] = "orbit"
    message_loss: Annotated[float, Field(ge=0)] = 0.0
    sensor_frame: Literal["orbit", "body"] = "orbit"

    @field_validator("message_loss")
    @classmethod
    def _is_a_fraction(cls, loss: float) -> float:
        if loss > 1:
            raise ValueError(f"is {loss:g}. Give a fraction of at most 1: 5% is 0.05.")
        return loss

    @field_validator("failures")
    @classmethod
    def _fail_once(cls, failures: tuple[Failure, ...]) -> tuple[Failure, ...]:
        satellites = [failure.satellite for failure in failures]
        for a, b in satellites:
            if satellites.count((a, b)) > 1:
                raise ValueError(f"lists [{a}, {b}] twice. Keep one.")
        return failures


class Assumed(Section):
    """[control.assumed]: the errors that the default gains are tuned for. A key left out is that of [simulation]."""

    sensor_noise_m: Spread | None = None
    sensor_bias_m: Spread | None = None
    gain_error: _SmallFraction | None = None
    attitude_error_deg: _AttitudeError | None = None
    ballistic_spread: _SmallFraction | None = None
    differential_drag_m_s2: _Drag | None = None
    initial_velocity_error_m_s: _Velocity | None = None
