"""Classifiers by name, as params.yaml asks for them. Each is imported only when it is built."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from myoproof.core.classifier_settings import _NETWORK, SETTINGS, Choice, _check_kind, is_choice
from myoproof.core.errors import InputError
from myoproof.core.params import validate
from myoproof.core.user_code import is_import_path
from myoproof.models.frozen import _needing_torch, freeze


class Rule(NamedTuple):
    """One setting, for a program that builds forms or sweeps: its type, and a test of a value."""

    wanted: str
    allows: Callable[[Any], bool]


class Entry(NamedTuple):
    module: str
    estimator: str
    settings: dict[str, Rule]
    seeded: bool = False


def _allows(classifier: str, setting: str, value: Any) -> bool:
    try:
        check(classifier, {setting: value})
    except InputError:
        return False
    return True


def _entry(classifier: str, module: str, estimator: str, seeded: bool = False) -> Entry:
    rules = {
        name: Rule(str(field.annotation), partial(_allows, classifier, name))
        for name, field in SETTINGS[classifier].model_fields.items()
    }
    return Entry(module, estimator, rules, seeded)


CLASSIFIERS = {
    "knn": _entry("knn", "neighbours", "NearestNeighbours"),
    "lda": _entry("lda", "linear", "Discriminant"),
    "pseudo_lda": _entry("pseudo_lda", "linear", "PseudoDiscriminant"),
    "svm": _entry("svm", "svm", "SupportVectorMachine"),
    "logistic": _entry("logistic", "linear", "Logistic"),
    "extra_trees": _entry("extra_trees", "trees", "ExtraTrees", seeded=True),
    "broad_learning": _entry("broad_learning", "broad_learning", "BroadLearning", seeded=True),
    "cnn": _entry("cnn", "cnn", "ConvolutionalNetwork", seeded=True),
    "pattern_net": _entry("pattern_net", "pattern_net", "PatternNetwork", seeded=True),
    _NETWORK: _entry(_NETWORK, "network", "_NetworkClassifier", seeded=True),
    "ensemble": _entry("ensemble", "ensemble", "Ensemble"),
}
_SEEDED = {"svr", *(name for name, entry in CLASSIFIERS.items() if entry.seeded)}


def check(classifier: str, settings: Mapping[str, Any]) -> None:
    """Refuse an unknown classifier or a bad setting, without importing scikit-learn or torch."""
    validate(Choice, {"classifier": classifier, "settings": settings}, classifier)


def build(
    classifier: str,
    settings: Mapping[str, Any],
    *,
    seed: int,
    channels: int,
    numbers: bool = False,
    windows: bool = False,
) -> Any:
    """An unfitted scikit-learn estimator, which is a regressor if `numbers` are to be predicted.
    `channels` is the height of the cnn's image. With `windows`, a network or an import path is
    given (rows, channels, samples)."""
    check(classifier, settings)
    if is_import_path(classifier):
        return build_foreign(
            classifier, settings, seed=seed, channels=channels, windows=windows, numbers=numbers
        )
    try:
        _check_kind(classifier, settings, numbers)
    except ValueError as error:
        raise InputError(str(error)) from None
    make, arguments = _class_of(classifier, numbers), dict(settings)
    if classifier == _NETWORK:
        arguments = {"settings": arguments, "channels": channels, "windows": windows}
    if classifier in _SEEDED:
        arguments["random_state"] = seed
    if classifier == "cnn":
        arguments["channels"] = channels
    if classifier == "ensemble":
        # Members of one kind would be copies of each other if they shared a seed.
        arguments["members"] = [
            build(
                member["classifier"],
                member.get("settings") or {},
                seed=(seed + index) % 2**32,
                channels=channels,
                numbers=numbers,
            )
            for index, member in enumerate(settings["members"])
        ]
    return make(**arguments)


def _class_of(classifier: str, numbers: bool) -> Any:
    if classifier == _NETWORK:
        with _needing_torch():
            from myoproof.models.network import _NetworkClassifier, _NetworkRegressor
        return _NetworkRegressor if numbers else _NetworkClassifier
    if numbers:
        from myoproof.models.regressors import _BY_NAME

        return _BY_NAME[classifier]
    entry = CLASSIFIERS[classifier]
    return getattr(import_module(f"myoproof.models.{entry.module}"), entry.estimator)


def build_foreign(
    path: str,
    settings: Mapping[str, Any],
    *,
    seed: int,
    channels: int,
    windows: bool = False,
    numbers: bool = False,
) -> Any:
    """`build` for an import path. With `windows`, it is given (rows, channels, samples)."""
    from myoproof.models.foreign import adopted, constructed

    def made(value: Any) -> Any:
        if is_choice(value):
            name, inner = value["classifier"], value.get("settings") or {}
            if not is_import_path(name):
                return build(name, inner, seed=seed, channels=channels, numbers=numbers)
            return constructed(name, {setting: made(each) for setting, each in inner.items()}, seed)
        return [made(each) for each in value] if isinstance(value, list) else value

    estimator = made({"classifier": path, "settings": settings})
    return adopted(estimator, path, seed, channels if windows else None, numbers)


def probabilities(estimator: Any, X: np.ndarray) -> np.ndarray:
    """(rows, classes) in the order of `classes_`, largest for the class that `predict` gives."""
    if hasattr(estimator, "fitted_"):  # Anyone's classifier, which need not be pickled for this.
        return estimator.predict_proba(X)
    return freeze(estimator).probabilities(X)
