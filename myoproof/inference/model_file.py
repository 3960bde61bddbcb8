"""A trained model on disk: a zip of JSON and plain arrays.

A file that needs code beyond myoproof's loads only on trust.
"""

import zipfile
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from myoproof.core.errors import InputError
from myoproof.core.files import read_arrays, write_arrays
from myoproof.core.params import foreign_parts, validate
from myoproof.core.words import listed
from myoproof.evaluation.calibration import tempered
from myoproof.evaluation.targets.metric_names import _OF_NUMBERS, OF_CLASSES
from myoproof.inference.class_regions import ClassRegions
from myoproof.inference.model_card import Card
from myoproof.inference.number_model import _NumberModel
from myoproof.inference.packed_code import unpacked
from myoproof.inference.trained_model import TrainedModel
from myoproof.inference.unfamiliar_input import Likeness
from myoproof.models.adjustment import Adjustment
from myoproof.models.frozen import Frozen

FORMAT = "myoproof-model"
VERSION = 10
MAX_BYTES = 2_000_000_000
MAX_RATE_HZ = 1e6


def save_model(path: Path, model: TrainedModel) -> None:
    facts = {
        "format": FORMAT,
        "version": VERSION,
        "card": model.card.model_dump(mode="json"),
        "classifier": {"kind": model.classifier.kind, "facts": model.classifier.facts},
    }
    arrays = {f"classifier/{name}": array for name, array in model.classifier.arrays.items()}
    scaling = {"centre": model.centre, "spread": model.spread, "extremes": model.extremes}
    for prefix in ("likeness", "adjustment", "regions"):
        own = vars(part).items() if (part := getattr(model, prefix)) else ()
        arrays |= {f"{prefix}/{name}": array for name, array in own if array is not None}
    if model.fingerprints is not None:
        arrays["fingerprints"] = model.fingerprints
    arrays |= {f"custom/{name}": content for name, content in model.own_files.items()}
    write_arrays(path, facts, scaling | arrays)


def load_model(path: str | PathLike[str], trust: bool = False) -> TrainedModel:
    """The model in a file that `dvc repro` wrote to data/models, in this release or an earlier one.

    Without `trust`, a model that needs code beyond myoproof's is refused, and none is run.
    A file that is damaged, or that unpacks to over 2 GB, raises InputError.
    """
    path = Path(path)
    with path.open("rb"):
        pass  # So that a missing or closed file is reported as that, and not as damage.
    try:
        with np.errstate(all="ignore"):
            return _tried(_with_its_code(_loaded(path), path, trust))
    except InputError:
        raise
    except Exception as error:  # A zip or a weight can be wrong in more ways than can be listed.
        if trust and hasattr(error, "__notes__"):  # From the model's own code.
            raise
        raise InputError(
            f"{path} is not a myoproof model, or it is damaged. "
            "`dvc repro` writes the models to data/models/."
        ) from None


def _loaded(path: Path) -> TrainedModel:
    with zipfile.ZipFile(path) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_BYTES:
            raise InputError(
                f"{path} unpacks to {size / 1e6:,.0f} MB; a model's limit is "
                f"{MAX_BYTES / 1e6:,.0f} MB. Train a smaller one, or copy the file again."
            )
    facts, arrays = read_arrays(path)
    if facts["format"] != FORMAT:
        raise ValueError(facts["format"])
    if (version := int(facts["version"])) > VERSION:
        raise InputError(
            f"{path} has model format {version}, and this release reads up to {VERSION}. "
            "Upgrade myoproof."
        )

    def under(prefix: str) -> dict[str, np.ndarray]:
        return {n.removeprefix(prefix): a for n, a in arrays.items() if n.startswith(prefix)}

    stored, card = facts["classifier"], validate(Card, facts["card"], path)
    return (_NumberModel if card.quantity else TrainedModel)(
        _from_version_1(card) if version == 1 else card,
        Frozen(stored["kind"], stored["facts"], under("classifier/")),
        arrays["centre"],
        arrays["spread"],
        arrays["extremes"],
        likeness=Likeness(**under("likeness/")) if under("likeness/") else None,
        fingerprints=arrays.get("fingerprints"),
        adjustment=Adjustment(**under("adjustment/")) if card.model.adjust else None,
        own_files=under("custom/"),
        regions=ClassRegions(**under("regions/")) if under("regions/") else None,
    )


def _with_its_code(model: TrainedModel, path: Path, trust: bool) -> TrainedModel:
    """What the model would run is read from the parts that would run it, not from a claim."""
    needs = [*foreign_parts(model.card.study), *model.classifier.pickled_parts()]
    needs = needs or [f"custom/{name}" for name in model.own_files]
    if needs and not trust:
        names = listed([ascii(name)[1:-1][:80] for name in dict.fromkeys(needs)])
        raise InputError(
            f"{path} needs code beyond myoproof's ({names}), which can do anything that you can. "
            "Nothing in it was run. If you trust whoever made the file, add --trust."
        )
    return replace(model, own_version=unpacked(model.own_files))


def _tried(model: TrainedModel) -> TrainedModel:
    """The model, if its parts fit one another and it can answer for the middle of its own data."""
    card, columns = model.card, len(model.card.columns)
    model.classifier.check(columns, len(card.quantity.names if card.quantity else card.classes))
    scaling = model.centre, model.spread, model.extremes
    usual = model.adjusted_for({coding.name: "" for coding in card.codings})
    middle = usual.window_probabilities(model.centre[None])
    if (
        [array.shape for array in scaling] != [(columns,), (columns,), (2, columns)]
        or not all(array.dtype.kind == "f" and np.isfinite(array).all() for array in scaling)
        or sum(coding.width for coding in card.feature_codings) >= columns
        or not 0 < len(card.channels) == len(card.units)
        or not 0 < card.rate_hz <= MAX_RATE_HZ
        or not {*(_OF_NUMBERS if card.quantity else OF_CLASSES)} <= card.scores.keys()
        or "everyone" not in card.verdict.scores
        or not _is_an_answer(middle[0], card)
        or not len(card.biases) == len(card.prevalence) in (0, len(card.classes))
        or not all(share > 0 for share in card.prevalence)
        or (model.likeness and not model.likeness.remoteness(model.extremes) >= 0)
        or (model.regions and not _fits(model.regions, len(card.classes), columns))
        or (model.fingerprints is not None and model.fingerprints.dtype.kind != "i")
    ):
        raise ValueError("the parts do not fit")
    return model


def _fits(regions: ClassRegions, classes: int, columns: int) -> bool:
    arrays = regions.whitening, regions.centres
    are_numbers = all(array.dtype == float and np.isfinite(array).all() for array in arrays)
    return are_numbers and [a.shape for a in arrays] == [(columns, columns), (classes, columns)]


def _is_an_answer(answer: np.ndarray, card: Card) -> bool:
    if card.quantity:
        is_whole = len(card.constant) == len(answer) > 0 and bool(card.study.split._targets)
        return is_whole and bool(np.isfinite(answer).all())
    biases = np.array(card.biases or [0.0])
    return bool(abs(tempered(answer, card.temperature, biases).sum() - 1) < 1e-6)


def _from_version_1(card: Card) -> Card:
    """Version 1 names no layout. It reads the files of any public set that has its channels."""
    channels_then = {"uci": {"RF", "BF", "VM", "ST", "angle"}, "emglab": {"emg"}}
    layouts = [name for name, known in channels_then.items() if set(card.channels) <= known]
    return card.model_copy(update={"layouts": layouts})
