from .flights import (
    FEWEST_FLIGHTS as FEWEST_FLIGHTS,
    FLIGHTS_PER_ALLOWED_FAILURE as FLIGHTS_PER_ALLOWED_FAILURE,
    Flights as Flights,
    shows_failure as shows_failure,
)
from .link_ends import end_watts as end_watts
from .report import design_report as design_report
from .scaling import Sweep as Sweep, sweep as sweep
from .study import (
    Design as Design,
    design as design,
    flight_plan as flight_plan,
    is_in_doubt as is_in_doubt,
    quick_design as quick_design,
    with_flights as with_flights,
)
