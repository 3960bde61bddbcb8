"""What a trained model is known to be worth, and where, to stand beside its answers."""

from collections.abc import Iterator, Mapping
from typing import Any, NotRequired, TypedDict

from myoproof.cli.number_worth import _about_numbers, _tested_on_numbers
from myoproof.core.params import _tests_forward
from myoproof.core.settings import SUBJECT, ConclusionName
from myoproof.core.words import counted, listed, of_people
from myoproof.display import verdict_words
from myoproof.display.held_out import _normalisation, calibrated_to
from myoproof.display.terms import p_text
from myoproof.display.verdict_words import place_of
from myoproof.evaluation.verdict import _is_unsettled
from myoproof.inference.model_card import Card
from myoproof.inference.trained_model import TrainedModel

CANNOT_CHECK = (
    "This model is from an earlier release, so it cannot check whether a recording is like its "
    "training people's, and states no conclusion. Train it again."
)


class About(TypedDict):
    subject_accuracy: float | None
    ci_low: float
    ci_high: float
    balanced_accuracy: float
    baseline: float
    people: int
    recordings: int
    data: str
    conclusion: ConclusionName | None
    confounds: list[str]
    not_shown_for: list[str]
    dataset: str
    sites: list[str]
    elsewhere: list[dict[str, Any]]
    prevalence: dict[str, float] | None
    warnings: list[str]
    own_accuracy: NotRequired[float]
    calibration: NotRequired[list[str]]
    accuracy_set_aside: NotRequired[float]
    accuracy_joined: NotRequired[float]
    own_confounds: NotRequired[list[str]]
    useful: NotRequired[str]


def about(model: TrainedModel) -> About:
    card, verdict = model.card, model.card.verdict
    accuracy, low, high = card.scores["accuracy"]
    on_new_people = card.study.split.lead_protocol == SUBJECT
    shares = zip(card.classes, card.prevalence, strict=False)
    found = About(
        subject_accuracy=round(accuracy, 4) if on_new_people else None,
        ci_low=round(low, 4),
        ci_high=round(high, 4),
        balanced_accuracy=round(card.scores["balanced_accuracy"][0], 4),
        baseline=round(card.scores["baseline"][0], 4),
        people=card.people,
        recordings=card.recordings,
        data="simulated" if card.simulated else "real",
        conclusion=verdict.conclusion,
        confounds=verdict.confounds,
        not_shown_for=list(verdict.not_shown_for),
        dataset=_dataset(card),
        sites=card.sites,
        elsewhere=[each.model_dump(exclude_defaults=True) for each in card.elsewhere],
        prevalence={name: round(share, 4) for name, share in shares} or None,
        warnings=[] if model.likeness else [CANNOT_CHECK],
    )
    if not on_new_people:
        found["own_accuracy"] = round(accuracy, 4)
    if card.study.calibration:
        found["calibration"] = list(card.study.calibration)
    if "accuracy_set_aside" in card.scores:
        found["accuracy_set_aside"] = round(card.scores["accuracy_set_aside"][0], 4)
    if "accuracy_joined" in card.scores:
        found["accuracy_joined"] = round(card.scores["accuracy_joined"][0], 4)
    if verdict.own_confounds:
        found["own_confounds"] = verdict.own_confounds
    if verdict.useful:
        found["useful"] = verdict.useful
    return found


def worth(model: TrainedModel, unlike: int = 0, total: int = 0) -> str:
    """`unlike` of the `total` recordings at hand are unlike the training people's."""
    card = model.card
    lines = [*_tested_on_numbers(card), " ".join(_where(card))] if card.quantity else _tested(model)
    if unlike:
        lines.insert(
            0,
            f"The results below do not apply to the {unlike:,} of {counted(total, 'recording')} "
            f"here that {'is' if unlike == 1 else 'are'} unlike the training people's.",
        )
    return "\n".join(
        [*map(str.strip, lines), "This is research software, not a diagnostic device."]
    )


def _facts(model: TrainedModel) -> Mapping[str, Any]:
    """`about`, for a model of either kind."""
    return _about_numbers(model.card) if model.card.quantity else about(model)


def _tested(model: TrainedModel) -> list[str]:
    card, facts = model.card, about(model)
    scaled = _normalisation(calibrated_to(card.study.calibration))
    after = scaled and f", with {scaled}"
    result = (
        f"{round(card.scores['accuracy'][0], 4):.0%} of recordings right (95% interval "
        f"{facts['ci_low']:.0%} to {facts['ci_high']:.0%}; {of_people(card.people)}; "
        f"{facts['data']} data)."
    )
    tested = f"On new people{after}, this model got {result}"
    if "own_accuracy" in facts:
        pooled = " This model is fitted on all of them together." * (card.people > 1)
        tested = (
            f"On each person's held-out recordings{after}, within-subject models got {result}"
            f"{pooled} It was never tested on anyone else."
        )
    return [
        *_before_everyone(card, after),
        tested,
        f"Always answering the commonest class gives {facts['baseline']:.0%}. {_concluded(card)}",
        *verdict_words._cautions(card.verdict),
        " ".join(_where(card)),
        *facts["warnings"],
    ]


def _before_everyone(card: Card, after: str) -> Iterator[str]:
    for name, whom in (
        ("accuracy_set_aside", "On the held-out test set"),
        ("accuracy_joined", "After merging subjects who may be one person"),
    ):
        if name in card.scores:
            value, low, high = card.scores[name]
            interval = f"95% interval {low:.0%} to {high:.0%}"
            yield f"{whom}{after}, its accuracy was {value:.0%} ({interval})."


def _concluded(card: Card) -> str:
    is_stated = card.verdict.conclusion and card.study.split.lead_protocol == SUBJECT
    folds = card.study.evaluate.permutation_folds.get(SUBJECT)
    folds = folds or _tests_forward(card.study, card.model)
    unsettled = _is_unsettled(folds, card.scores["balanced_accuracy"][1], 1 / len(card.classes))
    return verdict_words._sentences(card.verdict, unsettled) if is_stated else ""


def _dataset(card: Card) -> str:
    return listed(card.datasets or [card.study.dataset], None)


def _where(card: Card) -> Iterator[str]:
    sites = f", at {listed(card.sites)}" if card.sites else ""
    only = "" if card.elsewhere else ", and nowhere else"
    yield f"It was tested within the data set {_dataset(card)}{sites}{only}."
    for each in card.elsewhere:
        is_of_one = each.by == "group" and _tests_forward(card.study, card.model)
        where = f", for the largest {each.name} alone" * is_of_one
        test = "" if each.p_value is None else f" ({p_text(each.p_value)}{where})"
        result = f"{each.balanced_accuracy:.0%}"
        if each.balanced_set_aside is not None:
            result = (
                f"{each.balanced_set_aside:.0%} on the held-out test set and {result} on everyone"
            )
        if card.quantity:
            yield (
                f"Tested {place_of(each.by, each.name)}, the method removed {result} of the best "
                f"constant's error{test}."
            )
            continue
        yield (
            f"Tested {place_of(each.by, each.name)}, the method got a balanced accuracy of "
            f"{result}{test}, where chance is {1 / len(card.classes):.0%}."
        )
