"""A network, and how any model adapts to a person, for the methods paragraph."""

from collections.abc import Iterator, Mapping
from typing import Any

from myoproof.core.classifier_settings import _NETWORK, _ClassNetwork
from myoproof.core.params import RAW, Model
from myoproof.core.settings import Protocol, Study
from myoproof.core.words import counted
from myoproof.display.held_out import _adapted_on
from myoproof.display.terms import as_in_params, listed
from myoproof.features.feature_names import expand

_ARCHITECTURES = {
    "mlp": "a multilayer perceptron with three hidden layers of {units:,} units",
    "cnn": "a one-dimensional convolutional neural network with {width:,} filters a layer",
    "tcn": "a causal temporal convolutional network with {width:,} filters a layer",
    "conv_lstm": "a convolutional LSTM network with a width of {width:,}",
}


def _takes_samples(study: Study) -> bool:
    return expand(study.features.names) == [RAW] and not study.dwt


def _architecture(given: Mapping[str, Any], of_samples: bool) -> str:
    chosen = _ClassNetwork.model_construct(**given)
    name = chosen.architecture or ("cnn" if of_samples else "mlp")
    if name in _ARCHITECTURES:
        return _ARCHITECTURES[name].format(width=chosen.width, units=4 * chosen.width)
    options = [f"{key} = {as_in_params(value)}" for key, value in chosen.options.items()]
    return f"the torch network {name}" + (f" (with {listed(options)})" if options else "")


def _network(model: Model, of_samples: bool, of_numbers: bool) -> Iterator[str]:
    """A setting that `tune` chooses is left to the sentence on tuning."""
    chosen, tuned = _ClassNetwork.model_construct(**model.settings), model.tune.keys()
    name = chosen.architecture or "cnn"
    named = _architecture(model.settings, of_samples)
    if tuned & {"architecture", "width", "options"}:
        named = "a neural network whose design was tuned"
    inputs = "" if of_samples else ", which took the features"
    yield f"The {'model' if of_numbers else 'classifier'} was {named}{inputs}."
    numbers = {
        "learning_rate": f"a peak learning rate of {chosen.learning_rate:g}",
        "weight_decay": f"a weight decay of {chosen.weight_decay:g}",
        "batch_size": f"batches of {chosen.batch_size:,}",
        "dropout": f"a dropout of {chosen.dropout:g}" * (name in _ARCHITECTURES),
        "epochs": counted(chosen.epochs, "epoch"),
        "max_rows": f"at most {chosen.max_rows:,} samples an epoch" if chosen.max_rows else "",
    }
    stated = [text for key, text in numbers.items() if text and key not in tuned]
    loss = "the Huber loss" if of_numbers else "the cross-entropy"
    if chosen.balanced and not of_numbers and "balanced" not in tuned:
        loss += ", with the classes weighted equally"
    how = f" ({listed(stated)})" if stated else ""
    yield f"It was trained in PyTorch by AdamW{how} to minimise {loss}."
    if chosen.min_steps > 1 and "min_steps" not in tuned:
        yield f"Where that gave fewer than {chosen.min_steps:,} batches, it got more epochs."
    if chosen.validation and not tuned & {"validation", "patience"}:
        yield (
            f"For early stopping, about {chosen.validation:.0%} of the training people (or of the "
            "recordings, within one person) were held out where enough remained; training ended "
            f"after {counted(chosen.patience, 'epoch')} without a lower loss on them, and the best "
            "epoch was kept."
        )
    changes = {
        "gain": f"random gains (an SD of {chosen.gain:g} in their logarithm)",
        "noise": f"white noise ({chosen.noise:g} times the input's SD)",
        "rotation": f"turns of the electrode ring (up to {chosen.rotation:g} times their spacing)",
    }
    if used := [text for key, text in changes.items() if getattr(chosen, key) and key not in tuned]:
        yield f"Its training data were augmented with {listed(used)}."


def _adaptation(protocol: Protocol, model: Model, people: int) -> Iterator[str]:
    first, *further = protocol.repetitions
    learnt = f"{first:,} labelled repetitions" if first > 1 else "labelled repetition"
    source = f" from their first {protocol.column}" if protocol.column else ""
    yield (
        f"To test adaptation, a model was pretrained on the other people "
        f"({min(protocol.folds, people)} folds by person), learnt the first {learnt} of each "
        f"tested person{source}, and was tested on {_adapted_on(protocol.column)}."
    )
    if model.classifier == _NETWORK:
        yield "The network was fine-tuned on those repetitions."
    elif model.classifier in ("lda", "pseudo_lda"):
        yield (
            "The person's class means and covariance were mixed with the other people's (after "
            "Vidovic et al., 2016)."
        )
    else:
        yield "Its answers were averaged with those of a model of the repetitions alone."
    also = f"We repeated this with {listed(list(map(str, further)))} repetitions. " * bool(further)
    yield f"{also}Adapted results are not results on new people, and had no test against chance."
