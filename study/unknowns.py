"""The value of each parameter on each plot, and which of them are to be fitted."""

from ..ingest.settings import SettingError
from ..ingest.variables import VARIABLES
from .parameter_section import Given
from .parameters import PARAMETERS, Unknown
from .schema import StudyFile

_ONLY_WITH = {
    "denitrification_rate": "first_order",
    "denitrification_max_rate": "michaelis_menten",
    "denitrification_half_saturation": "michaelis_menten",
}


def given(file: StudyFile, name: str, plot: str = "") -> Given:
    """What the study says of a parameter. A plot's own word goes before the site's."""
    shared = file.parameters.get(name, Given())
    own = file.plots[plot].parameters.get(name, Given()) if plot else Given()
    return Given(*(b if a is None else a for a, b in zip(own, shared, strict=True)))


def starting_values(file: StudyFile, plot: str) -> dict[str, float]:
    stated = {name: given(file, name, plot).value for name in PARAMETERS}
    return {name: PARAMETERS[name].default if value is None else value for name, value in stated.items()}


def check_kinetics(file: StudyFile) -> None:
    named = [*file.calibration.fit, *file.calibration.fit_per_plot, *file.parameters]
    named += [name for plot in file.plots.values() for name in plot.parameters]
    for name in named:
        if _ONLY_WITH.get(name, file.model.denitrification) != file.model.denitrification:
            cause = f"{name} has no effect with {file.model.denitrification} denitrification"
            cure = f'Remove it, or set denitrification = "{_ONLY_WITH[name]}" in [model].'
            raise SettingError(cause, cure, "model.denitrification")


def choose_unknowns(file: StudyFile, observed: dict[str, set[str]], notes: list[str]) -> tuple[Unknown, ...]:
    """`observed` holds, for each plot, the variables that a fit may use."""
    section = file.calibration
    shared = section.fit
    if not shared and not section.fit_per_plot:
        shared = _suitable(file, set().union(*observed.values()))
        if shared:
            notes.append(
                f"The study names no parameters to fit. Chosen to suit its data: {', '.join(shared)}."
            )
    for name in shared:
        for plot, entry in file.plots.items():
            if name in entry.parameters:
                cause = f"{name} is fitted as one value for all plots, but this plot has its own"
                raise SettingError(
                    cause, "Remove it here, or move it to fit_per_plot.", f"plots.{plot}.parameters"
                )
    unknowns = [_unknown(file, name, "") for name in shared]
    for name in section.fit_per_plot:
        for plot, variables in observed.items():
            if any(VARIABLES[variable].role == PARAMETERS[name].stage for variable in variables):
                unknowns.append(_unknown(file, name, plot))
            else:
                notes.append(f"Plot {plot} has no calibration data for {name}, which keeps its given value.")
    return tuple(unknowns)


def _suitable(file: StudyFile, observed: set[str]) -> tuple[str, ...]:
    roles = {VARIABLES[variable].role for variable in observed}
    names = []
    if "water" in roles:
        names += ["conductivity_factor"] * any(plot.drained for plot in file.plots.values())
        names += ["pet_factor"]
        names += ["surface_storage"] * bool(observed & {"runoff", "drain_flow"})
    if "nitrogen" in roles:
        first_order = file.model.denitrification == "first_order"
        names += [
            "denitrification_rate" if first_order else "denitrification_max_rate",
            "mineralization_rate",
        ]
    return tuple(name for name in names if not any(name in plot.parameters for plot in file.plots.values()))


def _unknown(file: StudyFile, name: str, plot: str) -> Unknown:
    parameter, stated = PARAMETERS[name], given(file, name, plot)
    lower = parameter.bounds[0] if stated.lower is None else stated.lower
    upper = parameter.bounds[1] if stated.upper is None else stated.upper
    key = (
        f"plots.{plot}.parameters.{name}"
        if plot and name in file.plots[plot].parameters
        else f"parameters.{name}"
    )
    bounds = f"{lower:g} to {upper:g} {parameter.unit}".strip()
    if lower >= upper:
        raise SettingError(f"the bounds, {bounds}, leave no room", "Make lower less than upper.", key)
    if lower <= 0 and parameter.scale == "log":
        raise SettingError("this parameter is searched on a log scale", "Make lower greater than 0.", key)
    if stated.value is not None and not lower <= stated.value <= upper:
        raise SettingError(f"the value lies outside the bounds, {bounds}", "Give lower and upper too.", key)
    start = min(max(parameter.default, lower), upper) if stated.value is None else stated.value
    return Unknown(parameter, plot, start, lower, upper)
