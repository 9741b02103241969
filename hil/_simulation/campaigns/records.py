"""What a campaign keeps on disk, so that it can resume and replay: its plan, and one JSON record a run."""

import hashlib
import json
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    SerializerFunctionWrapHandler,
    ValidationError,
    field_validator,
    model_serializer,
)

from flight import Gains
from ground._control import gains_from, gains_input, gains_record
from ground._model import Scenario
from ground._support import InputError, output_folder, read_text, to_json, validate

RECORDS_FOLDER = "runs"
PLAN_NAME = "campaign.json"
_MAX_RECORD_BYTES = 2**24
# Spreadsheets keep 15 digits, and a seed must survive being copied out of runs.csv.
_SEED_BITS = 48


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Plan(_Stored):
    """All that decides the outcome of every run. The number of runs does not, so a campaign can grow.

    Only a plan with gains of the user's own is of version 2.
    """

    format_version: Literal[1, 2] = 1
    version: str
    orbits: float
    scenario: dict[str, Any]
    gains: dict[str, Any] | None = None

    @classmethod
    def of(cls, scenario: Scenario, orbits: float, gains: Gains | None = None) -> Self:
        keys, own = scenario.model_dump(mode="json", exclude_none=True), gains_input(gains)
        return cls(format_version=2 if own else 1, version=version("emff"), orbits=orbits, scenario=keys, **own)

    @field_validator("gains")
    @classmethod
    def _are_whole(cls, record: dict[str, Any] | None) -> dict[str, Any] | None:
        try:
            return None if record is None else gains_record(gains_from(record))
        except (AttributeError, TypeError) as error:
            raise ValueError(error) from None

    @model_serializer(mode="wrap")
    def _as_its_version_has_it(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value is not None}

    @property
    def own_gains(self) -> Gains | None:
        return None if self.gains is None else gains_from(self.gains)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.model_dump(), sort_keys=True).encode()).hexdigest()[:16]

    def differences(self, scenario: Scenario, orbits: float, *, source: Path) -> list[str]:
        """Ours is read as a scenario first, so that keys that a later release added take their defaults."""
        recorded = Plan.of(validate(self.scenario, Scenario, source=str(source)), self.orbits)
        mine, theirs = dict(recorded._settings()), dict(Plan.of(scenario, orbits)._settings())
        return [
            f"{key} was {mine.get(key, 'not set')} and is now {theirs.get(key, 'not set')}"
            for key in mine | theirs
            if mine.get(key) != theirs.get(key)
        ]

    def _settings(self) -> Iterator[tuple[str, Any]]:
        yield "`orbits`", self.orbits
        for section, keys in self.scenario.items():
            if isinstance(keys, dict):
                yield from ((f"{section}.{key}", value) for key, value in keys.items())


class Figures(_Stored):
    """The figures of a simulation that a campaign gives percentiles of. A version 1 record lacks the last two."""

    max_position_error_m: float
    final_position_error_m: float
    mean_total_w: float
    peak_satellite_w: float
    peak_current_a: float
    saturated_fraction: float
    max_momentum_n_m_s: float
    settled_position_error_m: float | None = None
    least_distance_m: float | None = None


class Record(_Stored):
    """`fault` says why the run failed, and is empty if it passed."""

    format_version: Literal[1, 2] = 2
    fingerprint: str
    run: int
    seed: int
    fault: str
    flown_s: float
    predicted_total_w: float
    figures: Figures


def run_seed(campaign_seed: int, run: int) -> int:
    """Hashed, so that campaigns with neighbouring seeds share no runs."""
    (word,) = np.random.SeedSequence(campaign_seed, spawn_key=(run,)).generate_state(1, np.uint64)
    return int(word) >> (64 - _SEED_BITS)


StoredT = TypeVar("StoredT", bound=_Stored)


class Archive:
    """The records under a campaign's folder. Each is written whole or not at all."""

    def __init__(self, campaign_folder: Path) -> None:
        self.folder = campaign_folder / RECORDS_FOLDER

    def plan(self) -> Plan | None:
        return _read(self.folder / PLAN_NAME, Plan)

    def record(self, plan: Plan, run: int) -> Record | None:
        path = self.folder / _record_name(run)
        record = _read(path, Record)
        if record and (record.fingerprint, record.run) != (plan.fingerprint, run):
            raise InputError(f"{path}: belongs to another campaign or run. Delete it, and the run is flown again.")
        return record

    def plan_for(self, scenario: Scenario, orbits: float, gains: Gains | None) -> Plan:
        """The stored plan, which may be another release's, or else a new one. Refuses one of another campaign."""
        stored, asked = self.plan(), Plan.of(scenario, orbits, gains)
        differences = stored.differences(scenario, orbits, source=self.folder / PLAN_NAME) if stored else []
        if stored and stored.gains != asked.gains:
            differences.append("it was flown with other gains")
        if differences:
            raise InputError(
                f"{self.folder}: holds the runs of another campaign: {'; '.join(differences)}. "
                "Choose another `folder`, or delete this folder to start afresh."
            )
        return stored or asked

    def claim(self, plan: Plan) -> None:
        """Store the plan, unless it is there already."""
        if (stored := self.plan()) is None:
            self._write(PLAN_NAME, plan)
        elif stored != plan:
            raise InputError(f"{self.folder}: was taken by another campaign meanwhile. Choose another `folder`.")

    def add(self, record: Record) -> None:
        self._write(_record_name(record.run), record)

    def _write(self, name: str, stored: _Stored) -> None:
        with output_folder(self.folder) as out:
            out.write_text(name, to_json(stored.model_dump()))


def _record_name(run: int) -> str:
    return f"run_{run:06d}.json"


def _read(path: Path, model: type[StoredT]) -> StoredT | None:
    if not path.exists():
        return None
    try:
        return model.model_validate_json(read_text(path, max_bytes=_MAX_RECORD_BYTES))
    except ValidationError as error:
        if any(fault["loc"] == ("format_version",) for fault in error.errors()):
            raise InputError(f"{path}: has a format_version that this release cannot read. Upgrade emff.") from None
        raise InputError(f"{path}: is damaged. Delete it, and the campaign makes it again.") from None
