"""`classifier: network`: any torch module as a scikit-learn classifier or regressor."""

import math
from collections.abc import Mapping
from contextlib import nullcontext
from copy import copy
from dataclasses import fields, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from myoproof.core.classifier_settings import _NETWORK, _ClassNetwork
from myoproof.core.errors import InputError
from myoproof.core.params import validate
from myoproof.core.user_code import attributed_to, is_import_path
from myoproof.models._augmentation import _Augmentation
from myoproof.models._stopping_rows import _stopping_rows
from myoproof.models._stored_network import _restored, _weights_of
from myoproof.models._training_loop import _device_named, _Loop, _Rows, _seeded
from myoproof.models.base import Classifier
from myoproof.models.frozen import Frozen
from myoproof.models.network_architectures import _module_of, _Whole
from myoproof.models.optional_torch import torch
from myoproof.models.regressors import _Regressor

_Scaling = tuple[np.ndarray, np.ndarray]
_MOST_STOPPING_ROWS = 4000


class _Learner(BaseEstimator):
    """`settings` are those of docs/networks.md. With `windows`, a row holds the samples of
    `channels` channels, one channel after another.

    `loss_curve_` and `validation_curve_` hold each epoch's mean loss.
    """

    def __init__(
        self,
        settings: Mapping[str, Any] | None = None,
        channels: int = 1,
        windows: bool = False,
        random_state: int = 0,
    ) -> None:
        self.settings = settings
        self.channels = channels
        self.windows = windows
        self.random_state = random_state

    @property
    def _chosen(self) -> _ClassNetwork:
        return validate(_ClassNetwork, dict(self.settings or {}), _NETWORK)

    def _learn(
        self,
        X: np.ndarray,
        y: np.ndarray,
        validation: ArrayLike | None,
        groups: ArrayLike | None,
        scaling: _Scaling | None,
    ) -> None:
        """`y` holds positions among the classes, or (rows, outputs) of numbers."""
        chosen, facts = self._chosen, self._facts(X.shape[1], y)
        self._scaling = scaling or (np.zeros(X.shape[1]), np.ones(X.shape[1]))
        if validation is None:
            owners = np.arange(len(y)) if groups is None else np.asarray(groups)
            labels = y if y.ndim == 1 else np.zeros(len(y), int)
            validation = _stopping_rows(owners, labels, chosen.validation, self.random_state)
        held = np.flatnonzero(validation)
        learnt = np.setdiff1d(np.arange(len(y)), held)
        held = held[:: len(held) // _MOST_STOPPING_ROWS + 1]
        with _seeded(self.random_state, _device_named(chosen.device)):
            module = _module_of(facts)
            if y.ndim > 1:  # One scale for all outputs, as they share a unit and an error.
                module.offset.copy_(torch.tensor(y[learnt].mean(axis=0)))
                module.scale.fill_(math.sqrt(y[learnt].var(axis=0).mean()) or 1)
            loop = self._loop(module, y[learnt])
            stopping = _as_rows(X[held], y[held]) if len(held) else None
            self._run(loop, module, facts, _as_rows(X[learnt], y[learnt]), stopping)

    def _fine_tuned(self, X: np.ndarray, y: np.ndarray) -> Self:
        """A copy that has trained on these rows alone, for at least `adapt_steps` batches."""
        chosen, facts, tuned = self._chosen, self.frozen_.facts, copy(self)
        with _seeded(self.random_state, _device_named(chosen.device)):
            module = _restored(facts, self.frozen_.arrays)
            loop = replace(
                self._loop(module, y),
                epochs=1,
                min_steps=chosen.adapt_steps,
                learning_rate=chosen.adapt_learning_rate,
                augment=replace(self._augmentation(), rotation=0),  # The armband is now in place.
            )
            tuned._run(loop, module, facts, _as_rows(X, y), None)
        return tuned

    def _run(
        self, loop: _Loop, module: _Whole, facts: dict[str, Any], rows: _Rows, held: _Rows | None
    ) -> None:
        path = facts["architecture"]
        with attributed_to(path) if is_import_path(path) else nullcontext():
            curves = loop.run(module, rows, held)
        self.loss_curve_, self.validation_curve_ = curves
        self.frozen_ = Frozen(_NETWORK, facts, _weights_of(module))

    def _facts(self, columns: int, y: np.ndarray) -> dict[str, Any]:
        chosen = self._chosen
        if not self.windows and (chosen.gain or chosen.rotation):
            raise InputError(
                "A network's gain and rotation change a signal, and this one is given features. "
                "Remove them, or give its study `features: {names: [raw]}` and `dwt: null`."
            )
        if chosen.rotation and self.channels < 3:
            raise InputError("A network's rotation needs a ring of three or more channels.")
        name = chosen.architecture or ("cnn" if self.windows else "mlp")
        ours = {"width": chosen.width, "dropout": chosen.dropout}
        return {
            "columns": columns,
            "classes": y.shape[1] if y.ndim > 1 else int(y.max()) + 1,
            "numbers": y.ndim > 1,
            "architecture": name,
            "options": chosen.options if is_import_path(name) else ours,
            "channels": int(self.channels),
            "shape": [int(self.channels), columns // self.channels] if self.windows else [columns],
        }

    def _augmentation(self) -> _Augmentation:
        chosen = self._chosen
        return _Augmentation(
            chosen.gain, chosen.noise, chosen.rotation, self.channels, *self._scaling
        )

    def _loop(self, module: _Whole, y: np.ndarray) -> _Loop:
        chosen = self._chosen
        if y.ndim > 1:
            loss = partial(_huber, module.scale.item())
        else:
            counts = np.bincount(y, minlength=len(module.offset))
            weights = len(y) / np.count_nonzero(counts) / np.maximum(counts, 1)
            loss = partial(_cross_entropy, weights if chosen.balanced else np.ones(len(counts)))
        shared = {each.name for each in fields(_Loop)} - {"device"}
        device = _device_named(chosen.device)
        return _Loop(loss, self._augmentation(), device=device, **chosen.model_dump(include=shared))


def _as_rows(X: np.ndarray, y: np.ndarray) -> _Rows:
    kind = torch.float32 if y.ndim > 1 else torch.int64
    return _Rows(torch.tensor(X, dtype=torch.float32), torch.tensor(y, dtype=kind))


def _cross_entropy(weights: np.ndarray, logits: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
    return torch.nn.functional.cross_entropy(
        logits, y, logits.new_tensor(weights), reduction="none"
    )


def _huber(scale: float, answers: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
    """Of each row: half the squared error in SDs of the target, but linear beyond one SD."""
    return torch.nn.functional.huber_loss(answers / scale, y / scale, reduction="none").mean(dim=1)


class _NetworkClassifier(_Learner, Classifier):
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        validation: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        scaling: _Scaling | None = None,
    ) -> Self:
        """`validation` marks the rows that only decide when to stop. Without it, some `groups`,
        such as people, do. `scaling` is the centre and spread that X was standardised by."""
        self._learn(*self._prepare(X, y), validation, groups, scaling)
        return self

    def adapted(self, X: np.ndarray, y: np.ndarray) -> Self:
        """A copy that is fine-tuned on those of these rows whose class it knows."""
        known = np.isin(y, self.classes_)
        if known.sum() < 2:
            return self
        return self._fine_tuned(X[known], np.searchsorted(self.classes_, y[known]))


class _NetworkRegressor(_Learner, _Regressor):
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        scaling: _Scaling | None = None,
    ) -> Self:
        """As the classifier's."""
        self._learn(*self._prepare(X, y), None, groups, scaling)
        return self

    def adapted(self, X: np.ndarray, y: np.ndarray) -> Self:
        """A copy that is fine-tuned on these rows."""
        return self._fine_tuned(X, y.reshape(len(X), -1))
