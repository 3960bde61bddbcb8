"""Whether printed values are possible, against enumeration, scikit-learn and mlscorecheck."""

import logging
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import floor

import numpy as np
import pytest
from sklearn.model_selection import train_test_split

from benchmarks.generated_results import DESIGNS, generated, perturbed
from myoproof.replication._check.one_matrix import Effort
from myoproof.replication._check.possibility import STEPS, decide, examine
from myoproof.replication._check.printed_value import Printed
from myoproof.replication._stated_facts import Facts

NAMES = "accuracy", "sensitivity", "specificity", "precision", "f1"


def printed(**texts):
    return [Printed(name, str(text), True) for name, text in texts.items()]


def scores(tp, fn, fp, tn):
    """In percent, and None for 0 / 0."""
    ratios = (tp + tn, tp + fn + fp + tn), (tp, tp + fn), (tn, tn + fp), (tp, tp + fp)
    ratios += ((2 * tp, 2 * tp + fp + fn),)
    return {n: Fraction(100 * a, b) if b else None for n, (a, b) in zip(NAMES, ratios, strict=True)}


def every_matrix(p, n):
    return [(tp, p - tp, n - tn, tn) for tp in range(p + 1) for tn in range(n + 1)]


def prints_as(score, text):
    """In whole percent, rounded with a tie going either way, or cut off."""
    if score is None:
        return text in (0, 100)
    return abs(score - text) <= Fraction(1, 2) or floor(score) == text


def test_the_listed_matrices_are_those_that_enumeration_finds():
    rng, answers = np.random.default_rng(0), []
    for _ in range(150):
        p, n = rng.integers(1, 13, 2).tolist()
        every = {each: scores(*each) for each in every_matrix(p, n)}
        true = list(every.values())[rng.integers(len(every))]
        texts = {
            name: min(floor(true[name] or 0) + int(rng.choice([0, 0, 0, 1, 2])), 100)
            for name in rng.choice(NAMES, rng.integers(2, 5), replace=False).tolist()
        }
        fitting = {m for m, s in every.items() if all(prints_as(s[k], texts[k]) for k in texts)}
        found = examine(printed(**texts), Facts(positives=p, negatives=n))
        assert (found.possible, {*found.matrices}) == (bool(fitting), fitting)
        answers.append(found.possible)
    assert 30 < sum(answers) < 120


@pytest.mark.parametrize("design", DESIGNS)
def test_an_honest_result_is_never_called_impossible(design):
    rng = np.random.default_rng(1)
    results = [generated(design, rng) for _ in range(25)]
    assert [e for e in results if decide(*e, Effort(STEPS), prove=False) is False] == []


def test_an_answer_on_a_mean_of_folds_agrees_with_enumeration():
    """Two stratified folds of 3 + 5 cases are 1 + 2 and 2 + 3, or else 1 + 3 and 2 + 2."""
    means = {
        tuple(
            ((a[k] or undefined * (a[k] is None)) + (b[k] or undefined * (b[k] is None))) / 2
            for k in NAMES[:4]
        )
        for first, second in (((1, 2), (2, 3)), ((1, 3), (2, 2)))
        for one, other in product(every_matrix(*first), every_matrix(*second))
        for a, b in [(scores(*one), scores(*other))]
        for undefined in (Fraction(0), Fraction(100))
    }
    facts = Facts(positives=3, negatives=5, folds=2, stratified=True, averaging="mean")
    rng, ordered, answers = np.random.default_rng(2), sorted(means), []
    for at in range(20):
        texts = [floor(value) for value in ordered[rng.integers(len(ordered))]]
        if at % 2:
            texts[at // 2 % 4] = int(rng.integers(101))
        exists = any(all(map(prints_as, mean, texts)) for mean in means)
        answers.append(
            decide(printed(**dict(zip(NAMES, texts, strict=False))), facts, Effort(STEPS))
        )
        assert answers[-1] in (exists, None)
    assert min(answers.count(True), answers.count(False)) >= 6


def test_a_test_size_that_floating_point_rounds_up_is_allowed():
    tested = len(train_test_split(range(100), test_size=0.55)[1])
    facts = Facts(cases=100, test_share=0.55, stratified=False)
    assert tested == 56
    assert examine(printed(accuracy=f"{100 * 51 / tested:.2f}"), facts).possible


def test_the_test_set_may_be_what_two_rounded_parts_leave():
    """Of 106 cases, 74 train and 15 validate, which leaves 17."""
    values = printed(accuracy="94.1", accuracy_validation="93.3", accuracy_training="98.6")
    facts = Facts(cases=106, test_share=0.15, validation_share=0.15, stratified=False)
    assert examine(values, facts).possible


def test_a_split_of_whole_people_rules_out_no_size():
    facts = Facts(positives=60, negatives=40, people=20, test_share=0.2, split_by="recording")
    values = printed(accuracy="95.7")
    assert examine(values, facts).possible is False
    assert examine(values, facts.changed(split_by="person")).possible is None


def test_accuracy_beyond_both_classes_is_possible_only_as_a_mean_of_uneven_sets():
    """In test sets of 1 + 9 and 9 + 1 cases, only the lone case is missed."""
    values = printed(accuracy=90, sensitivity=50, specificity=50)
    once = Facts(positives=10, negatives=10, test_share=0.5)
    assert examine(values, once).possible is False
    assert examine(values, once.changed(repeats=2)).possible is not False
    assert examine(values, once.changed(repeats=2, stratified=True)).possible is False


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning:pulp")
def test_mlscorecheck_agrees_on_one_test_set_and_on_means_of_stratified_folds(caplog):
    from mlscorecheck.check import binary

    caplog.set_level(logging.WARNING, "mlscorecheck")
    rng, answers = np.random.default_rng(3), []
    keys = dict(zip(NAMES, ("acc", "sens", "spec", "ppv", "f1"), strict=True))
    for at, design in enumerate(["One test set"] * 40 + ["Mean of stratified folds"] * 12):
        values, facts = generated(design, rng)
        if facts.folds:  # It has no precision or F1 for these.
            values, facts = values[:3], facts.changed(stratified=True, averaging="mean")
        values = perturbed(values, rng) if at % 2 else values
        counts = dict(zip("pn", facts.class_sizes, strict=True))
        # It takes a centre and a radius. This one spans a rounded value and a cut-off one.
        unit = 10.0 ** Decimal(values[0].text).as_tuple().exponent / 100
        centres = {keys[each.metric]: float(each.text) / 100 + unit / 4 - 1e-8 for each in values}
        given = {"scores": centres, "eps": 0.75 * unit, "numerical_tolerance": 1e-9}
        if facts.folds:
            folding = {"n_folds": facts.folds, "n_repeats": 1, "strategy": "stratified_sklearn"}
            theirs = binary.check_1_dataset_known_folds_mos(
                dataset=counts, folding=folding, verbosity=0, **given
            )
        else:
            theirs = binary.check_1_testset_no_kfold(testset=counts, **given)
        ours = decide(values, facts, Effort(STEPS), prove=False)
        answers.append((bool(facts.folds), ours is False, theirs["inconsistency"]))
    assert {each[1:] for each in answers if not each[0]} == {(True, True), (False, False)}
    # It is told which folds there were, where we allow every stratified layout.
    assert (True, True, False) not in answers
    assert (True, True, True) in answers
