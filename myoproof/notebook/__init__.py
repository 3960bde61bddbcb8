"""The pipeline's evaluation for arrays in memory, with no DVC and no workspace."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from myoproof.core.errors import InputError, unknown
from myoproof.core.params import RAW, Params, validate
from myoproof.core.settings import SUBJECT, Level
from myoproof.core.table import ALL
from myoproof.core.user_code import is_import_path
from myoproof.evaluation.assessment import assess
from myoproof.evaluation.splits import split_study
from myoproof.evaluation.summary import summarise
from myoproof.models.foreign import GivenModel, _stated_kind, adopted
from myoproof.notebook.array_table import _number_table, as_table
from myoproof.notebook.evaluation_result import Evaluation, _NumberEvaluation

__all__ = ["Evaluation", "evaluate"]

_NAME, _TASK = "cohort", "label"


def evaluate(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    people: ArrayLike,
    covariates: Any = None,
    permutations: int = 999,
    seed: int = 0,
    *,
    recordings: ArrayLike | None = None,
    level: Level = "recording",
    positive: object = None,
    scale: bool = True,
    tune: Mapping[str, Sequence[Any]] | None = None,
    permutation_folds: int | None = None,
    simulated: bool = False,
    not_confounds: str | Sequence[str] = (),
    useful_above: float | None = None,
    useful_below: float | None = None,
    unit: str | None = None,
    chance_test: Literal["refit", "forward"] | None = None,
) -> Evaluation:
    """What a scikit-learn classifier or regressor is worth on people whom it has never seen.

    `X` is (rows, features), or (rows, channels, samples) for a network. `y` and `people` give each
    row's class and person. `covariates` is a data frame, or a dict of columns, of facts that could
    explain the result. `recordings` says which rows are windows of one recording; without it each
    row is one. `level` is what the figures count, and `positive` the class that sensitivity is of.

    Copies of the estimator are fitted, once for each fold and shuffle. `scale` standardises inside
    each fold, `tune` chooses settings there, and `permutation_folds` runs the shuffles on so many
    folds, which is quicker. `seed` draws the folds and shuffles, and sets any open `random_state`.
    For a slow estimator, `chance_test="forward"` tests against chance with four fits in all.

    `not_confounds` names covariates that follow from the label, and so are not controlled for.
    `useful_above` is the accuracy, from 0 to 1, that the interval is judged against.

    With a regressor, `y` holds numbers in `unit`, as (rows,) or (rows, outputs), and NaN leaves a
    row out. Where it varies within a recording or a person, give those rows in the order of time.
    `useful_below` is then the mean absolute error that the interval is judged against.
    """
    if chance_test == "forward" and permutation_folds:
        raise InputError("The forward test has folds of its own. Leave permutation_folds out.")
    if isinstance(estimator, type):
        raise InputError(f"estimator is a class. Give an instance: {estimator.__name__}().")
    numbers = _stated_kind(estimator) == "regressor"
    if numbers:
        table = _number_table(X, y, people, covariates, recordings, simulated, _TASK, unit)
    elif unit:
        raise InputError("unit is for a regressor's target. Leave it out.")
    else:
        table = as_table(X, y, people, covariates, recordings, simulated)
    if scale and np.isnan(table.values[ALL]).any():
        raise InputError(
            "X holds NaN. Pass scale=False, and a Pipeline that imputes and scales, so that "
            "both happen inside each fold."
        )
    path = f"{type(estimator).__module__}.{type(estimator).__name__}"
    path = path if is_import_path(path) else f"given.{type(estimator).__name__}"
    adopted(estimator, path, seed, numbers=numbers)  # For its refusals.
    known = estimator.get_params()
    if wrong := [name for name in tune or () if name not in known]:
        raise InputError(f"tune: {unknown('setting', wrong[0], known)}")
    takes = "windows" if table.layout["channels"][0] else "rows"
    grid = {
        name: v.tolist() if isinstance(v, np.ndarray) else v for name, v in (tune or {}).items()
    }
    given = {"estimator": estimator, "classifier": path, "takes": takes, "tune": grid}
    model = validate(GivenModel, given | {"study": _NAME, "scale": scale, "seed": seed}, "evaluate")
    task: dict[str, Any] = {"positive": None if positive is None else str(positive)}
    task["target"] = table.targets[_TASK].quantity.names if numbers else None
    headline: dict[str, Any] = {"model": _NAME, "task": _TASK, "level": level}
    headline |= {"permutations": permutations, "chance_test": chance_test}
    headline["permutation_folds"] = {SUBJECT: permutation_folds} if permutation_folds else {}
    exempt = [not_confounds] if isinstance(not_confounds, str) else list(not_confounds)
    headline |= {"not_confounds": exempt or None, "useful_above": useful_above}
    headline["useful_below"] = useful_below
    params = _params(model, {"tasks": {_TASK: task}, "seed": seed}, headline)

    study = params.studies[_NAME]
    splits = split_study(table, study.split)
    cases, checks, _ = assess(table, splits, {}, study, model)
    summary = summarise(_NAME, study, {_NAME: model}, splits, cases, checks, table)
    return (_NumberEvaluation if numbers else Evaluation)(summary, params)


def _params(model: GivenModel, split: dict[str, Any], headline: dict[str, Any]) -> Params:
    """Of one study, whose steps up to the features leave the rows as they are."""
    before = {"preprocess": {}, "dwt": None, "features": {"names": RAW}, "relieff": None}
    params = {
        "gather": {_NAME: {"manifest": ""}},
        "datasets": {_NAME: {"layout": "manifest", "labels": _TASK}},
        "studies": {_NAME: {"dataset": _NAME, **before, "split": split, "evaluate": headline}},
        "models": {_NAME: model},
    }
    return validate(Params, params, "evaluate")
