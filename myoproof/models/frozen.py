"""A fitted classifier as JSON and plain arrays, which predicts with numpy alone if it is ours
and no `network`."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from myoproof.core.classifier_settings import _NETWORK
from myoproof.core.errors import InputError
from myoproof.core.user_code import attributed_to, is_import_path
from myoproof.models.forward import KINDS

MEAN = "mean"
PICKLE = "pickle"
"""A classifier that is not ours. To predict with it runs whatever its pickle says."""
# Rows go through in blocks, since a kernel or a layer can be thousands of columns wide.
BLOCK_ROWS = 256


@dataclass(frozen=True, eq=False)
class Frozen:
    """`facts` always holds the number of input `columns` and of `classes`. A regressor has one
    output in place of each class."""

    kind: str
    facts: dict[str, Any]
    arrays: dict[str, np.ndarray]

    def __post_init__(self) -> None:
        if self.kind not in (MEAN, PICKLE, _NETWORK, *KINDS):
            raise InputError(
                f"This release does not know classifiers of kind {self.kind!r}. "
                "Upgrade myoproof, or train the model again."
            )

    def probabilities(self, X: np.ndarray) -> np.ndarray:
        """(rows, classes), with the classes in the order of the estimator's `classes_`."""
        X = np.asarray(X, dtype=np.float64)
        if X.ndim != 2 or X.shape[1] != self.facts["columns"]:
            raise InputError(
                f"The classifier takes rows of {self.facts['columns']} features, not an array of "
                f"shape {X.shape}. Give it the features that it was trained on."
            )
        if not np.isfinite(X).all():
            raise InputError("The features hold NaN or infinity. Drop or fill those rows first.")
        if self.kind == MEAN:
            return np.mean([member.probabilities(X) for member in self._members], axis=0)
        if self.kind == PICKLE:
            from myoproof.models._foreign_answers import _foreign_numbers, foreign_probabilities

            answer = _foreign_numbers if self.facts.get("numbers") else foreign_probabilities
            return answer(self._unpickled, X, self.facts)
        result = np.empty((len(X), self.facts["classes"]))
        for start in range(0, len(X), BLOCK_ROWS):
            block = slice(start, start + BLOCK_ROWS)
            result[block] = self._forward(X[block])
        return result

    def _forward(self, X: np.ndarray) -> np.ndarray:
        if self.kind != _NETWORK:
            return KINDS[self.kind](X, self.facts, self.arrays)
        with _needing_torch():
            from myoproof.models._stored_network import _answers_of
        return _answers_of(self._module, X, self.facts["numbers"])

    @cached_property
    def _module(self) -> Any:
        """Of a network: its torch module, from flat rows to logits or numbers."""
        with _needing_torch():
            from myoproof.models._stored_network import _restored
        return _restored(self.facts, self.arrays)

    def check(self, columns: int, classes: int) -> None:
        """Raise ValueError unless stored sizes and weights are such as a fit can give."""
        size = sum(array.size for array in self.arrays.values())
        nodes = len(self.arrays.get("shares", ()))
        ends = {"labels": classes, "columns": columns, "children": nodes, "roots": nodes}
        positions = {name: self.arrays[name] for name in ends.keys() & self.arrays.keys()}
        if (
            any(not -1 <= at.min() <= at.max() < ends[name] for name, at in positions.items())
            or (self.facts["columns"], self.facts["classes"]) != (columns, classes)
            or any(self.facts.get(count, 0) > size for count in ("k", "depth"))
            or not all(array.dtype.kind in "iufb" for array in self.arrays.values())
        ):
            raise ValueError("the classifier's facts do not fit its arrays")
        for member in self._members if self.kind == MEAN else ():
            member.check(columns, classes)

    def pickled_parts(self) -> list[str]:
        """The import path that each pickle in it claims to be of, and that of each network which
        is not ours. Nothing is unpickled or imported."""
        if self.kind == _NETWORK:
            return list(filter(is_import_path, [self.facts["architecture"]]))
        if self.kind == MEAN:
            return [path for member in self._members for path in member.pickled_parts()]
        return [str(self.facts["path"])] if self.kind == PICKLE else []

    @cached_property
    def _unpickled(self) -> Any:
        try:
            with attributed_to(self.facts["path"]):
                return pickle.loads(self.arrays[PICKLE].tobytes())
        except ModuleNotFoundError as error:
            raise InputError(f"The model needs the module {error.name}. Install it.") from None

    @cached_property
    def _members(self) -> list["Frozen"]:
        members = []
        for index, member in enumerate(self.facts["members"]):
            prefix = _prefix(index)
            names = [name for name in self.arrays if name.startswith(prefix)]
            arrays = {name.removeprefix(prefix): self.arrays[name] for name in names}
            members.append(Frozen(member["kind"], member["facts"], arrays))
        return members


@contextmanager
def _needing_torch() -> Iterator[None]:
    """Around the import of a network's code: a missing torch is for the user to mend."""
    try:
        yield
    except ModuleNotFoundError as missing:
        if missing.name != "torch":
            raise
        raise InputError(f"classifier: network. {missing}") from None


def freeze(estimator: Any) -> Frozen:
    """All that a fitted classifier of the catalog needs in order to predict."""
    if not hasattr(estimator, "frozen_"):
        raise TypeError(f"{estimator!r} is not a fitted classifier of myoproof.models.catalog.")
    return estimator.frozen_


def mean_of(members: Sequence[Frozen]) -> Frozen:
    """The classifier whose probabilities are the mean of its members'."""
    facts = {name: members[0].facts[name] for name in ("columns", "classes")}
    facts["members"] = [{"kind": member.kind, "facts": member.facts} for member in members]
    arrays = {
        _prefix(index) + name: array
        for index, member in enumerate(members)
        for name, array in member.arrays.items()
    }
    return Frozen(MEAN, facts, arrays)


def _prefix(index: int) -> str:
    return f"member{index}_"
