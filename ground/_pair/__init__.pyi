from .figures import PairCase as PairCase, PairFigures as PairFigures, solve_pair as solve_pair
from .loops import dipole_coupling as dipole_coupling, loop_wrench as loop_wrench
from .pair_file import PairFile as PairFile
from .report import current_rows as current_rows
from .result import Pair as Pair, pair as pair
from .tables import J as J, K as K, pair_tables as pair_tables
