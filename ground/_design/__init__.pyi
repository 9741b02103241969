from .link_ends import end_watts as end_watts
from .report import design_report as design_report
from .scaling import Sweep as Sweep, sweep as sweep
from .study import Design as Design, design as design, quick_design as quick_design
