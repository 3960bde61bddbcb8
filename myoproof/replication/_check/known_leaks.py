"""The usual leaks: those that the stated protocol has, and a question on each that it may have."""

from collections.abc import Iterator
from typing import NamedTuple

from myoproof.replication._stated_facts import Facts


class Leak(NamedTuple):
    name: str
    applies: bool | None
    text: str
    question: str
    """What to ask for if it applies, and else whether it does."""


_WORDS = {
    "windows_before_split": (
        "Windows were cut before the split, so parts of one recording train and test.",
        "What is the result when all windows of a person stay on one side of the split?",
        "Were recordings cut into windows before the split?",
    ),
    "people_on_both_sides": (
        "People have several cases, which were split at random, so the same people train and test.",
        "What is the result on people who gave no training data?",
        "Was all of each person's data on one side of the split?",
    ),
    "copies_before_split": (
        "Copies were made before the split, so tested cases have near twins in the training set.",
        "What is the result when only the training set is augmented?",
        "Were any noisy, oversampled or synthetic copies made before the split?",
    ),
    "selected_on_test": (
        "Features, settings or the model were chosen with the test data, which flatters the best.",
        "What does the chosen model score on data that played no part in choosing it?",
        "Were the features, the settings and the model chosen without the test data?",
    ),
    "scaled_before_split": (
        "Scaling was fitted on all the data, so the test set shaped the training features.",
        "What is the result when scaling is fitted on the training set alone?",
        "Was scaling fitted on the training set alone?",
    ),
    "training_in_headline": (
        "The headline counts cases that the model was trained on.",
        "Could the headline be the result on the test set alone?",
        "Does the headline count test cases alone?",
    ),
}


def leaks(facts: Facts) -> Iterator[Leak]:
    """All but those that the facts rule out."""
    stated = facts.model_dump() | {
        "windows_before_split": facts.split_by and facts.split_by == "window",
        "people_on_both_sides": _shares_people(facts),
    }
    if facts.split_by is None:
        stated["windows_before_split"] = None if _shares_people(facts) is None else False
    for name, (text, request, question) in _WORDS.items():
        if (applies := stated[name]) is not False:
            yield Leak(name, applies, text, request if applies else question)


def _shares_people(facts: Facts) -> bool | None:
    if facts.split_by == "window":
        return False  # The leak of windows says as much, and more.
    if facts.split_by == "person" or (facts.people and facts.people == facts.total):
        return False
    return True if facts.split_by and facts.people and facts.total else None
