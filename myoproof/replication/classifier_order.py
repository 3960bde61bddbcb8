"""A paper's claim that some rows beat others, in words and as a table.

A claim on one column is judged by paired differences, and one on several by their means.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise
from statistics import fmean
from typing import NamedTuple

from myoproof.core.settings import SUBJECT
from myoproof.core.table import ALL
from myoproof.display.sheet import Line, Number, Sheet, in_percent
from myoproof.display.terms import listed, p_text, percent, term
from myoproof.evaluation.headline import SIGNIFICANT, headline_value
from myoproof.evaluation.result_types import _Lead
from myoproof.replication._claimed_order import Order
from myoproof.replication._paired_rows import _ranked_columns
from myoproof.replication.claims import Claim, _Claimed

_SHOWN, _NOT_SHOWN, _REVERSED = "shown", "not shown", "reversed"


class Means(NamedTuple):
    published: float | None
    paper: float | None
    subject: float | None


def keeps_order(order: Order, means: dict[str, float]) -> bool:
    """Whether every classifier of a tier beats every one of the next."""
    return all(
        min(map(means.__getitem__, higher)) > max(map(means.__getitem__, lower))
        for higher, lower in pairwise(order.tiers)
    )


def _means(study: _Claimed, cases: list[dict[str, Claim]], name: str) -> Means:
    """Also for a classifier that the paper lacks. None where a figure is missing."""
    figures = []
    for case in cases:
        row = case.get(name, next(iter(case.values()))).ours_paper
        assert row is not None
        instead = {"task": row["task"], "channels": row["channels"], "features": row["features"]}
        instead["classifier"] = row["classifier"] if name in case else name
        ours = (
            headline_value(study.summary, protocol, "accuracy", **instead)
            for protocol in (row["protocol"], SUBJECT)
        )
        figures.append([case[name].published if name in case else None, *ours])
    columns = zip(*figures, strict=True)
    return Means(*(None if None in each else fmean(each) for each in columns))


def order_sentences(study: _Claimed, order: Order | None) -> Iterator[str]:
    if order is None or not (cases := _ranked_columns(study.claims, order)):
        return
    yield f"The paper ranks {', then '.join(listed([*map(term, t)]) for t in order.tiers)}."
    leads = study.summary.get("leads")
    yield from _by_leads(leads) if leads else _by_means(study, order, cases)
    yield from order.notes


def _finding(lead: _Lead) -> str:
    """The test and the interval must agree. A lead that is not shown may still be there."""
    if lead["p_value"] > SIGNIFICANT or (lead["ci_low"] or 0) <= 0 <= (lead["ci_high"] or 0):
        return _NOT_SHOWN
    return _SHOWN if lead["value"] > 0 else _REVERSED


def _by_leads(leads: list[_Lead]) -> Iterator[str]:
    for protocol, group in groupby(leads, lambda lead: lead["protocol"]):
        own = list(group)
        found = set(map(_finding, own))
        verdict = next(each for each in (_REVERSED, _NOT_SHOWN, _SHOWN) if each in found)
        where = "On new people" if protocol == SUBJECT else "By its protocol"
        yield f"{where} that is {verdict} in accuracy: {'; '.join(map(_in_words, own))}."
    if unsettled := [lead["detectable"] for lead in leads if _finding(lead) == _NOT_SHOWN]:
        yield f"A true difference under {100 * max(unsettled):.1f} points may well be missed."


def _in_words(lead: _Lead) -> str:
    value, low, high = (100 * (x or 0) for x in (lead["value"], lead["ci_low"], lead["ci_high"]))
    return (
        f"{term(lead['higher'])} minus {term(lead['lower'])} is {value:+.1f} points "
        f"(95% interval {low:+.1f} to {high:+.1f}, {p_text(lead['p_value'])})"
    )


def _by_means(study: _Claimed, order: Order, cases: list[dict[str, Claim]]) -> Iterator[str]:
    means = {name: _means(study, cases, name) for tier in order.tiers for name in tier}
    for where, figures in (
        ("By its protocol", {name: each.paper or 0 for name, each in means.items()}),
        ("On new people", {name: each.subject or 0 for name, each in means.items()}),
    ):
        ranked = sorted(figures.items(), key=lambda each: -each[1])
        verdict = "holds" if keeps_order(order, figures) else "does not hold"
        yield f"{where} that {verdict}: {', '.join(f'{term(n)} {percent(v)}' for n, v in ranked)}."


def order_sheets(study: _Claimed, order: Order | None) -> Iterator[Sheet]:
    if order is None or not (cases := _ranked_columns(study.claims, order)):
        return
    name, leads = f"{study.summary['study']}_order", study.summary.get("leads")
    yield _sheet_of_leads(name, leads) if leads else _sheet_of_means(name, study, cases)


def _sheet_of_leads(name: str, leads: list[_Lead]) -> Sheet:
    lines = [
        Line(
            [
                "new people" if lead["protocol"] == SUBJECT else "paper's protocol",
                f"{term(lead['higher'])} minus {term(lead['lower'])}",
                *map(
                    in_percent, (lead["published"], lead["value"], lead["ci_low"], lead["ci_high"])
                ),
                Number(f"{lead['p_value']:.3g}"),
                _finding(lead),
            ]
        )
        for lead in leads
    ]
    return Sheet(
        name,
        "The paper's ranking, by paired differences",
        ["protocol", "rows", "published", "ours", "95% from", "95% to", "p", "verdict"],
        lines,
        simulated=False,
        notes=[
            "Differences of accuracy in points, on the same splits. The interval and the test "
            "resample people, and allow for refitting. No other metric is compared, and the "
            "p-values are not corrected for the number of pairs."
        ],
        grouped=True,
    )


def _sheet_of_means(sheet_name: str, study: _Claimed, cases: list[dict[str, Claim]]) -> Sheet:
    whole = [
        c
        for c in cases
        if any(e.ours_paper and e.ours_paper["channels"] == ALL for e in c.values())
    ]
    names, rows_are = [names[0] for names in study.summary["classifiers"].values()], "classifier"
    if not cases[0].keys() & names:
        names, rows_are = [name for name in cases[0] if all(name in c for c in cases)], "row"
    lines = [
        Line([title, term(name), *map(in_percent, means)])
        for title, chosen in (
            (f"all {len(cases)}", cases),
            (f"the {len(whole)} of all channels", whole),
        )
        for name in names
        if chosen and (means := _means(study, chosen, name)).paper is not None
    ]
    return Sheet(
        sheet_name,
        f"The order of the {rows_are}s",
        ["columns", rows_are, "published", "paper's protocol", "new people"],
        lines,
        simulated=False,
        notes=["Mean accuracy in percent over the tables' columns, but for any with a misprint."],
        grouped=True,
    )
