"""Anyone's scikit-learn classifier or regressor, made to answer as ours do."""

import inspect
import pickle
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.multioutput import MultiOutputRegressor

from myoproof.core.errors import InputError, unknown
from myoproof.core.params import Model
from myoproof.core.user_code import PACKAGE, attributed_to, imported, keywords
from myoproof.models._foreign_answers import (
    _decides_otherwise,
    _foreign_numbers,
    _shaped,
    _theirs,
    foreign_probabilities,
)
from myoproof.models.base import Classifier, class_positions
from myoproof.models.frozen import PICKLE, Frozen


class GivenModel(Model):
    """A model of an estimator that exists already. Its `settings` change that estimator's."""

    estimator: Any = Field(exclude=True)


def constructed(path: str, settings: Mapping[str, Any], seed: int) -> Any:
    """The class at `path` with these settings, or what the function there makes of them."""
    maker = imported(path)
    if "random_state" in keywords(maker):
        settings = {"random_state": seed, **settings}
    try:
        inspect.signature(maker).bind(**settings)
    except TypeError as error:
        wrong = [name for name in settings if name not in keywords(maker)]
        cause = unknown("setting", wrong[0], keywords(maker)) if wrong else f"{error}."
        raise InputError(f"{path}: {cause}") from None
    with attributed_to(path):
        return maker(**settings)


def adopted(
    estimator: Any, path: str, seed: int, channels: int | None = None, numbers: bool = False
) -> Any:
    """An unfitted copy that the pipeline can run. Each `random_state` left open gets the seed.

    With `channels`, the estimator is given (rows, channels, samples).
    """
    if not all(hasattr(estimator, name) for name in ("get_params", "fit", "predict")):
        raise InputError(
            f"{path} is no scikit-learn estimator. It needs `fit` and `predict`, and "
            "sklearn.base.BaseEstimator as a base class."
        )
    wanted, target = ("regressor", "numbers") if numbers else ("classifier", "classes")
    # A class of one's own often states no kind, and is then taken at its word.
    if _stated_kind(estimator) not in (None, wanted):
        raise InputError(f"{path} is not a {wanted}. Name one that predicts {target}.")
    with attributed_to(path):
        copy = clone(estimator)
        for name, value in copy.get_params().items():
            if name.split("__")[-1] == "random_state" and value is None:
                copy.set_params(**{name: seed})
        for name in _thread_counts(copy):
            copy.set_params(**{name: 1})
    if numbers:
        return _ForeignRegressor(copy, path, channels)
    is_ours = isinstance(copy, Classifier) and type(copy).__module__.split(".")[0] == "myoproof"
    return copy if is_ours and not channels else Foreign(copy, path, channels)


def _thread_counts(estimator: Any) -> list[str]:
    """The settings by which another library starts threads of its own, as LightGBM does whatever
    OMP_NUM_THREADS says. A worker that is forked after that waits for them for ever."""
    settings, found = estimator.get_params(), []
    for name in settings:
        owner, _, setting = name.rpartition("__")
        library = type(settings.get(owner, estimator)).__module__.split(".")[0]
        if setting in ("n_jobs", "num_threads") and library not in ("sklearn", PACKAGE):
            found.append(name)
    return found


def _stated_kind(estimator: Any) -> str | None:
    is_tagged = isinstance(estimator, BaseEstimator)
    return estimator.__sklearn_tags__().estimator_type if is_tagged else None


class Foreign(ClassifierMixin, BaseEstimator):
    """The estimator learns classes that are numbered from 0, in sorted order."""

    def __init__(self, estimator: Any, path: str, channels: int | None = None) -> None:
        self.estimator, self.path, self.channels = estimator, path, channels

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, labels = class_positions(y)
        self.facts_ = {"columns": X.shape[1], "classes": len(self.classes_)}
        self.facts_ |= {"path": self.path, "channels": self.channels}
        with _theirs(self.path):
            self.fitted_ = clone(self.estimator)
            self.fitted_.fit(_shaped(X, self.channels), labels)
        self.facts_["votes"] = _decides_otherwise(self.fitted_, X, self.facts_)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        return foreign_probabilities(self.fitted_, X, self.facts_)

    @property
    def frozen_(self) -> Frozen:
        """Made on demand, as a class from a notebook may be fitted but not pickled."""
        return _pickled(self.fitted_, self.facts_)


class _ForeignRegressor(BaseEstimator):
    """It takes and gives (rows, outputs). An estimator of one output is fitted once for each."""

    def __init__(self, estimator: Any, path: str, channels: int | None = None) -> None:
        self.estimator, self.path, self.channels = estimator, path, channels

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.facts_ = {"columns": X.shape[1], "classes": y.shape[1], "numbers": True}
        self.facts_ |= {"path": self.path, "channels": self.channels}
        with _theirs(self.path):
            self.fitted_ = clone(self.estimator)
            tags = isinstance(self.fitted_, BaseEstimator) and self.fitted_.__sklearn_tags__()
            if y.shape[1] > 1 and not (tags and tags.target_tags.multi_output):
                self.fitted_ = MultiOutputRegressor(self.fitted_)
            self.fitted_.fit(_shaped(X, self.channels), np.array(y if y.shape[1] > 1 else y[:, 0]))
        return self

    def predict(self, X: np.ndarray) -> np.ndarray:
        return _foreign_numbers(self.fitted_, X, self.facts_)

    @property
    def frozen_(self) -> Frozen:
        return _pickled(self.fitted_, self.facts_)


def _pickled(fitted: Any, facts: dict[str, Any]) -> Frozen:
    with attributed_to(f"pickle on {facts['path']}"):
        stored = np.frombuffer(pickle.dumps(fitted, protocol=5), np.uint8)
    return Frozen(PICKLE, facts, {PICKLE: stored})
