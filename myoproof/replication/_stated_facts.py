"""What a paper says of its test set and its protocol. docs/check.md explains each key."""

from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from myoproof.core.settings import Block


def _as_share(given: Any) -> Any:
    """Also from `20%` and `1/3`."""
    if not isinstance(given, str) or "e" in given.lower():
        return given
    try:
        return float(Fraction(given.removesuffix("%").strip()) / (100 if "%" in given else 1))
    except (ValueError, ArithmeticError):
        raise ValueError(f"{given!r} is no share. Write it as 0.2, 20% or 1/5.") from None


def _unless_all(share: float | None) -> float | None:
    """To test all the cases is to hold none out."""
    return None if share == 1 else share


def _no_yes_or_no(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError("Give a count, and not true or false.")
    return given


_Count = Annotated[int, BeforeValidator(_no_yes_or_no), Field(ge=1, le=10**12)]
_Runs = Annotated[int, BeforeValidator(_no_yes_or_no), Field(ge=1, le=10**6)]
_Share = Annotated[float, BeforeValidator(_as_share)]


class Facts(Block):
    """None is whatever the paper does not state. A case is what gets one prediction."""

    positives: _Count | None = None
    negatives: _Count | None = None
    classes: Annotated[list[_Count], Field(max_length=1000)] | None = None
    cases: _Count | None = None
    people: _Count | None = None
    test_share: Annotated[_Share | None, AfterValidator(_unless_all)] = None
    test_cases: _Count | None = None
    validation_share: _Share | None = None
    folds: _Runs | None = None
    repeats: _Runs | None = None
    stratified: bool | None = None
    averaging: Literal["mean", "pooled"] | None = None
    split_by: Literal["person", "recording", "window"] | None = None
    copies_before_split: bool | None = None
    selected_on_test: bool | None = None
    scaled_before_split: bool | None = None
    training_in_headline: bool | None = None

    @property
    def class_sizes(self) -> tuple[int, ...]:
        """With the positives first. Empty if they are not stated."""
        if self.positives and self.negatives:
            return self.positives, self.negatives
        return tuple(self.classes or ())

    @property
    def total(self) -> int | None:
        return sum(self.class_sizes) or self.cases

    @property
    def holds_out(self) -> bool:
        return bool(self.test_share or self.test_cases)

    @property
    def leaves_split_open(self) -> bool:
        """Whether people have several cases, and nothing says which of the two were split."""
        return bool(not self.split_by and self.people and self.people < (self.total or 0))

    @property
    def runs(self) -> int:
        return (self.folds or 1) * (self.repeats or 1)

    def changed(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)

    def over(self, general: "Facts") -> "Facts":
        """A table's facts, with the paper's for the rest. Its own counts or split replace the
        paper's as a whole."""
        own, kept = self.model_dump(exclude_unset=True), general.model_dump(exclude_unset=True)
        for group in (
            {"positives", "negatives", "classes", "cases"},
            {"test_share", "test_cases", "folds"},
        ):
            if group & own.keys():
                kept = {key: value for key, value in kept.items() if key not in group}
        return Facts.model_construct(**kept | own)

    def problem(self) -> str:
        """Why these facts cannot all hold, or nothing."""
        total = self.total
        shares = [share for share in (self.test_share, self.validation_share) if share is not None]
        rules = {
            "Give `positives` and `negatives` together, or else `cases`.": (
                (self.positives is None) != (self.negatives is None)
            ),
            "Give `positives` and `negatives`, or `classes`, and not both.": (
                self.positives and self.classes
            ),
            "`classes` lists the size of each class, such as 40, 35 and 25.": (
                self.classes is not None and len(self.classes) < 2
            ),
            f"The classes add up to {total}, but `cases` is {self.cases}.": (
                self.cases and self.cases != total
            ),
            "`test_share` and `validation_share` lie between 0 and 1, as 0.2 or 20% does, and "
            "must leave some cases for training.": shares
            and (min(shares) <= 0 or sum(shares) >= 1),
            "Give one of `test_share`, `test_cases` and `folds`.": (
                sum(each is not None for each in (self.test_share, self.test_cases, self.folds)) > 1
            ),
            "`folds` must be 2 or more. For one split, give `test_share`.": self.folds == 1,
            f"`folds` is more than the {total} cases.": total and (self.folds or 0) > total,
            f"`test_cases` must be fewer than all {total} cases. If those are the test set, "
            "leave it out.": total and (self.test_cases or 0) >= total,
            f"`people` is more than the {total} cases. Count the same data in both.": (
                total and (self.people or 0) > total
            ),
        }
        return next((message for message, is_broken in rules.items() if is_broken), "")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problem := self.problem():
            raise ValueError(problem)
        return self
