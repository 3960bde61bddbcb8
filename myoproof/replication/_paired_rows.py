"""Paired differences between the rows that a paper ranks, from their held-out predictions."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise, product

import numpy as np

from myoproof.core.errors import unknown
from myoproof.core.settings import Study
from myoproof.evaluation.folds import Splits
from myoproof.evaluation.intervals import FEWEST_PEOPLE
from myoproof.evaluation.predictions import Case, Predictions
from myoproof.evaluation.result_types import Result, _Lead
from myoproof.evaluation.scoring import _Scorer
from myoproof.replication._claimed_order import Order
from myoproof.replication.claims import Claim


def _ranked_columns(claims: Iterable[Claim], order: Order) -> list[dict[str, Claim]]:
    """The claim's columns in which every ranked row has a counted result of ours, each by row."""
    columns: dict[tuple[str, str], dict[str, Claim]] = {}
    for claim in claims:
        is_meant = order.table in (None, claim.table) and order.column in (None, claim.column)
        if is_meant and claim.counted and claim.outcome != "untestable":
            columns.setdefault((claim.table, claim.column), {})[claim.row] = claim
    names = {name for tier in order.tiers for name in tier}
    return [each for each in columns.values() if names <= each.keys()]


def _misnamed(claims: list[Claim], order: Order) -> Iterator[str]:
    """A sentence on each name in the order that the tables' accuracies do not have."""
    rows = [("row", name) for tier in order.tiers for name in tier]
    for what, name in [("table", order.table), ("column", order.column), *rows]:
        known = dict.fromkeys(getattr(claim, what) for claim in claims if claim.counted)
        if name is not None and name not in known:
            yield f"The paper's order of accuracies stays untested. {unknown(what, name, known)}"


def _leads(
    claims: Iterable[Claim],
    order: Order,
    study: Study,
    splits: Splits,
    cases: Mapping[Case, Predictions],
) -> Iterator[_Lead]:
    """Each row against each of the next tier, by the paper's protocol and then on new people.

    Nothing for a claim on several columns, or on rows that were not tested on the same folds.
    """
    if len(columns := _ranked_columns(claims, order)) != 1:
        return
    ranked = {name: columns[0][name] for tier in order.tiers for name in tier}
    by_paper = {name: claim.ours_paper for name, claim in ranked.items() if claim.ours_paper}
    new = {name: claim.ours_subject for name, claim in ranked.items() if claim.ours_subject}
    if len({(row["task"], row["protocol"], row["level"]) for row in by_paper.values()}) != 1:
        return
    pairs = [pair for tiers in pairwise(order.tiers) for pair in product(*tiers)]
    for rows in [by_paper] + [new] * (new.keys() == ranked.keys() and new != by_paper):
        for higher, lower in pairs:
            first, second = (_scorer(rows[name], study, splits, cases) for name in (higher, lower))
            level = rows[higher]["level"]
            units, target = first.units(level), first.target
            if len(np.unique(units.person)) < FEWEST_PEOPLE:
                return
            difference, p_value = target.difference(units, second.units(level), first.factor)
            yield _Lead(
                higher=higher,
                lower=lower,
                protocol=rows[higher]["protocol"],
                level=level,
                published=round(ranked[higher].published - ranked[lower].published, 6),
                **difference.rounded(),
                p_value=round(float(p_value), 4),
                detectable=target.detectable(difference, units, first.factor),
            )


def _scorer(
    row: Result, study: Study, splits: Splits, cases: Mapping[Case, Predictions]
) -> _Scorer:
    case = Case(row["task"], row["channels"], row["features"], row["classifier"], row["protocol"])
    return _Scorer.of(cases[case], splits, study, case.task, case.protocol)
