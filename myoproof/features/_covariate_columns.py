"""Covariates as features: columns of the manifest, after those that the signal gives."""

from dataclasses import replace

import numpy as np

from myoproof.core.errors import InputError, unknown
from myoproof.core.settings import Features
from myoproof.core.table import ALL, Column, Table
from myoproof.core.words import listed

_PLACE = "features.covariates"


def _with_covariates(table: Table, settings: Features) -> Table:
    """A number or a date is one column, and a category has a column of 0 or 1 for each value.

    A missing value is refused, since a stand-in would have to be learnt from other people.
    """
    blocks, added = [], []
    for name in dict.fromkeys(settings.covariates or ()):
        if name not in table.covariates:
            raise InputError(f"{_PLACE}: {unknown('covariate', name, table.covariates)}")
        if name in {settings.title, *(column.feature for column in table.columns[ALL])}:
            raise InputError(
                f"{_PLACE}: {name} is also the name of a feature, or the title of them all. "
                "Rename the manifest's column."
            )
        covariate = table.covariates[name]
        values = covariate.matrix()
        lacks = np.isnan(values).any(axis=1) | (np.array(covariate.texts) == "")
        if lacks.any():
            absent = dict.fromkeys(table.sources[at].name for at in np.flatnonzero(lacks))
            raise InputError(
                f"{_PLACE}: there is no {name} for {listed([*absent])}. Fill it in, or leave those "
                "recordings out with preprocess.select."
            )
        parts = covariate.levels if covariate.kind == "category" else [""]
        blocks.append(values[table.owner])
        added += [Column(name, "", "", part) for part in parts]
    if not blocks:
        return table
    return replace(
        table,
        values={name: np.hstack([own, *blocks]) for name, own in table.values.items()},
        columns={name: own + added for name, own in table.columns.items()},
    )
