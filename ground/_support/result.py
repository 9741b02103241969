"""What every result offers besides its numbers: a short summary, figures by name, and their files."""

import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, ClassVar

from ground._support.drawing import FILE_METADATA, Axes, Draw, draw_alone, picture, plotted_data
from ground._support.errors import InputError
from ground._support.output import Column, Output, output_folder
from ground._support.report import REPORT_NAME, Report, head_text, render

Folder = str | os.PathLike[str]
Files = Mapping[str, bytes | Mapping[str, Column]]  # By name: its bytes, or the columns of a CSV file.


class Result:
    """Each kind gives the head of its report, which draws nothing, and its figures by name."""

    _headline: ClassVar[Callable[[Any], Report]]
    _drawings: ClassVar[Callable[[Any], Mapping[str, Draw]]]

    @property
    def figures(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return tuple(self._drawings())

    def plot(self, name: str, ax: "Axes | None" = None) -> Axes:
        """Draw one of `figures` on matplotlib axes, yours or new ones, and return them.

        Save it with `result.plot(name).figure.savefig("name.pdf")`. Raises InputError for an unknown name.
        """
        drawings = self._drawings()
        if name not in drawings:
            raise InputError(f"`name` is {name!r}. This result's figures are: {', '.join(drawings) or 'none'}.")
        if ax is None:
            return draw_alone(drawings[name])
        drawings[name](ax)
        return ax

    def __repr__(self) -> str:
        head = self._headline()
        warnings = f"\n  Warnings and limits not checked: {len(head.warnings)}" if head.warnings else ""
        return f"{head.title}\n{head_text(head)}{warnings}"

    def _summary(self: Any) -> dict[str, Any]:
        """The fields of a dataclass, but for those marked `repr=False`."""
        return {item.name: getattr(self, item.name) for item in fields(self) if item.repr}

    def _write(
        self, folder: Folder, command: str, inputs: Any, files: Files, report: Report | None, figures: str | None
    ) -> None:
        require_figure_kind(figures)
        with output_folder(folder) as out:
            for name, content in files.items():
                if isinstance(content, bytes):
                    out.write_bytes(name, content)
                else:
                    out.write_csv(name, content)
            out.supersede(REPORT_NAME)  # An earlier one would pass for this result's.
            if report:
                out.write_text(REPORT_NAME, render(report))
            if figures:
                self._write_figures(out, figures)
            out.write_summary(command, inputs, self._summary())

    def _write_figures(self, out: Output, kind: str) -> None:
        for name, draw in self._drawings().items():
            image, axes = picture([draw], kind)
            out.write_bytes(f"figures/{name}.{kind}", image)
            out.write_csv(f"figures/{name}.csv", plotted_data(axes[0]))


def require_figure_kind(figures: str | None) -> None:
    if figures is not None and figures not in FILE_METADATA:
        raise InputError(f'`figures` is {figures!r}. Give "pdf", "png" or "svg".')
