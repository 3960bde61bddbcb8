"""What a saved model states of itself: its settings, its data and what it is worth."""

from collections.abc import Mapping, Sequence
from typing import Any

from myoproof.core.params import Model
from myoproof.core.quantity import Quantity
from myoproof.core.settings import Block, ConclusionName, Study
from myoproof.evaluation.result_types import ScoreElsewhere
from myoproof.evaluation.verdict import _SUFFIXES, Score, Verdict
from myoproof.models.adjustment import Coding


class Card(Block):
    """What a saved model states of itself.

    It takes `channels` in `units` at `rate_hz`, and gives one of `classes`, or the numbers of
    `quantity`. `columns` names its features, `study` and `model` hold every setting, and `verdict`
    is what it is worth.
    """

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
    verdict: Verdict = Verdict()
    sites: list[str] = []
    datasets: list[str] = []
    """Those that it learnt from, where the study's data set joins several."""
    elsewhere: list[ScoreElsewhere] = []
    tuned: dict[str, Any] = {}
    codings: list[Coding] = []
    """Of the covariates that it adjusts for."""
    feature_codings: list[Coding] = []
    """Of the covariates that it takes as features. They give the last of `columns`."""
    longest_stretch_s: float | None = None
    """Where its recordings were cut from longer files, how long the longest was."""
    quantity: Quantity | None = None
    """What a model of numbers predicts. It has no `classes`, and its `scores` are errors at the
    level of its study's headline."""
    constant: list[float] = []
    """The baseline's answer for each output: the median of the training data."""

    def __init__(
        self,
        *,
        conclusion: ConclusionName | None = None,
        confounds: Sequence[str] = (),
        set_apart: Mapping[str, str] | None = None,
        own_confounds: Sequence[str] = (),
        **fields: Any,
    ) -> None:
        """Formats 1 to 6 have these four arguments in place of `verdict`."""
        super().__init__(**fields)
        if "verdict" in fields:
            return
        scores = {
            whom: dict(zip(Score.model_fields, self.scores[key], strict=False))
            for whom, suffix in _SUFFIXES.items()
            if (key := f"accuracy{suffix}") in self.scores
        }
        stated = {"conclusion": conclusion, "confounds": confounds, "own_confounds": own_confounds}
        rest = {"not_shown_for": set_apart or {}, "useful_above": self.study.evaluate.useful_above}
        self.__dict__["verdict"] = Verdict.model_validate({"scores": scores, **stated, **rest})

    @property
    def conclusion(self) -> ConclusionName | None:
        return self.verdict.conclusion

    @property
    def confounds(self) -> list[str]:
        return self.verdict.confounds

    @property
    def set_apart(self) -> dict[str, str]:
        return self.verdict.not_shown_for

    @property
    def own_confounds(self) -> list[str]:
        return self.verdict.own_confounds
