from .checks import Check as Check, Outcome as Outcome
from .cores import on_all_cores as on_all_cores, usable_cores as usable_cores
from .drawing import (
    LIMIT_LINE as LIMIT_LINE,
    RING as RING,
    Axes as Axes,
    Draw as Draw,
    from_zero as from_zero,
    label_axes as label_axes,
    log_y as log_y,
)
from .errors import HardwareError as HardwareError, InputError as InputError
from .folders import (
    SAMPLES_PATTERN as SAMPLES_PATTERN,
    SUMMARY_NAME as SUMMARY_NAME,
    TRANSCRIPT_NAME as TRANSCRIPT_NAME,
    is_emulated_record as is_emulated_record,
    set_aside as set_aside,
)
from .output import (
    output_folder as output_folder,
    recording_in as recording_in,
    require_writable as require_writable,
    summary_text as summary_text,
    to_json as to_json,
)
from .peaks import (
    chunks as chunks,
    peak_lengths as peak_lengths,
    peaks_of_sums as peaks_of_sums,
    periodic_peaks as periodic_peaks,
    refined_peaks as refined_peaks,
    wrapped as wrapped,
)
from .progress import Progress as Progress, silent as silent
from .report import (
    MOODS as MOODS,
    REPORT_NAME as REPORT_NAME,
    Embedded as Embedded,
    KeyFigure as KeyFigure,
    Link as Link,
    Listing as Listing,
    Mood as Mood,
    Part as Part,
    Plot as Plot,
    Report as Report,
    check_listing as check_listing,
    head_text as head_text,
    margin_figures as margin_figures,
    plot_row as plot_row,
    quantity as quantity,
    render as render,
)
from .result import Result as Result, require_figure_kind as require_figure_kind
from .text_input import (
    TextLines as TextLines,
    as_western as as_western,
    open_lines as open_lines,
    read_text as read_text,
)
from .toml_input import (
    Section as Section,
    changed_keys as changed_keys,
    given_keys as given_keys,
    load_toml as load_toml,
    validate as validate,
)
