"""The scenario's [satellite] section. A key that is left out switches its effect off."""

from typing import Annotated

from pydantic import Field

from ground._model.sections.quantities import Positive, Quantities


class Body(Quantities):
    edge_m: Annotated[float, Field(gt=0, le=1e3)] | None = None
    area_m2: Positive | None = None
    drag_coefficient: Annotated[float, Field(ge=0, le=10)] = 2.2
    reflectivity: Annotated[float, Field(ge=0, le=2)] = 1.3
    residual_dipole_a_m2: Annotated[float, Field(ge=0, le=1e6)] | None = None
    wheel_momentum_n_m_s: Positive | None = None
    power_budget_w: Positive | None = None

    _other_names = ((r"mass(_kg)?", "Give it under [swarm], as satellite_mass_kg."),)
