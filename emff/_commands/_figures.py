"""The option that every command with a report takes."""

from enum import StrEnum
from typing import Annotated

import typer

_Kind = StrEnum("_Kind", ["PDF", "PNG", "SVG"])
Figures = Annotated[
    _Kind | None, typer.Option(case_sensitive=False, help="Also write each figure, and its data as CSV, in figures/.")
]
