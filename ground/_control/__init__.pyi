from .assumptions import HARMLESS_VELOCITY_M_S as HARMLESS_VELOCITY_M_S
from .capture import SPREADING_WINDOWS as SPREADING_WINDOWS, stage_at as stage_at, watch_gate as watch_gate
from .gains import default_gains as default_gains
from .linear_model import ESTIMATE as ESTIMATE, TRUTH as TRUTH, ClosedLoop as ClosedLoop, closed_loop as closed_loop
from .own_gains import (
    as_arrays as as_arrays,
    gains_from as gains_from,
    gains_input as gains_input,
    gains_record as gains_record,
    gains_rows as gains_rows,
    gains_warnings as gains_warnings,
    is_tuned_to_its_errors as is_tuned_to_its_errors,
)
from .plant import Plant as Plant, plant_of as plant_of
