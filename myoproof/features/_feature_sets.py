"""The columns of a feature table that a name in the results stands for."""

from myoproof.core.errors import InputError, unknown
from myoproof.core.settings import Features
from myoproof.core.table import Column
from myoproof.features.feature_names import PRESETS, expand

TOP_RANKED = "relieff_top"


def _is_among(name: str, columns: list[Column], settings: Features) -> list[bool]:
    """For each column, whether it is of the named set, or of the single feature of that name."""
    members = _members(settings.sets[name]) if name in settings.sets else [name]
    return [column.feature in members for column in columns]


def _check_sets(settings: Features) -> None:
    known = [*expand(settings.names), *(settings.covariates or ())]
    for name, members in settings.sets.items():
        if name in (*known, TOP_RANKED):
            raise InputError(f"features.sets: the results already use the name {name}. Rename it.")
        for member in _members(members):
            if member not in known:
                raise InputError(
                    f"features.sets.{name}: {unknown('feature', member, known)} A set takes its "
                    "members from features.names and features.covariates."
                )


def _members(names: list[str]) -> list[str]:
    return [each for name in names for each in PRESETS.get(name, [name])]
