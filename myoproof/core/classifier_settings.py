"""The settings of each classifier. docs/classifiers.md explains each.

The types are strict, since these values reach an estimator as they were written.
"""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    StrictBool,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    field_validator,
    model_validator,
)

from myoproof.core.errors import unknown
from myoproof.core.settings import Block
from myoproof.core.user_code import is_import_path

_NETWORK = "network"
_ARCHITECTURES = ("mlp", "cnn", "tcn", "conv_lstm")


def _whole(most: int, least: int = 1) -> Any:
    return Field(strict=True, ge=least, le=most)


def _one_of(wanted: str) -> WrapValidator:
    """One message for a union, where pydantic would give one for each of its members."""

    def check(value: Any, handler: Callable[[Any], Any]) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"Input should be {wanted}, not {value!r}.") from None

    return WrapValidator(check)


def _plain(given: Any) -> Any:
    """An empty `settings:` reads as null, and a sweep in Python may give numpy's numbers."""
    if not isinstance(given, Mapping):
        return {} if given is None else given
    return {name: v.item() if isinstance(v, np.generic) else v for name, v in given.items()}


_Number = Annotated[float, Field(strict=True)]
_Positive = Annotated[float, Field(strict=True, gt=0)]
_Count = Annotated[int, _whole(100_000)]
_Rows = Annotated[int, _whole(10**9, least=10)] | None
_Gamma = Annotated[_Positive | Literal["scale", "auto"], _one_of("scale, auto or a number above 0")]


class _Knn(Block):
    k: _Count = 1


class _Lda(Block):
    shrinkage: Annotated[
        Annotated[_Number, Field(ge=0, le=1)] | Literal["auto"] | None,
        _one_of("null, auto or a number from 0 to 1"),
    ] = None


class _PseudoLda(Block):
    pass


class _Svm(Block):
    kernel: Literal["linear", "poly", "rbf"] = "linear"
    C: _Positive = 1.0
    degree: Annotated[int, _whole(10)] = 3
    gamma: _Gamma = "scale"
    coef0: _Number = 1.0
    balanced: StrictBool = False
    exact_up_to: Annotated[int, _whole(10**9)] | None = None
    max_iterations: Annotated[int, _whole(10**9)] | None = None


class _Logistic(Block):
    C: _Positive = 1.0
    balanced: StrictBool = False


class _ExtraTrees(Block):
    trees: Annotated[int, _whole(10_000)] = 100
    min_leaf: _Count = 1
    balanced: StrictBool = False


class _BroadLearning(Block):
    groups: Annotated[int, _whole(100)] = 10
    group_nodes: Annotated[int, _whole(100)] = 5
    enhancement_nodes: Annotated[int, _whole(20_000)] = 3000
    ridge: _Positive = 1.0
    sparsity: Annotated[_Number, Field(ge=0)] = 1e-3


class _Cnn(Block):
    filters: Annotated[int, _whole(1000)] = 16
    epochs: _Count = 20
    batch_size: Annotated[int, _whole(100_000, least=8)] = 64
    learning_rate: _Positive = 0.03


class _PatternNet(Block):
    hidden: Annotated[int, _whole(1000)] = 10
    epochs: _Count = 1000
    max_failures: _Count = 6


class _Network(Block):
    architecture: str | None = None
    width: Annotated[int, _whole(1024)] = 32
    dropout: Annotated[_Number, Field(ge=0, lt=1)] = 0.1
    options: dict[str, Any] = {}
    epochs: _Count = 30
    min_steps: _Count = 150
    batch_size: Annotated[int, _whole(100_000, least=4)] = 64
    learning_rate: _Positive = 0.003
    weight_decay: Annotated[_Number, Field(ge=0)] = 0.01
    max_rows: _Rows = None
    validation: Annotated[_Number, Field(ge=0, le=0.5)] = 0.15
    patience: _Count = 10
    gain: Annotated[_Number, Field(ge=0, le=2)] = 0.0
    noise: Annotated[_Number, Field(ge=0)] = 0.0
    rotation: Annotated[_Number, Field(ge=0)] = 0.0
    adapt_steps: _Count = 60
    adapt_learning_rate: _Positive = 0.001
    device: Annotated[str, Field(pattern=r"^(auto|cpu|mps|xpu|cuda)(:\d+)?$")] = "auto"

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_own = is_import_path(self.architecture or "")
        if not is_own and self.architecture not in (None, *_ARCHITECTURES):
            raise ValueError(
                f"{unknown('architecture', self.architecture, _ARCHITECTURES)} "
                "Or give the import path of a torch module, such as custom.nets.Tiny."
            )
        if self.options and not is_own:
            raise ValueError("options are for a module of your own. Ours take width and dropout.")
        for name in sorted({"width", "dropout"} & self.model_fields_set) if is_own else ():
            raise ValueError(f"{name} is for our architectures. Give yours its own under options.")
        return self


class _ClassNetwork(_Network):
    balanced: StrictBool = True


class _Ridge(Block):
    alpha: _Positive = 1.0


class _Svr(Block):
    kernel: Literal["linear", "poly", "rbf"] = "rbf"
    C: _Positive = 1.0
    epsilon: Annotated[_Number, Field(ge=0)] = 0.1
    degree: Annotated[int, _whole(10)] = 3
    gamma: _Gamma = "scale"
    coef0: _Number = 1.0
    max_rows: _Rows = None


class _RegressionTrees(Block):
    trees: Annotated[int, _whole(10_000)] = 100
    min_leaf: _Count = 1
    max_rows: _Rows = None


class Choice(Block):
    """A classifier's name and its settings, which are checked and then kept as they were given."""

    classifier: str
    settings: Annotated[
        dict[str, Any],
        BeforeValidator(_plain),
        Field(validate_default=True),
    ] = {}

    @field_validator("classifier")
    @classmethod
    def _known(cls, classifier: str) -> str:
        if classifier not in SETTINGS | _REGRESSORS and not is_import_path(classifier):
            raise ValueError(
                f"{unknown('classifier', classifier, SETTINGS | _REGRESSORS)} "
                "Or give an import path, such as sklearn.ensemble.RandomForestClassifier."
            )
        return classifier

    @field_validator("settings")
    @classmethod
    def _allowed(cls, settings: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if "classifier" in info.data:
            check_settings(info.data["classifier"], settings)
        return settings


def check_settings(classifier: str, settings: Mapping[str, Any]) -> None:
    """Those of an import path are left for when it is built: reading params runs nobody's code."""
    blocks = [kind[classifier] for kind in (SETTINGS, _REGRESSORS) if classifier in kind]
    if blocks:
        max(blocks, key=lambda b: len(settings.keys() & b.model_fields)).model_validate(settings)


def _check_kind(classifier: str, settings: Mapping[str, Any], numbers: bool) -> None:
    """Refuse one of ours that predicts the other kind of target, or has that kind's settings."""
    known, kind = (_REGRESSORS, "numbers") if numbers else (SETTINGS, "classes")
    if is_import_path(classifier):
        return
    if classifier not in known:
        raise ValueError(f"{classifier} cannot predict {kind}. Choose from: {', '.join(known)}.")
    for name in sorted(settings.keys() - known[classifier].model_fields.keys()):
        raise ValueError(f"The setting {name} of {classifier} has no meaning for {kind}.")
    for member in settings.get("members", ()):
        _check_kind(member["classifier"], member.get("settings") or {}, numbers)


def is_choice(value: Any) -> bool:
    """Whether a setting is itself a classifier, or a step of one."""
    return isinstance(value, Mapping) and isinstance(value.get("classifier"), str)


def _holds_network(value: Any) -> bool:
    """Whether some part of params.yaml names `network` as a classifier, at any depth."""
    if isinstance(value, Mapping):
        return value.get("classifier") == _NETWORK or _holds_network(list(value.values()))
    return isinstance(value, list) and any(map(_holds_network, value))


def import_paths(value: Any) -> list[str]:
    """Of every classifier or architecture that some part of params.yaml names, at any depth."""
    if isinstance(value, Mapping):
        own = [value["classifier"]] if is_choice(value) else []
        if own == [_NETWORK] and isinstance(settings := value.get("settings"), Mapping):
            tried = ((value.get(key) or {}).get("architecture", ()) for key in ("tune", "vary"))
            own = [str(each) for each in chain([settings.get("architecture")], *tried)]
        return [*filter(is_import_path, own), *import_paths(list(value.values()))]
    return (
        [path for each in value for path in import_paths(each)] if isinstance(value, list) else []
    )


class _Ensemble(Block):
    members: Annotated[list[Choice], Field(min_length=1)]


SETTINGS: dict[str, type[Block]] = {
    "knn": _Knn,
    "lda": _Lda,
    "pseudo_lda": _PseudoLda,
    "svm": _Svm,
    "logistic": _Logistic,
    "extra_trees": _ExtraTrees,
    "broad_learning": _BroadLearning,
    "cnn": _Cnn,
    "pattern_net": _PatternNet,
    _NETWORK: _ClassNetwork,
    "ensemble": _Ensemble,
}
_REGRESSORS: dict[str, type[Block]] = {
    "ridge": _Ridge,
    "svr": _Svr,
    "extra_trees": _RegressionTrees,
    _NETWORK: _Network,
    "broad_learning": _BroadLearning,
    "ensemble": _Ensemble,
}
