"""What a flight table holds, and what flying it takes."""

from dataclasses import asdict
from typing import Any

import numpy as np

from flight import Command, Runtime, SolvePath, Table
from flight._internal import table_size

_MOST_WINDOWS_FLOWN = 5000


def describe(table: Table) -> dict[str, Any]:
    """Plain values. Power, forces and paths come from flying the table without feedback, over evenly spread windows."""
    windows, rows = round(table.span_s / table.window_s), len(table.row_times_s)
    runtime = Runtime(table)
    flown = np.linspace(0, windows - 1, min(windows, _MOST_WINDOWS_FLOWN)).round()
    commands = [runtime.step_at(table.start_s + (window + 0.5) * table.window_s) for window in flown]
    power_w = [command.power_w for command in commands]
    return {
        "format_version": table.format_version,
        "size_bytes": table_size(len(table.links), rows, table.format_version),
        "satellite": list(table.satellite),
        "plan_id": f"{table.plan_id:016x}",
        "start_s": table.start_s,
        "span_s": table.span_s,
        "window_s": table.window_s,
        "rows": rows,
        "row_step_s": table.row_step_s,
        "sampling_error": table.sampling_error,
        "mass_kg": table.mass_kg,
        "coil": asdict(table.coil),
        "axes": table.axes and [asdict(coil) for coil in table.axes],
        "coast_s": table.gains.coast_s,
        "mean_power_w": float(np.mean(power_w)),
        "peak_power_w": max(power_w),
        "peak_shortfall": max(command.shortfall for command in commands),
        "statuses": sorted({str(flag.name) for command in commands for flag in command.status}),
        "links": [_describe_link(table, index, commands) for index in range(len(table.links))],
    }


def _describe_link(table: Table, index: int, commands: list[Command]) -> dict[str, Any]:
    link = table.links[index]
    wrench = np.array([command.wrench[index] for command in commands])
    return {
        "neighbour": list(link.neighbour),
        "end": link.end,
        "harmonic": link.harmonic,
        "as_stored": link.as_stored,
        "tone_hz": float(commands[0].tone_hz[index]),
        "peak_force_n": float(np.hypot.reduce(wrench[:, :3], axis=1).max()),
        "peak_torque_n_m": float(np.hypot.reduce(wrench[:, 3:], axis=1).max()),
        "recovered_share": float(np.mean([command.path[index] is SolvePath.RECOVERED for command in commands])),
    }
