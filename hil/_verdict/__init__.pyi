from .alignment import align_in_order as align_in_order, nearest_mirror as nearest_mirror
from .checks import (
    DEFAULT_FREQUENCY_TOLERANCE as DEFAULT_FREQUENCY_TOLERANCE,
    DEFAULT_TOLERANCE as DEFAULT_TOLERANCE,
    MAX_TOLERANCE as MAX_TOLERANCE,
    Check as Check,
    Fault as Fault,
    Findings as Findings,
    Tolerances as Tolerances,
    any_failed as any_failed,
    compare as compare,
)
from .command import (
    AXES as AXES,
    Phasors as Phasors,
    SatelliteCommand as SatelliteCommand,
    coil_name as coil_name,
    command_at as command_at,
    require_one_plan as require_one_plan,
    satellite_name as satellite_name,
)
from .conclusion import (
    BenchResult as BenchResult,
    begin_record as begin_record,
    conclude as conclude,
    end_record as end_record,
    write_record as write_record,
)
from .judging import Step as Step, is_worth_playing as is_worth_playing, judge as judge
from .levels import LEVEL_SHARES as LEVEL_SHARES
from .measurement import line_up as line_up
from .record import Record as Record
from .recording import (
    Recording as Recording,
    Resistance as Resistance,
    data_defect as data_defect,
    is_readable as is_readable,
    resolving_time_s as resolving_time_s,
    sampling_defect as sampling_defect,
    shortest_time_s as shortest_time_s,
)
from .report import fault_lines as fault_lines, verdict_head as verdict_head, verdict_report as verdict_report
from .result import Evidence as Evidence, Instrument as Instrument, Verdict as Verdict
from .spikes import gross_spikes as gross_spikes, name_spikes as name_spikes, spike_free as spike_free
from .tones import (
    ToneFit as ToneFit,
    fit_rate as fit_rate,
    fit_tones as fit_tones,
    highest_peaks as highest_peaks,
    synthesise as synthesise,
    thinned as thinned,
)
