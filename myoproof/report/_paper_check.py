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
    findings = review.findings if review else []
    impossible = sum(each.possible is False for each in findings)
    count = impossible or sum(bool(each.doubts) for each in findings)
    if not count:
        return ""
    whose = f"{count:,} of the paper's {len(findings):,} results"
    if count == len(findings):
        whose = f"All {count:,} of the paper's results" if count > 1 else "The paper's result"
    verb = "has" if count == 1 else "have"
    fault = "cannot hold as stated" if impossible else "no single test set gives"
    return f"{whose} {verb} values that {fault}."
