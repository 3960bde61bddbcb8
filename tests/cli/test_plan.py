import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest, norm

from myoproof.cli import main
from myoproof.evaluation._sample_size import _Expected, _expected_interval, _people_for_width
from myoproof.evaluation.intervals import refit_factor
from myoproof.evaluation.predictions import Units
from myoproof.evaluation.targets.class_intervals import estimates, paired_difference


@pytest.fixture
def plan(capsys):
    def run(words):
        main(["plan", *words.split(), "--json"])
        return json.loads(capsys.readouterr().out)

    return run


def answers(is_right):
    person = np.arange(len(is_right))
    return Units(person, 0 * person, person, person % 2, np.eye(2)[(person + ~is_right) % 2])


def test_a_large_external_test_gets_scipys_wilson_interval(plan):
    found = plan("--accuracy 80 --people 5000 --external")
    expected = binomtest(4000, 5000).proportion_ci(method="wilson")
    assert (found["ci_low"], found["ci_high"]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("accuracy", "width"), [(80, 20), (90, 10), (70, 30)])
def test_a_study_of_the_planned_size_is_reported_with_the_planned_width(plan, accuracy, width):
    people = plan(f"--accuracy {accuracy} --width {width}")["people"]
    units = answers(np.arange(people) < round(people * accuracy / 100))
    _, low, high = estimates(units, None, refit_factor(10))["accuracy"]
    assert 100 * (high - low) == pytest.approx(width, rel=0.05)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(0.3, 0.99), st.floats(0.05, 0.7), st.floats(0.1, 1), st.booleans())
def test_the_planned_people_and_any_more_are_enough_and_one_fewer_is_not(p, width, part, refitted):
    expected = _Expected(p, part * (p * (1 - p)) ** 0.5)
    people = _people_for_width(expected, width, refitted)
    sizes = range(people - 1, people + 40)
    fewer, *enough = (np.ptp(_expected_interval(expected, n, refitted)) for n in sizes)
    assert max(enough) <= width and (fewer > width or people == 4)


def test_a_planned_comparison_finds_its_difference_in_about_four_simulated_studies_of_five(plan):
    people = plan("--accuracy 85 --difference 15 --external")["people"]
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        pair = (answers(rng.random(people) < each) for each in (0.85, 0.7))
        found.append(paired_difference(*pair)[1] <= 0.05)
    assert 0.7 < np.mean(found) < 0.88


def test_a_small_difference_in_errors_needs_what_a_paired_z_test_does(plan):
    expected = (norm.ppf([0.975, 0.8]).sum() * 2 / 0.1) ** 2
    found = plan("--mae 10 --difference 0.1 --sd 2 --external")
    assert found["people"] == pytest.approx(expected, rel=0.01)


def test_a_narrow_interval_of_an_error_is_the_normal_one(plan):
    found = plan("--mae 10 --sd 3 --width 0.2 --external")
    assert found["people"] == pytest.approx((norm.ppf(0.975) * 3 / 0.1) ** 2, rel=0.01)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--accuracy 0.8 --width 20", "in percent"),
        ("--accuracy 100 --width 20", "below 100"),
        ("--accuracy 80 --width 0.01", "more than 1,000,000"),
        ("--accuracy 80 --people 0", "from 4"),
        ("--accuracy 80 --width 20 --sd 45", "above 40.0"),
        ("--accuracy 80 --difference 10 --disagree 5", "10% to 50%"),
        ("--accuracy 80 --difference 80", "must be smaller"),
        ("--accuracy 80 --width 10 --disagree 5", "Add --difference"),
        ("--mae 8 --width 2", "needs --sd"),
    ],
)
def test_an_impossible_plan_says_what_to_change(plan, words, message):
    with pytest.raises(SystemExit, match=message):
        plan(words)


def test_the_manuals_example_is_what_the_command_prints(root, capsys):
    page = (root / "docs/planning.md").read_text(encoding="utf-8")
    command, _, printed = page.split("```console\n$ myoproof ")[1].split("```")[0].partition("\n")
    main(command.split())
    assert capsys.readouterr().out == printed
