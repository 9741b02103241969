from .coil import CoilModel as CoilModel, Coils as Coils, TableCoils as TableCoils
from .environment import (
    SUNLIGHT_SPREAD_RAD as SUNLIGHT_SPREAD_RAD,
    Surroundings as Surroundings,
    solar_indices as solar_indices,
    unloading_rate as unloading_rate,
)
from .formation import NEIGHBOURS as NEIGHBOURS, Formation as Formation, Satellite as Satellite
from .maps import grid_axes as grid_axes, link_map as link_map, satellite_map as satellite_map
from .orbit import (
    orbit_rates as orbit_rates,
    stable_trajectory as stable_trajectory,
    step_velocities as step_velocities,
    steps as steps,
)
from .rates import EARTH_MU_M3_S2 as EARTH_MU_M3_S2, EARTH_RADIUS_M as EARTH_RADIUS_M, K_J2_M5_S2 as K_J2_M5_S2
from .reference_orbit import (
    frame_spin as frame_spin,
    frame_turn_rad as frame_turn_rad,
    inertial_states as inertial_states,
    initial_inertial_state as initial_inertial_state,
    mean_latitude as mean_latitude,
    orbit_frame as orbit_frame,
    reference_states as reference_states,
)
from .relative_motion import (
    OrbitalIndices as OrbitalIndices,
    free_trajectory as free_trajectory,
    orbital_indices as orbital_indices,
)
from .scenario import (
    MAX_SIDE as MAX_SIDE,
    MAX_SPACING_M as MAX_SPACING_M,
    MIN_SPACING_M as MIN_SPACING_M,
    Scenario as Scenario,
    area_m2 as area_m2,
    coils_of as coils_of,
    formation_of as formation_of,
    load_scenario as load_scenario,
    refusal as refusal,
    size_refusal as size_refusal,
)
from .sections.coil import Coil as Coil, resolve_coils as resolve_coils
from .sections.environment import SOLAR_ACTIVITY as SOLAR_ACTIVITY
from .sections.simulation import SimulationOptions as SimulationOptions
from .spacing import (
    NO_RADIUS as NO_RADIUS,
    TOUCHING_RADII as TOUCHING_RADII,
    TRUSTED_RADII as TRUSTED_RADII,
    contact_distance_m as contact_distance_m,
    dipole_model_error as dipole_model_error,
    edge_m as edge_m,
    error_limit_m as error_limit_m,
    is_trusted as is_trusted,
    neighbour_distances_m as neighbour_distances_m,
    planned_contact as planned_contact,
    refuse_overlap as refuse_overlap,
    wobble_limit_m as wobble_limit_m,
)
from .starter import starter_text as starter_text, write_starter as write_starter
from .wakes import exposure as exposure, has_wakes as has_wakes, wake_acceleration_m_s2 as wake_acceleration_m_s2
