"""What the page says of a paper's own numbers, as `myoproof check` finds it."""

from typing import NamedTuple

from myoproof.replication._check.paper_review import Review
from myoproof.replication._check.review_words import paragraph, table_reasons


class _PaperCheck(NamedTuple):
    flag: str
    """For the opening. Empty if nothing is amiss."""
    has_impossible: bool
    by_sheet: dict[str, list[str]]
    paragraph: str


def _paper_check(study: str, review: Review) -> _PaperCheck:
    by_sheet = {f"{study}_table_{each.name}": list(table_reasons(each)) for each in review.tables}
    return _PaperCheck(_flag(review), review.possible is False, by_sheet, paragraph(review))


def _flag(review: Review | None) -> str:
    if review is None:
        return ""
    marks = [mark for table in review.tables for mark in table.marks.values()]
    if not marks:
        return ""
    total = sum(len(result.places) for table in review.tables for result in table.results)
    if count := marks.count("impossible"):
        fault = f"{'is' if count == 1 else 'are'} impossible as stated"
    else:
        count, fault = len(marks), "cannot come from a single test set"
    among = "is" if review.marks_headline else "is not"
    if total == 1:
        return f"The paper's value {fault}."
    return f"Of the paper's {total:,} values, {count:,} {fault}. Its headline {among} among them."
