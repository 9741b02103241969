"""`ground.pair`, and the files that its result writes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from flight import Table
from flight._internal import FloatArray
from ground._pair.figures import PairCase, PairFigures, solve_pair
from ground._pair.pair_file import PairFile
from ground._pair.plots import pair_drawings
from ground._pair.report import pair_headline, pair_report
from ground._pair.tables import pair_tables
from ground._support import Check, Draw, Report, Result, load_toml, validate
from ground._tables import table_name

_OF_THE_FIRST_CASE = ("power_w", "sine_j_a", "cosine_j_a", "sine_k_a", "cosine_k_a")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Pair(Result):
    """The currents with which two satellites' coils make each force of a pair file.

    The power [W], of both ends together, and the amplitudes [A], for x, y and z, are the first case's.
    """

    power_w: float
    sine_j_a: FloatArray  #: (3,)
    cosine_j_a: FloatArray  #: (3,)
    sine_k_a: FloatArray  #: (3,)
    cosine_k_a: FloatArray  #: (3,)
    tone_hz: float
    feasible: bool  #: every case is within the coils' limits
    warnings: tuple[str, ...]  #: sentences
    cases: tuple[PairCase, ...] = field(repr=False)  #: in the order of the file
    tables: tuple[Table, Table] = field(repr=False)  #: of k, satellite (0, 0), and of j, satellite (1, 0)
    _figures: PairFigures = field(repr=False)
    checks: tuple[Check, ...] = ()  #: each coil's worst case against each limit that the file gives

    def write(self, folder: str | os.PathLike[str], *, figures: str | None = None) -> None:
        """Write summary.json, report.html and the two tables. Raises InputError if the folder cannot be written.

        `figures` ("pdf", "png" or "svg") adds each figure, with its data.
        """
        inputs = self._figures.file.model_dump(exclude_none=True)
        tables = {table_name(table.satellite): table.to_bytes() for table in self.tables}
        self._write(folder, "pair", inputs, tables, pair_report(self._figures), figures)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"cases": self.cases}

    def _headline(self) -> Report:
        return pair_headline(self._figures)

    def _drawings(self) -> dict[str, Draw]:
        return pair_drawings(self._figures)


def pair(file: str | os.PathLike[str] | Mapping[str, Any]) -> Pair:
    """Find the currents of least power for a pair file, given by its path or as a mapping of its sections.

    Raises InputError on bad input, and for a force that the listed axes cannot make.
    """
    if isinstance(file, Mapping):
        figures = solve_pair(validate(file, PairFile, source="`file`"), "`file`")
    else:
        figures = solve_pair(load_toml(file, PairFile), str(file))
    return Pair(
        **{key: getattr(figures.cases[0], key) for key in _OF_THE_FIRST_CASE},
        tone_hz=figures.tone_hz,
        feasible=figures.feasible,
        warnings=figures.warnings,
        cases=figures.cases,
        tables=pair_tables(figures),
        _figures=figures,
        checks=figures.checks,
    )
