"""A trained model as a file: its params, its weights, and the way from a recording to a class.

The file is a zip of JSON and plain arrays. One that needs code beyond ours loads only on trust.
"""

import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from myoproof.core import own_code
from myoproof.core.errors import InputError, unknown
from myoproof.core.files import read_arrays, write_arrays
from myoproof.core.params import Model, foreign_parts, validate
from myoproof.core.recording import Floats, Recording
from myoproof.core.settings import Block, Preprocess, Study, Verdict
from myoproof.core.table import ALL
from myoproof.core.words import listed
from myoproof.models.adjustment import Adjustment, Coding
from myoproof.models.frozen import Frozen
from myoproof.models.likeness import Likeness, fingerprint
from myoproof.models.own_parts import unpacked
from myoproof.signals.layout import Layout

FORMAT = "myoproof-model"
VERSION = 6
MAX_BYTES = 2_000_000_000
MAX_RATE_HZ = 1e6
FLOOR = 1e-4
"""Added to a probability, so that its logarithm is finite."""
FAR_SHARE = 0.1
"""A signal is unfamiliar if this share of its features lies half a range beyond the training's."""


class ScoreElsewhere(Block):
    """The method at a site, or on a data set, that it had not seen."""

    by: str
    name: str
    balanced_accuracy: float
    p_value: float | None
    balanced_set_aside: float | None = None
    """On the held-out test set."""


class Card(Block):
    release: str
    study: Study
    model: Model
    classes: list[str]
    channels: list[str]
    units: list[str | None]
    rate_hz: float
    columns: list[str]
    people: int
    recordings: int
    scores: dict[str, tuple[float, float, float]]
    """Value and 95% interval, by recording, under the study's leading protocol.
    `accuracy_set_aside` is of the held-out test set. `accuracy_joined` has suspected pairs joined,
    and counts what the study's headline does."""
    temperature: float
    simulated: bool
    layouts: list[str] = []
    """The layout of the data set that it was trained on, by which more such files are read."""
    biases: list[float] = []
    """By class. With `temperature`, they calibrate the probabilities at `prevalence`."""
    prevalence: list[float] = []
    conclusion: Verdict | None = None
    confounds: list[str] = []
    set_apart: dict[str, str] = {}
    own_confounds: list[str] = []
    sites: list[str] = []
    datasets: list[str] = []
    """Those that it learnt from, where the study's data set joins several."""
    elsewhere: list[ScoreElsewhere] = []
    tuned: dict[str, Any] = {}
    codings: list[Coding] = []
    """Of the covariates that it adjusts for."""


@dataclass(frozen=True, eq=False)
class TrainedModel:
    card: Card
    classifier: Frozen
    centre: Floats
    spread: Floats
    extremes: Floats
    """The lowest and the highest training value of each column."""
    reference: Floats | None = None
    calibration_rows: Floats | None = None
    """These two are one person's. `calibrated` sets them, and they are never saved."""
    likeness: Likeness | None = None
    fingerprints: np.ndarray | None = None
    """Of the training recordings."""
    adjustment: Adjustment | None = None
    own_files: Mapping[str, np.ndarray] = field(default_factory=dict)
    """The bytes of the files of custom/ that it needs, by name."""
    own_version: own_code.Version | None = None
    """Where `load_model` has put those. Without it, `custom` is imported as usual."""

    def adjusted_for(self, covariates: Mapping[str, str]) -> Self:
        """The model for a recording with these values of the covariates in `adjust`."""
        if self.adjustment is None:
            return self
        columns = np.hstack([each.columns(covariates[each.name]) for each in self.card.codings])
        centre = self.centre + self.adjustment.explained(columns)
        return replace(self, centre=centre, adjustment=None)

    def at_prevalence(self, shares: Mapping[str, float]) -> Self:
        """The model for a place where the named classes have these shares, by Bayes' rule. The
        other classes divide the rest as they did in training."""
        card = self.card
        if not card.prevalence:
            raise InputError("This model states no prevalence to start from. Train it again.")
        for name in shares:
            if name not in card.classes:
                raise InputError(unknown("class", name, card.classes))
        new, before = (
            np.array([shares.get(n, np.nan) for n in card.classes]),
            np.array(card.prevalence),
        )
        if (is_open := np.isnan(new)).any():
            new[is_open] = (1 - sum(shares.values())) * before[is_open] / before[is_open].sum()
        if not ((new > 0).all() and abs(new.sum() - 1) < 0.011):
            raise InputError("Every class needs a prevalence above 0, and they must add up to 1.")
        biases = card.biases + np.log(new / before)
        changes = {"biases": biases.tolist(), "prevalence": new.tolist()}
        return replace(self, card=card.model_copy(update=changes))

    def calibrated(
        self, references: Sequence[Recording] = (), recordings: Sequence[Recording] = ()
    ) -> Self:
        """The model for one person, from their MVC or the like and their unlabelled recordings."""
        from myoproof.datasets.ingest import as_ingested
        from myoproof.signals.references import highest, peak_rms

        model, settings = self, self.card.study.preprocess
        if references:
            peaks = (peak_rms(as_ingested(each), self._layout, settings) for each in references)
            model = replace(model, reference=highest(peaks, self._layout, "this person"))
        if not recordings:
            return model
        rows = np.vstack([model._plain_rows(each, settings)[0] for each in recordings])
        if len(rows) < len(self.card.classes):
            raise InputError(
                f"The calibration gives {len(rows)} rows for {len(self.card.classes)} classes. "
                "Give more or longer recordings, with every class in them."
            )
        return replace(model, calibration_rows=rows)

    def features(self, recording: Recording) -> Floats:
        """The rows that the pipeline's stages give for this recording, by the same functions."""
        return self.timed_features(recording, self.card.study.preprocess)[0]

    def timed_features(self, recording: Recording, settings: Preprocess) -> tuple[Floats, Floats]:
        """The rows under `settings`, and each window's (start, end) in seconds."""
        from myoproof.features.standardising import standardised_like

        rows, times_s = self._plain_rows(recording, settings)
        if not self.card.study.features.standardise_by:
            return rows, times_s
        if self.calibration_rows is None:
            raise InputError(
                f"{recording.name} needs its person's or place's recordings to calibrate."
            )
        return standardised_like(rows, self.calibration_rows), times_s

    @property
    def _layout(self) -> Layout:
        return Layout(self.card.channels, self.card.units, self.card.rate_hz)

    def _plain_rows(self, recording: Recording, settings: Preprocess) -> tuple[Floats, Floats]:
        # Imported here, so that the train stage does not load the filters to save a model.
        from myoproof.datasets.ingest import as_ingested
        from myoproof.features.rows import preprocessed_rows
        from myoproof.signals.preprocess import preprocess

        study, without_copies = self.card.study, settings.model_copy(update={"copies": None})
        (item,) = preprocess(as_ingested(recording), self._layout, without_copies, self.reference)
        with own_code.running(self.own_version):
            rows = preprocessed_rows(item, self._layout, study.dwt, study.features)[ALL].values
        if rows.shape[1] != len(self.card.columns):
            raise InputError(
                f"{recording.name} gives {rows.shape[1]:,} columns of features, and the model "
                f"takes {len(self.card.columns):,}. Give a recording as long as its own were."
            )
        edges = np.add.outer(item.facts["starts"], [0, item.facts["length"]])
        return rows, edges / self.card.rate_hz

    def window_probabilities(self, rows: Floats) -> Floats:
        """The classifier's own, as (rows, classes)."""
        if self.adjustment:
            raise InputError(f"The model needs the {', '.join(self.card.model.adjust or ())}.")
        with own_code.running(self.own_version):
            return self.classifier.probabilities((rows - self.centre) / self.spread)

    def probabilities(self, rows: Floats) -> Floats:
        """One probability a class for the recording that `rows` come from."""
        own = self.window_probabilities(rows).mean(axis=0)
        return tempered(own, self.card.temperature, np.array(self.card.biases or [0.0]))

    def verdict(self, rows: Floats) -> str:
        """The classifier's own class, whose accuracy was tested. A rare class need not also be
        the likeliest at the prevalence."""
        return self.card.classes[self.window_probabilities(rows).mean(axis=0).argmax()]

    def was_trained_on(self, rows: Floats) -> bool:
        return self.fingerprints is not None and fingerprint(rows) in self.fingerprints

    def unfamiliar_columns(self, rows: Floats) -> list[str]:
        """The columns that lie far outside the training data, if there are enough to matter."""
        values = np.vstack([self.extremes, np.median(rows, axis=0)])
        # In logs where possible, or a signal a thousand times too small would look close.
        positive = (values > 0).all(axis=0)
        low, high, typical = np.where(positive, np.log(np.where(positive, values, 1)), values)
        far = np.maximum(low - typical, typical - high) > (high - low) / 2 + 1e-9 * np.abs(high)
        return np.array(self.card.columns)[far].tolist() if far.mean() >= FAR_SHARE else []


def tempered(probabilities: Floats, temperature: float, biases: Floats | float = 0) -> Floats:
    """Sharpen (below 1) or soften (above 1) probabilities, and add `biases` to their logarithms."""
    raised = (probabilities + FLOOR) ** (1 / temperature) * np.exp(biases)
    return raised / raised.sum(axis=-1, keepdims=True)


def save_model(path: Path, model: TrainedModel) -> None:
    facts = {
        "format": FORMAT,
        "version": VERSION,
        "card": model.card.model_dump(mode="json"),
        "classifier": {"kind": model.classifier.kind, "facts": model.classifier.facts},
    }
    arrays = {f"classifier/{name}": array for name, array in model.classifier.arrays.items()}
    scaling = {"centre": model.centre, "spread": model.spread, "extremes": model.extremes}
    for prefix, part in (("likeness", model.likeness), ("adjustment", model.adjustment)):
        arrays |= {f"{prefix}/{name}": array for name, array in vars(part).items()} if part else {}
    if model.fingerprints is not None:
        arrays["fingerprints"] = model.fingerprints
    arrays |= {f"custom/{name}": content for name, content in model.own_files.items()}
    write_arrays(path, facts, scaling | arrays)


def load_model(path: Path, trust: bool = False) -> TrainedModel:
    """Without `trust`, a model that needs code beyond myoproof's is refused, and none is run."""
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
    return TrainedModel(
        _from_version_1(card) if version == 1 else card,
        Frozen(stored["kind"], stored["facts"], under("classifier/")),
        arrays["centre"],
        arrays["spread"],
        arrays["extremes"],
        likeness=Likeness(**under("likeness/")) if under("likeness/") else None,
        fingerprints=arrays.get("fingerprints"),
        adjustment=Adjustment(**under("adjustment/")) if card.model.adjust else None,
        own_files=under("custom/"),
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
    """The model, if its parts fit one another and it can classify the middle of its own data."""
    card, columns = model.card, len(model.card.columns)
    model.classifier.check(columns, len(card.classes))
    scaling = model.centre, model.spread, model.extremes
    usual = model.adjusted_for({coding.name: "" for coding in card.codings})
    middle = usual.window_probabilities(model.centre[None])
    biases = np.array(card.biases or [0.0])
    if (
        [array.shape for array in scaling] != [(columns,), (columns,), (2, columns)]
        or not all(array.dtype.kind == "f" and np.isfinite(array).all() for array in scaling)
        or not 0 < len(card.channels) == len(card.units)
        or not 0 < card.rate_hz <= MAX_RATE_HZ
        or not {"accuracy", "balanced_accuracy", "baseline"} <= card.scores.keys()
        or not abs(tempered(middle[0], card.temperature, biases).sum() - 1) < 1e-6
        or not len(card.biases) == len(card.prevalence) in (0, len(card.classes))
        or not all(share > 0 for share in card.prevalence)
        or (model.likeness and not model.likeness.remoteness(model.extremes) >= 0)
        or (model.fingerprints is not None and model.fingerprints.dtype.kind != "i")
    ):
        raise ValueError("the parts do not fit")
    return model


def _from_version_1(card: Card) -> Card:
    """Version 1 names no layout. It reads the files of any public set that has its channels."""
    channels_then = {"uci": {"RF", "BF", "VM", "ST", "angle"}, "emglab": {"emg"}}
    layouts = [name for name, known in channels_then.items() if set(card.channels) <= known]
    return card.model_copy(update={"layouts": layouts})
