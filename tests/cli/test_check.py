"""`myoproof check`, from flags and from a paper's file."""

import json

import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from myoproof.cli import main

HOLD_OUT = "--positives 30 --negatives 20 --test-share 0.2"
PRIVATE = """title: Private
source: A test
dataset: null
headline: {table: 1, row: svm, column: accuracy}
test: {positives: 11, negatives: 11}
tables:
  1:
    title: Results
    columns: [accuracy, sensitivity]
    rows:
      svm: [91, 100]
"""


@pytest.fixture
def check(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, as_json=True):
        split = [each for word in words for each in (word.split() if type(word) is str else [word])]
        main(["check", *map(str, split), *["--json"] * as_json])
        output = capsys.readouterr().out
        return json.loads(output) if as_json else output

    return run


@pytest.fixture
def private(tmp_path):
    def written(old="", new=""):
        (tmp_path / "private.yaml").write_text(PRIVATE.replace(old, new), encoding="utf-8")
        return tmp_path / "private.yaml"

    return written


def test_impossible_values_get_reasons_and_a_polite_paragraph(check):
    flags = f"{HOLD_OUT} --accuracy 97.3 --sensitivity 91 --specificity 88"
    found = check(flags)
    assert found["possible"] is False
    assert "accuracy lies between sensitivity and specificity" in found["reasons"][0]
    assert "A misprint" in found["paragraph"]
    assert " ".join(check(flags, as_json=False).split()).endswith(found["paragraph"])


def test_possible_values_get_their_matrix_and_the_constant_answer(check):
    found = check(HOLD_OUT, "--stratified --accuracy 90 --sensitivity 83.3 --specificity 100")
    assert (found["possible"], found["reasons"], found["baseline"]) == (True, [], 0.6)
    assert found["results"][0]["matrices"] == [{"tp": 5, "fn": 1, "fp": 0, "tn": 4}]


@pytest.mark.parametrize(
    ("flags", "people", "size"),
    [
        ("--cases 50", 50, 50),
        ("--cases 50 --test-share 1", 50, 50),
        ("--cases 5000 --people 20", 20, 20),
        ("--cases 5000 --people 100 --test-share 20% --split-by person", 20, 20),
        ("--people 45 --folds 5", 45, 20),  # Refitting five times multiplies the variance by 2.25.
    ],
)
def test_the_interval_is_wilsons_with_students_quantile(check, flags, people, size):
    found = check(flags, "--accuracy 90")
    alpha = 2 * stats.norm.sf(stats.t.ppf(0.975, people - 1))
    expected = proportion_confint(0.9 * size, size, alpha, "wilson")
    assert (found["ci_low"], found["ci_high"]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "possible"),
    [
        *(("91", True), ("91.0", False), ("90.9", True), ("90", True), ("89", False)),
        *(("0.91", True), ("0.910", False)),
    ],
)
def test_the_printed_digits_set_the_rounding(check, private, text, possible):
    """20 of 22 is 90.909%."""
    assert check("--cases 22 --accuracy", text)["possible"] is possible
    fractions = "\n    fractions: [accuracy]" * (float(text) < 1)
    assert check(private("[91, 100]", f"[{text}, 100]{fractions}"))["possible"] is possible


def test_how_a_small_value_was_read_is_said(check):
    counts = "--positives 100 --negatives 100"
    assert "as a fraction" in check(counts, "--accuracy 90 --precision 0.9")["notes"][0]
    found = check(counts, "--accuracy 50 --sensitivity 1 --specificity 99")
    assert found["possible"]
    assert "in percent" in found["notes"][0]


def test_an_impossible_accuracy_gets_the_size_that_would_give_it(check):
    sizes = [n for n in range(1, 99) if any(973 - 0.5 <= 1000 * k / n < 974 for k in range(n))]
    assert f"has {sizes[0]} cases" in check(HOLD_OUT, "--accuracy 97.3")["reasons"][1]


def test_swapped_classes_are_suggested(check):
    found = check("--positives 7 --negatives 9 --sensitivity 88.9 --specificity 85.7")
    assert "With the other class as the positive one" in found["reasons"][-1]


def test_of_several_classes_only_accuracy_is_checked(check):
    found = check("--classes 10 10 20 --accuracy 87.5 --sensitivity 12.3")
    assert (found["possible"], found["baseline"]) == (True, 0.5)
    assert found["notes"] == ["Not checked: sensitivity."]
    assert check("--classes 10 10 20 --accuracy 88.5")["possible"] is False


def test_huge_counts_get_an_answer(check):
    counts = "--positives 300000000000 --negatives 200000000000 --test-share 0.2"
    assert check(counts, "--accuracy 89.8 --sensitivity 91 --specificity 88")["possible"]
    odd = "--accuracy 89.8 --sensitivity 91.0 --specificity 88.0 --precision 20.0"
    assert check(counts, odd)["possible"] is not True


def test_a_stated_leak_is_named_and_an_unstated_one_is_asked(check):
    found = check(
        "--cases 500 --people 20 --accuracy 90 --split-by window --selected-on-test",
        "--no-copies-before-split",
    )
    assert found["leaks"] == ["windows_before_split", "selected_on_test"]
    assert "Was scaling fitted on the training set alone?" in found["questions"]
    assert "copies" not in found["paragraph"]


def test_without_counts_a_paper_is_undecided_but_its_doubts_are_said(check, private):
    path = private("test: {positives: 11, negatives: 11}", "version: 1")
    text = path.read_text().replace("sensitivity]", "sensitivity, specificity]")
    path.write_text(text.replace("[91, 100]", "[97.3, 91, 88]"))
    found = check(path)
    assert (found["possible"], found["ci_low"]) == (None, None)
    assert "97.3% is outside 91% and 88%" in found["paragraph"]


def test_rows_of_different_tasks_do_not_share_the_papers_counts(check, private):
    assert check(private("[91, 100]", "[89, 100]\n    rows_are: task"))["possible"] is None


def test_a_name_cannot_steer_the_terminal(check, private):
    path = private("      svm:", '      "\\e[2Jx": [89, 100]\n      svm:')
    output = check(path, as_json=False)
    assert "[2Jx" in output
    assert "\x1b" not in output


def test_the_knee_papers_misprint_is_found(check, root):
    results = check(root / "papers/knee.yaml")["results"]
    (burg,) = [each for each in results if "specificity" in each["suspects"]]
    assert (burg["table"], burg["result"]) == ("2", "burg")
    assert "imply a specificity of about 55%" in burg["reasons"][-1]


def test_the_neuropathy_papers_true_size_is_found(check, root):
    found = check(root / "papers/neuropathy.yaml")
    assert "has 140 cases, and the stated one has 100" in found["reasons"][-1]
    assert {"copies_before_split", "training_in_headline"} <= {*found["leaks"]}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Give a paper's file, or its results"),
        ("absent.yaml", "absent.yaml: No such file"),
        ("absent.yaml --cases 3", "--cases cannot go with a file"),
        ("--accuracy 97,3", "--accuracy is '97,3'"),
        ("--accuracy 101", "from 0 to 100"),
        ("--accuracy nan", "--accuracy is 'nan'"),
        ("--accuracy 90 --positives 3", "--positives and --negatives together"),
        ("--accuracy 90 --cases -3", "--cases: Input should be greater"),
        ("--accuracy 90 --cases 9 --test-share 20", "between 0 and 1, as 0.2 or 20%"),
        ("--accuracy 90 --cases 9 --test-share 1/0", "--test-share: '1/0' is no share"),
        ("--accuracy 90 --cases 9 --folds 10", "--folds is more than the 9 cases"),
        (f"--accuracy 90 {HOLD_OUT} --folds 5", "Give one of --test-share"),
    ],
)
def test_a_mistake_in_the_flags_gets_one_message(check, flags, message):
    with pytest.raises(SystemExit, match=message):
        check(flags)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("positives:", "positive:", "Did you mean 'positives'"),
        (
            "    rows:",
            "    test: {people: 23}\n    rows:",
            "tables.1.test.* more than the 22 cases",
        ),
        ("tables:", "version: 3\ntables:", "version: Input should be 1 or 2"),
    ],
)
def test_a_mistake_in_the_file_is_named(check, private, old, new, message):
    with pytest.raises(SystemExit, match=f"private.yaml: .*{message}"):
        check(private(old, new))


def test_the_manuals_examples_give_what_it_says(check, root, tmp_path):
    page = (root / "docs/check.md").read_text(encoding="utf-8")
    flags = page.partition("    myoproof check ")[2].partition("\n")[0]
    assert check(flags, as_json=False).startswith(
        page.partition("```text\n")[2].partition(" ...")[0]
    )
    (tmp_path / "paper.yaml").write_text(page.partition("```yaml\n")[2].partition("```")[0])
    assert [each["suspects"] for each in check("paper.yaml")["results"]] == [[], ["specificity"]]


@pytest.mark.parametrize(
    ("words", "why"),
    [
        ("--positives 30 --negatives 20 --training-in-headline --accuracy 96.0", "Training cases"),
        ("--positives 300 --negatives 200 --people 12 --accuracy 91.57", "may have been held out"),
    ],
)
def test_a_result_that_may_be_of_other_cases_than_the_split_gives_is_undecided(words, why, capsys):
    main(["check", "--test-share", "0.2", "--json", *words.split()])
    found = json.loads(capsys.readouterr().out)
    assert found["possible"] is None and why in found["reasons"][0]
    assert "How many people were tested?" in found["questions"]


def test_an_error_rate_that_completes_the_accuracy_is_not_said_to_contradict_it(capsys):
    main(["check", "--cases", "50", "--error-rate", "1", "--accuracy", "99.0"])
    assert "add up" not in capsys.readouterr().out


def test_a_file_in_a_windows_code_page_is_told_to_be_utf8(tmp_path):
    (file := tmp_path / "p.yaml").write_bytes("source: Töreyin".encode("cp1252"))
    with pytest.raises(SystemExit, match="Save it as UTF-8"):
        main(["check", str(file)])
