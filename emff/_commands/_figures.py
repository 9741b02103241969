"""The option that every command with a report takes."""

from enum import StrEnum
from typing import Annotated

import typer


class _Kind(StrEnum):
    PDF = "pdf"
    PNG = "png"
    SVG = "svg"


Figures = Annotated[
    _Kind | None, typer.Option(case_sensitive=False, help="Also write each figure, and its data as CSV, in figures/.")
]
