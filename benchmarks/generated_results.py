"""Honest published results of every design, from scikit-learn's splits and random predictions."""

from collections.abc import Iterator
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal
from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np
from sklearn import model_selection

from myoproof.core.table import Integers
from myoproof.replication._check.printed_value import Printed
from myoproof.replication._stated_facts import Facts

DESIGNS: dict[str, dict[str, Any]] = {
    "One test set": {},
    "Hold-out": {"test_share": True, "stratified": False},
    "Stratified hold-out": {"test_share": True, "stratified": True},
    "Mean of repeated hold-outs": {"test_share": True, "stratified": False, "repeats": True},
    "Mean of repeated stratified hold-outs": {
        "test_share": True,
        "stratified": True,
        "repeats": True,
    },
    "Mean of folds": {"folds": True, "stratified": False},
    "Mean of stratified folds": {"folds": True, "stratified": True},
    "Mean of repeated stratified folds": {"folds": True, "stratified": True, "repeats": True},
    "Pooled folds": {"folds": True, "stratified": False, "averaging": "pooled"},
    "Three to five classes, hold-out": {"classes": True, "test_share": True, "stratified": True},
    "Three to five classes, mean of folds": {"classes": True, "folds": True, "stratified": True},
}


def generated(design: str, rng: np.random.Generator) -> tuple[list[Printed], Facts]:
    """What a paper would print, and what it would state. A third leave the details unstated."""
    asked = DESIGNS[design]
    count = rng.integers(3, 6) if "classes" in asked else 2
    sizes = np.rint(12 * 25 ** rng.random(count)).astype(int).tolist()
    stated = {"averaging": "mean"} | asked | {"classes": sizes}
    for key, choices in (
        ("test_share", [0.15, 0.2, 0.25, 0.3, 0.4, 0.55]),
        ("folds", [3, 5, 10]),
        ("repeats", [2, 5, 10] if "folds" in asked else [3, 10, 50, 100]),
    ):
        if key in asked:
            stated[key] = rng.choice(choices).item()
    facts = Facts.model_validate(stated)
    truth, skill = np.repeat(np.arange(count), sizes), rng.uniform(0.5, 1, count)
    tests = [truth[rows] for rows in _test_sets(truth, facts, rng)]
    runs = [(labels, rng.random(len(labels)) < skill[labels]) for labels in tests]
    if facts.averaging == "pooled":
        runs = [(np.concatenate([e[0] for e in runs]), np.concatenate([e[1] for e in runs]))]
    if rng.random() < 1 / 3:
        facts = facts.changed(stratified=None, averaging=None)
    names = ["accuracy"]
    if count == 2:
        names += ["sensitivity", "specificity", "precision", "f1"][: rng.choice([2, 4])]
    scores = [_scores(labels == 0, right) for labels, right in runs]
    undefined = [0, 1, None][rng.integers(3)]
    step = Decimal(10) ** -int(rng.integers(3))
    rounding = [ROUND_HALF_UP, ROUND_HALF_EVEN, ROUND_DOWN][rng.integers(3)]
    printed = []
    for name in names:
        values = [undefined if each[name] is None else each[name] for each in scores]
        if known := [value for value in values if value is not None]:
            mean = Fraction(100 * sum(known), len(known))
            text = (Decimal(mean.numerator) / mean.denominator).quantize(step, rounding)
            printed.append(Printed(name, str(text), True))
    return printed, facts


def _test_sets(truth: Integers, facts: Facts, rng: np.random.Generator) -> Iterator[Integers]:
    seed, repeats, share = int(rng.integers(2**31)), facts.repeats or 1, facts.test_share
    kind = "Stratified" * bool(facts.stratified)
    if facts.folds:
        splitter = getattr(model_selection, f"Repeated{kind}KFold")
        splits = splitter(n_splits=facts.folds, n_repeats=repeats, random_state=seed)
    elif not share:
        yield np.arange(len(truth))
        return
    elif rng.random() < 0.5:
        splitter = getattr(model_selection, f"{kind}ShuffleSplit")
        splits = splitter(repeats, test_size=share, random_state=seed)
    else:
        # As authors write it themselves.
        whole: Any = [floor, round, ceil][rng.integers(3)]
        groups = [np.flatnonzero(truth == label) for label in np.unique(truth)]
        for _ in range(repeats):
            each = groups if facts.stratified else [np.arange(len(truth))]
            yield np.concatenate([rng.permutation(e)[: whole(share * len(e))] for e in each])
        return
    yield from (test for _, test in splits.split(truth, truth))


def _scores(is_positive: np.ndarray, is_right: np.ndarray) -> dict[str, Fraction | None]:
    """None is 0 / 0."""

    def share_right(among: np.ndarray) -> Fraction | None:
        return Fraction(int(is_right[among].sum()), int(among.sum())) if among.any() else None

    called_positive = is_positive == is_right
    calls_and_cases = int(called_positive.sum() + is_positive.sum())
    hits = int((is_positive & is_right).sum())
    return {
        "accuracy": share_right(np.ones_like(is_right)),
        "sensitivity": share_right(is_positive),
        "specificity": share_right(~is_positive),
        "precision": share_right(called_positive),
        "f1": Fraction(2 * hits, calls_and_cases) if calls_and_cases else None,
    }


def perturbed(values: list[Printed], rng: np.random.Generator) -> list[Printed]:
    """With one value moved by one to five points. The result may still be possible."""
    at = int(rng.integers(len(values)))
    value = Decimal(values[at].text)
    shift = round(Decimal(rng.uniform(1, 5)), len(values[at].text.partition(".")[2]))
    goes_up = value < shift or (value + shift <= 100 and rng.random() < 0.5)
    moved = values[at]._replace(text=str(value + shift if goes_up else value - shift))
    return [*values[:at], moved, *values[at + 1 :]]
