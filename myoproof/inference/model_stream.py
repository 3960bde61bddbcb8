"""A trained model's decisions for samples that arrive in pieces."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from myoproof.core import user_code
from myoproof.core.errors import InputError
from myoproof.core.params import foreign_parts, validate
from myoproof.core.recording import Floats
from myoproof.core.settings import Control
from myoproof.core.words import listed
from myoproof.features._quick_stream import live_rows
from myoproof.features.chain import Chain, TimedRows
from myoproof.inference.class_regions import ClassRegions
from myoproof.inference.decisions import (
    _DISTANCE,
    _WINNER,
    Rule,
    _Decider,
    _delay_s,
    _linear_answers,
)
from myoproof.inference.model_card import Card
from myoproof.inference.over_time import UNSURE
from myoproof.inference.streamed_chain import _changes_needed, _for_streams, _spacing_s
from myoproof.models.frozen import Frozen


class _Parts(NamedTuple):
    """What a stream needs of a trained model."""

    card: Card
    chain: Chain
    completed: Callable[[Floats, str], Floats]
    scaling: tuple[Floats, Floats]
    classifier: Frozen
    answers: Callable[[Floats], Floats]
    regions: ClassRegions | None
    own_version: user_code.Version | None


class Stream:
    """What `TrainedModel.stream` returns. It takes `channels` in `units` at `rate_hz`.

    It decides every `hop_s`, on the last `window_s` of the signal. `delay_s` is the mean delay that
    the window and the vote cause. `notes` says where it differs from what the study tested.
    """

    def __init__(
        self,
        model: _Parts,
        votes: int | None = None,
        unsure_below: float | None = None,
        reject_unlike: bool = True,
        window_s: float | None = None,
        warn: Callable[[str], None] | None = None,
    ) -> None:
        card = model.card
        self._model, self._warn = model, warn or (lambda text: warnings.warn(text, stacklevel=4))
        self.channels, self.units, self.rate_hz = card.channels, card.units, card.rate_hz
        self.chain = _for_streams(model.chain, window_s)
        _check(model, _changes_needed(self.chain, card.rate_hz))
        given = {"votes": votes, "unsure_below": unsure_below}
        given = {name: value for name, value in given.items() if value is not None}
        if card.quantity and unsure_below is not None:
            raise InputError("This model predicts numbers, which are never unsure. Leave that out.")
        settings = validate(
            Control, card.study.evaluate._control.model_dump() | given, "The stream's settings"
        )
        self.rule = Rule.of(settings, model.classifier, model.regions if reject_unlike else None)
        self.window_s, self.hop_s = _spacing_s(self.chain)
        self.delay_s = _delay_s(self.window_s, self.hop_s, self.rule.votes)
        self.notes = _notes(model, self.window_s, reject_unlike)
        self._names = card.quantity.names if card.quantity else card.classes
        self._of_numbers, self._simulated = bool(card.quantity), card.simulated
        is_completed = card.study.features.standardise_by or card.feature_codings
        self._is_plain = not (is_completed or foreign_parts(card.study))
        # The first window loads the compiled code, which must not hold up a running source.
        self.reset()
        length = round(self.window_s * self.rate_hz)
        self.push(np.random.default_rng(0).normal(size=(length, len(self.channels))))
        self.reset()

    def reset(self) -> None:
        """Start again at time 0, as if no sample had come."""
        model, scaling = self._model, self._model.scaling
        answers = _linear_answers(model.classifier, *scaling) or model.answers
        self._rows, self._is_in_gap = live_rows(self.chain), False
        self._decider = _Decider(self.rule, answers, len(self._names), scaling, self.hop_s)

    def push(self, samples: ArrayLike) -> list[dict[str, Any]]:
        """A decision for each window that these (samples, channels) complete, in order.

        A decision has `time_s`, the end of its window since the first sample. With it come `class`
        and `probabilities`, or the `values` of a model of numbers. A lost sample is NaN. A window
        that lacks too many gives a warning, and no decision.
        """
        rows, times_s, problems = (self._rows.push if self._is_plain else self._own_rows)(samples)
        if problems and not self._is_in_gap:
            self._warn(f"{problems[0]} So is each later one, until the signal is whole again.")
        if not len(rows):
            self._is_in_gap |= bool(problems)
            return []
        self._is_in_gap = False
        decisions, names = [], self._names
        voted = self._decider.push(rows, times_s).tolist()
        for (_, end_s), found in zip(times_s.tolist(), voted, strict=True):
            answers, winner = dict(zip(names, found, strict=False)), int(found[_WINNER])
            if self._of_numbers:
                decision = {"time_s": end_s, "values": answers}
            else:
                is_sure = self.rule.is_sure(found[winner], found[_DISTANCE])
                name = names[winner] if is_sure else UNSURE
                decision = {"time_s": end_s, "class": name, "probabilities": answers}
            decisions.append(decision | {"data": "simulated"} if self._simulated else decision)
        return decisions

    def _own_rows(self, samples: ArrayLike) -> TimedRows:
        """With the user's own features, with covariates, or scaled for one person."""
        with user_code.running(self._model.own_version):
            found = self._rows.push(samples)
        if not len(found.values):
            return found
        return found._replace(values=self._model.completed(found.values, "The stream"))


def _check(model: _Parts, changes: list[str]) -> None:
    if changes:
        raise InputError(
            "This model looks ahead: its answer for a window depends on later samples. In its "
            f"study, set {listed(changes, None)}, and run `dvc repro`. The `control` preset of "
            "`myoproof init` does not look ahead."
        )
    if UNSURE in model.card.classes:
        raise InputError(f"A class is named {UNSURE!r}, as a rejected window is. Rename it.")


def _notes(model: _Parts, window_s: float, reject_unlike: bool) -> list[str]:
    study, notes = model.card.study, []
    if not study.preprocess.windows and window_s != study.preprocess.first_s:
        notes.append(
            f"The model was trained and tested on whole recordings, and here gets {window_s:g} s "
            "at a time. Its accuracy holds only for windows as long as those recordings (--window)."
        )
    is_wanted = reject_unlike and study.evaluate._control.familiar_share
    if is_wanted and not (model.regions or model.card.quantity):
        notes.append(
            "The model cannot tell a window that is unlike every class, as it is from an earlier "
            "release, or has too many features or too few windows. It rejects by probability alone."
        )
    return notes
