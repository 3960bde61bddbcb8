"""A trained model in memory: the way from a recording to its answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self, TypedDict

import numpy as np

from myoproof.core import user_code
from myoproof.core.covariates import is_absent
from myoproof.core.errors import InputError, unknown
from myoproof.core.recording import Floats, Recording
from myoproof.core.settings import Preprocess
from myoproof.evaluation.calibration import tempered
from myoproof.inference.class_regions import ClassRegions
from myoproof.inference.model_card import Card
from myoproof.inference.unfamiliar_input import USUAL_SHARE, Likeness, fingerprint
from myoproof.models.adjustment import Adjustment
from myoproof.models.frozen import Frozen
from myoproof.signals.channel_layout import Layout, positions

if TYPE_CHECKING:
    from myoproof.features.chain import Chain
    from myoproof.inference.model_stream import Stream

_FAR_LONGER = 3
FAR_SHARE = 0.1
"""Of a signal's features, for `unfamiliar_columns` to name those half a range beyond training."""


Prediction = TypedDict(
    "Prediction",
    {
        "file": str,
        "class": str,
        "probabilities": dict[str, float],
        "warnings": list[str],
        "unlike": bool | None,
    },
)


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """A fitted model with the steps before it, as `myoproof.load_model` returns it.

    `card` says which channels, units and rate it takes, and what it is worth. Rows of features are
    (windows, columns), in the order of `card.columns`.
    """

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
    own_version: user_code.Version | None = None
    """Where `load_model` has put those. Without it, `custom` is imported as usual."""
    regions: ClassRegions | None = None
    """By these, a stream rejects a window that is unlike every class."""
    covariate_columns: Floats | None = None
    """One recording's covariates as features. `adjusted_for` sets them, and they are not saved."""

    def adjusted_for(self, covariates: Mapping[str, str]) -> Self:
        """The model for a recording with these values of the covariates in `adjust` and in
        `features.covariates`, each as text in the unit of the training manifest, such as
        {"age": "61"}."""
        model = self
        if any(each.name in covariates for each in self.card.feature_codings):
            model = replace(self, covariate_columns=self._as_features(covariates))
        if self.adjustment is None:
            return model
        columns = np.hstack([each.columns(covariates[each.name]) for each in self.card.codings])
        centre = self.centre + self.adjustment.explained(columns)
        return replace(model, centre=centre, adjustment=None)

    def _as_features(self, covariates: Mapping[str, str], whose: str = "") -> Floats:
        for each in self.card.feature_codings:
            if is_absent(covariates.get(each.name, "")):
                raise InputError(
                    f"The model takes {each.name} as a feature, and {whose or 'this recording'} "
                    f"has none. Give it as a column of the manifest, as --covariate "
                    f"{each.name}=..., or in Python with `adjusted_for`."
                )
        return np.hstack([c.columns(covariates[c.name]) for c in self.card.feature_codings])

    def at_prevalence(self, shares: Mapping[str, float]) -> Self:
        """The model for a site where the named classes have these shares, from 0 to 1, by Bayes'
        rule. The other classes divide the rest as they did in training."""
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
        """The model for one person, from their MVC or the like and their unlabelled recordings.
        Each is a recording from `myoproof.read` that has the card's channels."""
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
        """The (windows, columns) that the pipeline's stages give for this recording, by the same
        functions. `card.columns` names them, and the signal is in `card.units`."""
        return self.timed_features(recording, self.card.study.preprocess)[0]

    def timed_features(self, recording: Recording, settings: Preprocess) -> tuple[Floats, Floats]:
        """The rows under `settings`, and each window's (start, end) in seconds."""
        rows, times_s = self._plain_rows(recording, settings)
        return self._completed(rows, recording.name, recording.covariates), times_s

    def predict(self, recording: Recording) -> Prediction:
        """The class of a recording from `myoproof.read`, as `myoproof predict --json` gives it.

        The recording needs the card's channels, at any rate and in any unit that converts. The
        result has its `class`, the `probabilities` by class, `warnings`, and whether it is `unlike`
        the training people's. A model that takes covariates needs `adjusted_for` first, and
        one that scales each person needs `calibrated`.

        A model of numbers gives `values` by name, in `unit`, in place of the class and the
        probabilities. They are the mean over the windows. If it predicts a channel, `timeline` has
        the `time_s` and the `values` of each window.
        """
        recording = as_expected(recording, self.card)
        rows, times_s = self.timed_features(recording, self.card.study.preprocess)
        found, longest_s = self._prediction(recording, rows), self.card.longest_stretch_s
        if longest_s and times_s[-1, 1] > _FAR_LONGER * longest_s:
            found["warnings"].append(
                f"It lasts {times_s[-1, 1]:.0f} s, and the model learnt from stretches of at most "
                f"{longest_s:.1f} s. If it holds several classes, one answer means nothing: ask "
                "for a timeline (--timeline) or, if it has labels, use `myoproof score`."
            )
        return found

    def stream(
        self,
        *,
        votes: int | None = None,
        unsure_below: float | None = None,
        reject_unlike: bool = True,
        window_s: float | None = None,
        warn: Callable[[str], None] | None = None,
    ) -> "Stream":
        """A new stream, whose `push` takes (samples, channels) at the card's rate and in its units,
        and gives decisions that depend on no later sample. A model that looks ahead is refused.

        `votes` and `unsure_below` replace those of the study's `evaluate.control`. `window_s` is
        for a model that was trained without windows. `warn` gets the warnings of lost samples.
        """
        from myoproof.inference.model_stream import Stream, _Parts

        self._check_adjusted()
        if self.card.feature_codings and self.covariate_columns is None:
            self._as_features({}, "the stream")  # For its message.
        parts = _Parts(
            card=self.card,
            chain=self._chain(self.card.study.preprocess),
            completed=self._completed,
            scaling=(self.centre, self.spread),
            classifier=self.classifier,
            answers=self.window_probabilities,
            regions=self.regions,
            own_version=self.own_version,
        )
        return Stream(parts, votes, unsure_below, reject_unlike, window_s, warn)

    def _prediction(self, recording: Recording, rows: Floats) -> Prediction:
        shares = self.probabilities(rows).round(4).tolist()
        return {
            "file": recording.name,
            "class": self.verdict(rows),
            "probabilities": dict(zip(self.card.classes, shares, strict=True)),
            "warnings": all_warnings(self, recording, rows),
            "unlike": is_unlike(self, rows),
        }

    @property
    def _layout(self) -> Layout:
        return Layout(self.card.channels, self.card.units, self.card.rate_hz)

    def _chain(self, settings: Preprocess) -> "Chain":
        # The train stage loads no filters to save a model.
        from myoproof.features.chain import Chain

        study = self.card.study
        return Chain(self._layout, settings, study.dwt, study.features, self.reference)

    def _plain_rows(self, recording: Recording, settings: Preprocess) -> tuple[Floats, Floats]:
        from myoproof.datasets.ingest import as_ingested

        item = as_ingested(as_expected(recording, self.card))
        with user_code.running(self.own_version):
            rows, times_s, _ = self._chain(settings).rows(item)
        return self._of_its_width(rows, recording.name), times_s

    def _of_its_width(self, rows: Floats, name: str) -> Floats:
        width = len(self.card.columns) - sum(each.width for each in self.card.feature_codings)
        if rows.shape[1] != width:
            raise InputError(
                f"{name} gives {rows.shape[1]:,} columns of features, and the model "
                f"takes {width:,}. Give a recording as long as its own were."
            )
        return rows

    def _completed(
        self, rows: Floats, name: str, covariates: Mapping[str, str] | None = None
    ) -> Floats:
        """A chain's rows as the classifier takes them. `covariates` are the recording's own."""
        rows, added = self._standardised(rows, name), self.covariate_columns
        if not self.card.feature_codings:
            return rows
        added = self._as_features(covariates or {}, name) if added is None else added
        return np.hstack([rows, np.tile(added, (len(rows), 1))])

    def _standardised(self, rows: Floats, name: str) -> Floats:
        """A chain's rows, standardised for their person if the study asks for that."""
        from myoproof.features.standardising import standardised_like

        if not self.card.study.features.standardise_by:
            return rows
        if self.calibration_rows is None:
            raise InputError(f"{name} needs its person's or site's recordings to calibrate.")
        return standardised_like(rows, self.calibration_rows)

    def window_probabilities(self, rows: Floats) -> Floats:
        """The classifier's own probabilities for (rows, columns) of `features`, as (rows, classes)
        in the order of `card.classes`. A model of numbers gives (rows, outputs) in its unit."""
        self._check_adjusted()
        with user_code.running(self.own_version):
            return self.classifier.probabilities((rows - self.centre) / self.spread)

    def _check_adjusted(self) -> None:
        if self.adjustment:
            raise InputError(f"The model needs the {', '.join(self.card.model.adjust or ())}.")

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


def as_expected(recording: Recording, card: Card) -> Recording:
    """Without a unit where the model knows none, and with a warning for that or a low rate."""
    if not isinstance(recording, Recording):
        raise InputError(
            "A model takes a recording. Read the file first, with myoproof.read(path)."
        )
    warnings, channels = list(recording.warnings), list(recording.channels)
    used = positions(recording.name, [vars(channel) for channel in channels], card.channels)
    if any(channels[at].rate_hz is None for at in used):
        raise InputError(f"{recording.name} states no sampling rate. Read it with rate_hz.")
    unstated = [at for at, unit in zip(used, card.units, strict=True) if unit is None]
    if stated := sorted({unit for at in unstated if (unit := channels[at].unit)}):
        warnings.append(
            f"The model's recordings stated no unit, so its values in {' and '.join(stated)} were "
            "taken as they are. Check that those were in the same unit."
        )
    for at in unstated:
        channels[at] = replace(channels[at], unit=None)
    if (rate_hz := min(channels[at].rate_hz or 0 for at in used)) < 0.95 * card.rate_hz:
        warnings.append(
            f"It was sampled at {rate_hz:g} Hz, below the model's {card.rate_hz:g} Hz, "
            "so it lacks frequencies that the model uses."
        )
    return replace(recording, channels=tuple(channels), warnings=tuple(dict.fromkeys(warnings)))


def is_unlike(model: TrainedModel, rows: Floats) -> bool | None:
    """Whether the recording is unlike the training people's. None if the model cannot tell."""
    if _why_unlike(model, rows):
        return True
    return False if model.likeness else None


def all_warnings(model: TrainedModel, recording: Recording, rows: Floats) -> list[str]:
    why = _why_unlike(model, rows)
    return [*recording.warnings, why] if why else list(recording.warnings)


def _why_unlike(model: TrainedModel, rows: Floats) -> str | None:
    """`Likeness` decides, and the columns' ranges only say more. But a model before format 7 has
    no distance that would notice a wrong gain, so there the ranges decide too."""
    times = model.likeness.remoteness(rows) if model.likeness else 0
    is_earlier = model.likeness is None or model.likeness.floors is None
    answer = "values" if model.card.quantity else "class"
    if (times > 1 or is_earlier) and (far := model.unfamiliar_columns(rows)):
        return (
            f"The signal lies far outside the training data in {len(far)} of {rows.shape[1]} "
            f"features, such as {far[0]}. Do not trust its {answer}; check its unit and gain."
        )
    if times > 1:
        return (
            f"It is unlike the training people's recordings: {times:.2f} times as far from them as "
            f"the limit that {USUAL_SHARE:.0%} of held-out ones keep. Do not trust its {answer}."
        )
    return None
