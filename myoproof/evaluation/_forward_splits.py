"""The folds of an evaluation that can afford few fits. None of them is drawn by the signal."""

from itertools import accumulate

import numpy as np

from myoproof.core.settings import Protocol
from myoproof.core.table import Integers
from myoproof.evaluation._same_person_splits import _trace
from myoproof.evaluation.design import Design
from myoproof.evaluation.folds import Folds, Role, seen
from myoproof.evaluation.splits import _people_by_class, _people_roles, make_folds

_STEPS = 4
_FIRST_SHARE = 1 / 3
"""Of the people, who only train."""
_JOINED_FOLDS = 3
_FEW_FOLDS = 6


def _forward_folds(design: Design, protocol: Protocol, seed: int) -> Folds:
    """The people stand in a line, and each group is tested by a model of those before it."""
    rng, usable = np.random.default_rng([seed, 0, 7]), ~design.duplicate
    line = _in_line(design, rng)
    first = max(1, round(_FIRST_SHARE * len(line)))
    while first < len(line) and not _teaches_all(
        design, usable & np.isin(design.person, line[:first])
    ):
        first += 1
    groups = [each for each in np.array_split(line[first:], _STEPS) if len(each)]
    roles = np.zeros((len(groups), len(design.y)), np.int8)
    for fold, start in enumerate(
        accumulate(map(len, groups[:-1]), initial=first) if groups else ()
    ):
        roles[fold] = _people_roles(design, line[start:], protocol.validation, rng)
        roles[fold, np.isin(design.person, line[start + len(groups[fold]) :])] = Role.UNUSED
    return Folds(roles, np.zeros(len(roles), int))


def _in_line(design: Design, rng: np.random.Generator) -> Integers:
    """Everyone in a random order, in which those with the same classes are evenly spread."""
    usable = ~design.duplicate
    people, who = np.unique(design.person[usable], return_inverse=True)
    has_class = np.zeros((len(people), len(design.classes)), bool)
    has_class[who, design.y[usable]] = True
    kind, along = (
        np.unique(has_class, axis=0, return_inverse=True)[1].ravel(),
        np.zeros(len(people)),
    )
    for at in np.unique(kind):
        count = int(np.sum(kind == at))
        along[kind == at] = (rng.permutation(count) + 0.5) / count
    return people[np.lexsort((rng.random(len(people)), along))]


def _teaches_all(design: Design, rows: np.ndarray) -> bool:
    return design._can_teach(rows) and len(np.unique(design.y[rows])) == len(design.classes)


def _unlinked_rows(design: Design, folds: Folds) -> Integers:
    """The tested rows of some of the folds, such that no model of those folds has seen any.

    Folds that test more classes and more people come first, and then the later ones.
    """
    tests = folds.roles == Role.TEST
    sizes = [[len(np.unique(each[own])) for each in (design.y, design.person)] for own in tests]
    tested, learnt = np.zeros((2, len(design.y)), bool)
    for fold in sorted(range(len(tests)), key=lambda at: (sizes[at], at), reverse=True):
        training = seen(folds.roles[fold])
        if not (tested[training].any() or learnt[tests[fold]].any()):
            tested[tests[fold]], learnt[training] = True, True
    if _trace(design):
        return np.flatnonzero(tested)
    # A model knows the only label of someone whom it has seen, whatever their signal shows.
    told = np.isin(design.cell, design.cell[learnt])
    cells = np.bincount(design.person[np.unique(design.cell, return_index=True)[1]])
    return np.flatnonzero(tested & ~(told & (cells[design.person] == 1)))


def _joined_folds(design: Design, joined: np.ndarray, protocol: Protocol, seed: int) -> Folds:
    """A few folds that test only the people of the rows in the mask `joined`."""
    rng = np.random.default_rng([seed, 0, 8])
    people = _people_by_class(design, joined & ~design.duplicate, rng)
    groups = (people[at::_JOINED_FOLDS] for at in range(min(_JOINED_FOLDS, len(people))))
    roles = np.array([_people_roles(design, each, protocol.validation, rng) for each in groups])
    return Folds(roles.astype(np.int8), np.zeros(len(roles), int))


def _fewer_folds(design: Design, folds: Folds, protocol: Protocol, seed: int) -> Folds:
    """In place of many `folds`: two halves of the people, or a sample of within-subject folds."""
    if len(folds.roles) <= _FEW_FOLDS:
        return folds
    if protocol.by == "people":
        halves = protocol.model_copy(update={"folds": 2, "leave_one_out_up_to": 0})
        roles = make_folds(design, halves, seed).roles
    else:
        roles = folds.roles[np.linspace(0, len(folds.roles) - 1, _FEW_FOLDS).astype(int)]
    tested = np.unique(design.y[(roles == Role.TEST).any(axis=0)])
    teach = all(design._can_teach(each == Role.TRAINING) for each in roles)
    serves = teach and len(tested) == len(design.classes)
    return Folds(roles, np.zeros(len(roles), int)) if serves else folds
