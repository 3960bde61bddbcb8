"""`myoproof check`: what a paper's own numbers and stated protocol show, with no data."""

import json
import re
import textwrap
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from myoproof.core.errors import InputError
from myoproof.core.params import validate
from myoproof.core.words import aligned
from myoproof.display.terms import _capital
from myoproof.replication._check import finding_words, review_words
from myoproof.replication._check.paper_review import Review, review_paper, review_values
from myoproof.replication._check.possibility import Finding
from myoproof.replication._check.printed_value import Printed
from myoproof.replication._printed_digits import DECIMAL
from myoproof.replication._stated_facts import Facts
from myoproof.replication.published import _read

_METRICS = ("accuracy", "sensitivity", "specificity", "precision", "recall", "f1", "error_rate")
_DATA = {
    "positives": "cases of the class to be detected, before any split",
    "negatives": "cases of the other class",
    "cases": "all cases, if the sizes of the classes are not stated",
    "people": "how many people the cases are from (default: one for each case)",
}
_YES_OR_NO = {
    "copies_before_split": "noisy, oversampled or synthetic copies were made before the split",
    "selected_on_test": "features, settings or the model were chosen with the test data",
    "scaled_before_split": "scaling was fitted on all the data",
    "training_in_headline": "the accuracy counts training cases too",
}
_ANSWERS = {True: "Possible", False: "Impossible as stated", None: "Cannot decide"}
_WIDTH = 100


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paper", nargs="?", type=Path, metavar="FILE", help="a paper's tables: papers/NAME.yaml"
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the text")
    group = parser.add_argument_group("the results, with the digits as printed: 91.0, 91% or 0.91")
    for metric in _METRICS:
        group.add_argument(_flag(metric), metavar="X")
    add = parser.add_argument_group("the data; a case is what gets one prediction").add_argument
    for key, text in _DATA.items():
        add(_flag(key), metavar="N", help=text)
    add("--classes", nargs="+", metavar="N", help="each class's size, for three classes or more")
    add = parser.add_argument_group("the split (default: all cases are tested once)").add_argument
    add("--test-share", metavar="X", help="the share held out, such as 0.2")
    add("--test-cases", metavar="N", help="or the number held out")
    add("--folds", metavar="K", help="or the folds of a cross-validation")
    add("--repeats", metavar="N", help="how often the split was repeated")
    add("--averaging", choices=("mean", "pooled"), help="over folds or repeats (default: either)")
    either: dict[str, Any] = {"action": BooleanOptionalAction}
    add("--stratified", help="test sets keep the classes' shares (default: either)", **either)
    add = parser.add_argument_group("the protocol; what is not stated is asked").add_argument
    add("--split-by", choices=("person", "recording", "window"), help="what was drawn at random")
    for key, text in _YES_OR_NO.items():
        add(_flag(key), help=text, **either)


def run(arguments: Namespace) -> None:
    given = {key: value for key, value in vars(arguments).items() if value is not None}
    texts = {key: given[key].strip() for key in _METRICS if key in given}
    stated = {key: given[key] for key in Facts.model_fields if key in given}
    notes: list[str] = []
    if arguments.paper and (texts or stated):
        raise InputError(
            f"{_flag(next(iter(texts | stated)))} cannot go with a file. Put the results in its "
            "tables, and the facts under `test`."
        )
    if arguments.paper:
        review = review_paper(_read(arguments.paper, arguments.paper.read_bytes()))
    elif texts:
        review, notes = _of_flags(texts, _facts(stated))
    else:
        raise InputError(
            "Give a paper's file, or its results and counts, as in `myoproof check --positives 30 "
            "--negatives 20 --test-share 0.2 --accuracy 90`."
        )
    notes += finding_words.remarks(review.findings)
    notes += review_words.assumptions(review)
    if arguments.json:
        print(json.dumps(_as_json(review, notes), indent=1))
    else:
        for line in _as_lines(review, notes):
            print("".join(letter if letter.isprintable() else " " for letter in line))


def _facts(stated: dict[str, Any]) -> Facts:
    try:
        return validate(Facts, stated, "")
    except InputError as error:
        keys = "|".join(Facts.model_fields)
        message = str(error).removeprefix(": ")
        named = rf"`({keys})`|\b({keys})(?:\.\d+)?(?=: )"
        raise InputError(re.sub(named, lambda key: _flag(key[1] or key[2]), message)) from None


def _of_flags(texts: dict[str, str], facts: Facts) -> tuple[Review, list[str]]:
    """A bare value of at most 1 is a fraction, unless it fits only in percent, like the rest."""
    values = [_value(metric, text) for metric, text in texts.items()]
    bare = [e for e in values if 100 * e.value <= 1 and not texts[e.metric].endswith("%")]
    has_percentages = len(bare) < len(values)
    bare = [each for each in bare if each.value or not has_percentages]
    review = review_values([e._replace(is_percent=e not in bare) for e in values], facts)
    if not bare:
        return review, []
    which = ", ".join(f"{_flag(each.metric)} {each.text}" for each in bare)
    if review.possible is False and has_percentages:
        other = review_values(values, facts)
        if other.possible is not False or _contradictions(other) < _contradictions(review):
            return other, [f"Read in percent, since a fraction would not fit: {which}."]
    return review, [f"Read as a fraction of 1: {which}. For a percentage, add a % sign."]


def _contradictions(review: Review) -> int:
    return sum(each.kind != "counts" for found in review.findings for each in found.conflicts)


def _value(metric: str, text: str) -> Printed:
    digits = text.removesuffix("%").strip()
    if not DECIMAL.fullmatch(digits) or float(digits) > 100:
        raise InputError(
            f"{_flag(metric)} is {text!r}. Give a percentage from 0 to 100 or a fraction, with a "
            "decimal point and the digits as printed, such as 91.0 or 0.91."
        )
    return Printed(metric, digits, True)


def _reasons(review: Review) -> Iterator[str]:
    for table in review.tables:
        title = f"{_capital(finding_words.table_title(table.name))}. " * bool(table.name)
        yield from (title + text for text in review_words.table_reasons(table))


def _as_json(review: Review, notes: list[str]) -> dict[str, Any]:
    luck = review.interval
    results = [
        {
            "table": table.name or None,
            "result": result.label or None,
            "possible": result.finding.possible,
            "suspects": [each.metric for each in result.finding.suspects],
            "reasons": list(finding_words.reasons(result.finding, table.facts)),
            "matrices": [each._asdict() for each in result.finding.matrices],
            "lists_all_matrices": result.finding.lists_all,
        }
        for table in review.tables
        for result in table.results
    ]
    return {
        "possible": review.possible,
        "reasons": list(_reasons(review)),
        "ci_low": luck and round(luck.low, 4),
        "ci_high": luck and round(luck.high, 4),
        "people": luck and luck.people,
        "baseline": review.baseline and round(review.baseline, 4),
        "leaks": [leak.name for leak in review.leaks if leak.applies],
        "questions": list(review_words.questions(review)),
        "notes": notes,
        "paragraph": review_words.paragraph(review),
        "results": results,
    }


def _wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _as_lines(review: Review, notes: list[str]) -> Iterator[str]:
    yield f"{_ANSWERS[review.possible]}."
    for table in review.tables:
        if table.name:
            title = _capital(finding_words.table_title(table.name))
            yield from ["", *_wrapped(f"{title}. {review_words.table_summary(table)}")]
        elif review.possible:
            yield from _wrapped(f"A {finding_words.design(table.facts)} can give these values.")
        for text in review_words.table_reasons(table):
            yield from _wrapped(text, "- ", "  ")
        if not table.name:
            yield from _matrix_lines(table.results[0].finding)
    leaks = [f"Leak: {leak.text}" for leak in review.leaks if leak.applies]
    for part in (notes, list(review_words.luck_sentences(review)), leaks):
        if part:
            yield from ["", *(line for text in part for line in _wrapped(text))]
    yield from ["", "For your review:", "", *_wrapped(review_words.paragraph(review))]


def _matrix_lines(finding: Finding) -> Iterator[str]:
    if finding.matrices:
        yield from ["", f"{'The' if finding.lists_all else 'Some'} confusion matrices that fit:"]
        head = "true positives", "false negatives", "false positives", "true negatives"
        rows = [[f"{count:,}" for count in each] for each in finding.matrices]
        yield from (f"  {line}" for line in aligned([head, *rows]))
