"""Gains that a user gives in place of the default ones: as plain data for records, and what to say of them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from flight import Adaptation, Gains
from ground._control.gains import default_gains
from ground._control.plant import plant_of
from ground._model import Scenario
from ground._support import InputError

_MODEL_TOLERANCE = 0.01


def gains_record(gains: Gains | Adaptation) -> dict[str, Any]:
    """Numbers and lists by the fields' names, from which `gains_from` gives the same bits."""
    given = {item.name: getattr(gains, item.name) for item in fields(gains) if item.init}
    return {
        name: gains_record(value) if isinstance(value, Adaptation) else np.asarray(value, np.float64).tolist()
        for name, value in given.items()
        if value is not None
    }


def gains_input(gains: Gains | None) -> dict[str, Any]:
    """What a summary's inputs gain. The default gains follow from the scenario, and need no record."""
    return {} if gains is None else {"gains": gains_record(gains)}


def gains_from(record: Mapping[str, Any]) -> Gains:
    def arrays(part: Mapping[str, Any]) -> dict[str, Any]:
        return {name: np.array(value) if isinstance(value, list) else value for name, value in part.items()}

    given = arrays(record)
    if "adaptation" in given:
        given["adaptation"] = Adaptation(**arrays(given["adaptation"]))
    return Gains(**given)


def as_arrays(gains: Gains) -> Gains:
    """A copy, so that later changes to the user's own arrays reach no result. Raises InputError."""
    try:
        return gains_from(gains_record(gains))
    except (TypeError, ValueError):
        raise InputError("`gains` is no flight.Gains of numbers. Start from ground.default_gains(scenario).") from None


def is_tuned_to_its_errors(scenario: Scenario, gains: Gains) -> bool:
    """Whether these are the default gains for the errors that the scenario really has."""
    matched = default_gains(scenario.replace(control={"assumed": None}) if scenario.control.assumed else scenario)
    return gains is matched or gains_record(gains) == gains_record(matched)


def gains_rows(scenario: Scenario, gains: Gains | None) -> list[list[str]]:
    """For a report's list of inputs: where the gains came from, unless from the errors of [simulation]."""
    if gains is not None:
        return [["Gains", "given by the caller; summary.json holds them"]]
    assumed = scenario.control.assumed.model_dump(exclude_none=True) if scenario.control.assumed else {}
    return [[f"control.assumed.{key}", f"{value:g}"] for key, value in assumed.items()]


def gains_warnings(scenario: Scenario, gains: Gains | None) -> list[str]:
    """For a report on gains of the user's own."""
    if gains is None:
        return []
    warnings = []
    if gains.adaptation is None:
        warnings.append("These gains have no adaptation, so they neither cancel drag nor capture a fast satellite.")
    if abs(gains.transition[0, 3] / plant_of(scenario).transition[0, 3] - 1) > _MODEL_TOLERANCE:
        warnings.append(
            f"These gains model a window of about {gains.transition[0, 3]:.3g} s, but control.window_s is "
            f"{scenario.control.window_s:g}. Start from ground.default_gains of this scenario."
        )
    return warnings
