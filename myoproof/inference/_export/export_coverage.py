"""Which models can be exported, and why the others cannot."""

from collections.abc import Iterator

from myoproof.core.classifier_settings import _NETWORK
from myoproof.core.errors import InputError
from myoproof.core.params import foreign_parts
from myoproof.core.settings import Study
from myoproof.core.words import listed
from myoproof.features.feature_names import FEATURES, expand
from myoproof.inference._export.c_features import FORMULAS
from myoproof.inference._export.c_text import LONGEST_NAME_BYTES, encoded
from myoproof.inference.streamed_chain import _changes_needed, _for_streams
from myoproof.inference.trained_model import TrainedModel
from myoproof.models.frozen import PICKLE

_KINDS = ("linear", "linear_numbers", "tanh_layer")
OF_VECTORS = ("support_vectors", "kernel_numbers")
_Steps = dict[str, tuple[object, str]]
"""For each setting: whether it is in use, and the value that turns it off."""


def check_covered(model: TrainedModel) -> None:
    """Raise one error with every cause for which the model cannot be exported."""
    if model.classifier.kind == _NETWORK:
        raise InputError("A network cannot be exported as C or as a sketch. Use --to onnx.")
    _refuse([*_of_the_model(model), *_of_the_chain(model)])


def check_covered_by_onnx(model: TrainedModel) -> None:
    """As `check_covered`. The graph starts after the chain, so most of that may be anything."""
    card = model.card
    if model.classifier.kind != _NETWORK:
        raise InputError(
            f"--to onnx is for `classifier: network`, and this model is {card.model.classifier}. "
            "Export a network, or see whether --to c covers this one."
        )
    _refuse([*_of_covariates(model), *_not_covered(_per_person_steps(card.study))])


def _refuse(causes: list[str]) -> None:
    if causes:
        lines = ["This model cannot be exported. Change its study, and run `dvc repro`.", *causes]
        raise InputError("\n  ".join(lines))


def _of_covariates(model: TrainedModel) -> Iterator[str]:
    if names := model.card.model.adjust:
        yield f"It adjusts for {listed(names, None)}. Remove `adjust`."
    if names := model.card.study.features.covariates:
        yield f"It needs {listed(names, None)} beside the signal. Remove features.covariates."


def _per_person_steps(study: Study) -> _Steps:
    return {
        "preprocess.percent_of_reference": (study.preprocess.percent_of_reference, "false"),
        "features.standardise_by": (study.features.standardise_by, "null"),
    }


def _not_covered(steps: _Steps) -> Iterator[str]:
    for setting, (is_used, remedy) in steps.items():
        if is_used:
            yield f"{setting} is not covered. Set it to {remedy}."


def _of_the_model(model: TrainedModel) -> Iterator[str]:
    card, kind, kernel = model.card, model.classifier.kind, model.classifier.facts.get("kernel")
    if own := foreign_parts(card.study, card.model):
        yield f"It runs code that is not myoproof's: {listed(own, None)}. Use myoproof's own."
    is_covered = kind in _KINDS or (kind in OF_VECTORS and kernel == "linear")
    if not is_covered and not (own and kind == PICKLE):
        name = card.model.classifier + (f" with the {kernel} kernel" if kernel else "")
        choices = (
            "ridge, or svr" if card.quantity else "lda, pseudo_lda, logistic, pattern_net, or svm"
        )
        yield f"The classifier {name} is not covered. Use {choices} with `kernel: linear`."
    yield from _of_covariates(model)
    for name in (*card.channels, *(card.quantity.names if card.quantity else card.classes)):
        if len(encoded(name)) > LONGEST_NAME_BYTES:
            yield f"The name {name[:20]!r}... has over {LONGEST_NAME_BYTES} bytes. Shorten it."


def _of_the_chain(model: TrainedModel) -> Iterator[str]:
    study = model.card.study
    if others := [n for n in expand(study.features.names) if n in FEATURES and n not in FORMULAS]:
        subject = (
            f"features {listed(others, None)} are" if others[1:] else f"feature {others[0]} is"
        )
        yield f"The {subject} not covered. Choose from: {', '.join(FORMULAS)}."
    steps: _Steps = {
        "dwt": (study.dwt, "null"),
        "preprocess.envelope": (study.preprocess.envelope, "null"),
    }
    yield from _not_covered(steps | _per_person_steps(study))
    chain = _for_streams(model._chain(study.preprocess))
    if changes := _changes_needed(chain, model.card.rate_hz):
        yield f"It looks ahead, to later samples. Set {listed(changes, None)}."
