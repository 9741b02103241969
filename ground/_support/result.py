"""What every result offers besides its numbers: a short summary, figures by name, and their files."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ground._support.drawing import FILE_METADATA, Axes, Draw, draw_alone, picture, plotted_data
from ground._support.errors import InputError
from ground._support.output import Output
from ground._support.report import REPORT_NAME, Report, head_text, render


class Result(ABC):
    @abstractmethod
    def _headline(self) -> Report:
        """The head of the report. It draws nothing, and costs little."""

    @abstractmethod
    def _drawings(self) -> Mapping[str, Draw]:
        """The figures that this result has, by name."""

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

    def _write_pictures(self, out: Output, report: Report | None, figures: str | None) -> None:
        """The report, if there is one, and each figure as a file of the kind `figures`, beside its data."""
        require_figure_kind(figures)
        if report:
            out.write_text(REPORT_NAME, render(report))
        for name, draw in self._drawings().items() if figures else ():
            image, axes = picture([draw], str(figures))
            out.write_bytes(f"figures/{name}.{figures}", image)
            out.write_csv(f"figures/{name}.csv", plotted_data(axes[0]))


def require_figure_kind(figures: str | None) -> None:
    if figures is not None and figures not in FILE_METADATA:
        raise InputError(f'`figures` is {figures!r}. Give "pdf", "png" or "svg".')
