"""Building each satellite's flight table from a scenario."""

import hashlib
import operator
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from flight import Gains, Link, Table, TableError, allocate
from flight._internal import MAX_TABLE_BYTES, FloatArray, table_size
from ground._control import as_arrays, default_gains, gains_record
from ground._loads import Loads, loads_of
from ground._model import (
    NEIGHBOURS,
    Formation,
    Satellite,
    Scenario,
    TableCoils,
    coils_of,
    formation_of,
    refusal,
    refuse_overlap,
    size_refusal,
)
from ground._support import InputError, Progress, silent
from ground._tables.gauge import tracked_amplitudes
from ground._tables.multipliers import centre_multipliers
from ground._tables.sampling import DEFAULT_ERROR, Sampling, choose_sampling
from ground._tones import TonePlan, plan_tones

MAX_TABLES = 50_000
MAX_TOTAL_BYTES = 8 * 2**30
_ROWS_PER_BATCH = 100_000

_Rows = dict[str, FloatArray]
_Neighbours = list[tuple[int, Satellite]]


@dataclass(frozen=True, eq=False)
class _Plan:
    """What the tables of one run share."""

    loads: Loads
    tones: TonePlan
    sampling: Sampling
    error: float
    plan_id: int
    coils: TableCoils
    gains: Gains


def build_tables(
    scenario: Scenario,
    *,
    satellites: Iterable[Satellite] | None = None,
    start_s: float = 0.0,
    span_s: float | None = None,
    error: float = DEFAULT_ERROR,
    progress: Progress = silent,
    gains: Gains | None = None,
) -> Iterator[Table]:
    """The tables of the given satellites, in that order; by default, of every working one.

    They hold from the mission time `start_s` for `span_s` (default: one orbit), widened to whole windows. Between
    rows, the runtime's wrench is within `error` of the ground's, relative to that link's peak in the span. Both ends
    of a link get the same bits, also from separate calls that differ only in `satellites`. They carry `gains`, or
    else `default_gains(scenario)`.

    Raises InputError at once; the tables are then made as they are asked for, and share read-only arrays.
    """
    refuse_overlap(scenario)
    loads = loads_of(scenario)
    neighbours = _neighbours(loads.formation, _chosen(scenario, satellites))
    tones = plan_tones(scenario)
    check_size = partial(_check_size, Counter(map(len, neighbours.values())))
    sampling = choose_sampling(loads, start_s=start_s, span_s=span_s, error=error, check_size=check_size)
    carried = default_gains(scenario) if gains is None else as_arrays(gains)
    plan_id, coils = _plan_id(loads, tones, sampling, carried), coils_of(scenario).for_table()
    tables = _tables(_Plan(loads, tones, sampling, error, plan_id, coils, carried), neighbours, progress)
    return tables if gains is None else chain([_flyable(next(tables))], tables)


def checked_gains(scenario: Scenario, gains: Gains | None) -> Gains | None:
    """A user's gains as arrays, if a table can carry them. Raises InputError."""
    if gains is None:
        return None
    grid = formation_of(scenario)
    first = grid.satellites()[grid.working().argmax()].tolist()
    return next(build_tables(scenario, satellites=[first], span_s=scenario.control.window_s, gains=gains)).gains


def _flyable(table: Table) -> Table:
    try:
        table.to_bytes()
    except TableError as error:
        raise InputError(f"`gains` cannot be flown: {error}. Start from ground.default_gains(scenario).") from None
    return table


def _chosen(scenario: Scenario, satellites: Iterable[Satellite] | None) -> list[Satellite]:
    grid, failed = formation_of(scenario), set(scenario.swarm.failed)
    if satellites is None:
        _check_count(grid.satellite_count - len(failed))
        return [(a, b) for a, b in grid.satellites().tolist() if (a, b) not in failed]
    chosen = list(dict.fromkeys((operator.index(a), operator.index(b)) for a, b in satellites))
    _check_count(len(chosen))
    for a, b in chosen:
        if not grid.contains((a, b)):
            raise size_refusal(scenario, f"so there is no satellite {a},{b}. {grid.index_advice}")
        if (a, b) in failed:
            raise refusal(scenario, "swarm.failed", f"lists [{a}, {b}], so it has no table. Name a working satellite.")
    return chosen


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_TABLES:
        raise InputError(f"that is {count} tables, and one run makes 1 to {MAX_TABLES}. Name some with `satellites`.")


def _check_size(tables_by_link_count: Counter[int], sampling: Sampling) -> None:
    sizes = {table_size(links, sampling.row_count): count for links, count in tables_by_link_count.items()}
    if max(sizes) > MAX_TABLE_BYTES:
        raise InputError(
            f"a table of {sampling.span_s:.9g} s needs {max(sizes) / 2**20:.0f} MiB or more at this error, and the "
            f"format holds {MAX_TABLE_BYTES // 2**20} MiB. Shorten the span, or allow a larger error."
        )
    total = sum(size * count for size, count in sizes.items())
    if total > MAX_TOTAL_BYTES:
        raise InputError(
            f"{sum(sizes.values())} tables of {sampling.span_s:.9g} s need {total / 2**30:.1f} GiB or more, and "
            f"one run makes {MAX_TOTAL_BYTES // 2**30} GiB at most. Shorten the span, or name fewer with `satellites`."
        )


def _neighbours(grid: Formation, satellites: list[Satellite]) -> dict[Satellite, _Neighbours]:
    places, working = np.array(satellites), grid.working()
    around: dict[Satellite, _Neighbours] = {one: [] for one in satellites}
    for slot, toward in enumerate(NEIGHBOURS):
        others = places + toward
        (rows,) = np.nonzero(((grid.first <= others) & (others <= grid.last)).all(axis=1))
        rows = rows[working[grid.satellite_ids(others[rows])]]
        links = grid.link_ids(np.minimum(places, others)[rows], slot // 2)
        for row, link, (a, b) in zip(rows.tolist(), links.tolist(), others[rows].tolist(), strict=True):
            around[satellites[row]].append((link, (a, b)))
    return around


def _plan_id(loads: Loads, tones: TonePlan, sampling: Sampling, gains: Gains) -> int:
    """A digest of what the rows come from. It takes in computed values, which another machine may round otherwise."""
    scenario, (rows, columns) = loads.scenario, loads.formation.shape
    size, coil = rows if rows == columns else (rows, columns), coils_of(scenario).for_table()
    inputs = size, sorted(scenario.swarm.failed), scenario.satellite_mass_kg, scenario.control.torque, coil
    digest = hashlib.blake2b(repr((inputs, sampling)).encode(), digest_size=8)
    digest.update(tones.harmonic.tobytes())
    digest.update(repr(gains_record(gains)).encode())
    for series in (loads.steps, loads.accelerations):
        digest.update(series(sampling.row_times_s).tobytes())
    return int.from_bytes(digest.digest(), "little")


def _tables(plan: _Plan, neighbours: dict[Satellite, _Neighbours], progress: Progress) -> Iterator[Table]:
    """Solve each distinct load once, in batches, and keep it only until its last table is out."""
    links = [link for around in neighbours.values() for link, _ in around]
    loads = dict(zip(links, plan.loads.same_wrench(np.array(links)).tolist(), strict=True))
    uses_left = Counter(loads[link] for link in links)
    unsolved = _solved(plan, list(uses_left))
    held: dict[int, _Rows] = {}
    for done, (satellite, around) in enumerate(neighbours.items()):
        progress("Building tables", done / len(neighbours))
        while any(loads[link] not in held for link, _ in around):
            held.update(next(unsolved))
        yield _table(plan, satellite, around, [held[loads[link]] for link, _ in around])
        for link, _ in around:
            uses_left[loads[link]] -= 1
            if not uses_left[loads[link]]:
                del held[loads[link]]
    progress("Building tables", 1.0)


def _solved(plan: _Plan, links: list[int]) -> Iterator[dict[int, _Rows]]:
    """The rows of these links, a batch at a time."""
    time_s = plan.sampling.row_times_s
    size = max(_ROWS_PER_BATCH // len(time_s), 1)
    for first in range(0, len(links), size):
        batch = links[first : first + size]
        r, wrench = (np.ascontiguousarray(x.swapaxes(0, 1)) for x in plan.loads.wrenches(time_s, np.array(batch)))
        best = allocate(r.reshape(-1, 3), wrench.reshape(-1, 6))
        amplitudes = np.stack([tracked_amplitudes(*link) for link in zip(r, wrench, strict=True)])
        columns = dict(zip(("s_j", "c_j", "s_k", "c_k"), np.moveaxis(amplitudes, 2, 0), strict=True))
        multiplier = centre_multipliers(r, wrench, best.multiplier.reshape(wrench.shape))
        columns.update(r=r, wrench=wrench, multiplier=multiplier)
        for column in columns.values():
            column.flags.writeable = False
        yield {link: {name: column[index] for name, column in columns.items()} for index, link in enumerate(batch)}


def _table(plan: _Plan, satellite: Satellite, around: _Neighbours, rows: list[_Rows]) -> Table:
    sampling, scenario = plan.sampling, plan.loads.scenario
    return Table(
        satellite=satellite,
        plan_id=plan.plan_id,
        start_s=sampling.start_s,
        span_s=sampling.span_s,
        window_s=sampling.window_s,
        first_row=sampling.first_row,
        row_step_s=sampling.row_step_s,
        mass_kg=scenario.satellite_mass_kg,
        sampling_error=plan.error,
        **plan.coils,
        gains=plan.gains,
        links=tuple(
            Link(
                neighbour=other,
                end="k" if satellite < other else "j",
                harmonic=int(plan.tones.harmonic[link]),
                as_stored=False,
                **own,
            )
            for (link, other), own in zip(around, rows, strict=True)
        ),
    )
