"""The check's answer on each row of claims.csv."""

from collections.abc import Iterator, Mapping, Sequence

from myoproof.evaluation.result_types import ClaimRow
from myoproof.replication._check.finding_words import reasons
from myoproof.replication._check.paper_review import Review


def with_checks(rows: Sequence[ClaimRow], reviews: Mapping[str, Review]) -> Iterator[ClaimRow]:
    """`reviews` are by paper."""
    for row in rows:
        table = next(each for each in reviews[row["study"]].tables if each.name == row["table"])
        place = row["row"], row["column"]
        finding, values = next(e[1:] for e in table.results if place in e.places)
        status, reason = table.statuses[place], " ".join(reasons(finding, table.facts))
        if values[place] in finding.unchecked:
            reason = "This kind of value is not checked."
        yield {**row, "check": status, "check_reason": "" if status == "possible" else reason}
