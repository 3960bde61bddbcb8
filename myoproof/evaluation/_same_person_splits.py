"""The protocols of `splits` that test a person whom the model has seen: on another session, on
fixed values of a column, on another stretch of time, or after their first repetitions."""

from collections import defaultdict

import numpy as np

from myoproof.core._spelling import key_of
from myoproof.core.errors import InputError, unknown
from myoproof.core.settings import SUBJECT, Protocol
from myoproof.core.store import Source
from myoproof.core.table import Integers
from myoproof.core.words import counted
from myoproof.evaluation.design import Design
from myoproof.evaluation.folds import Folds, Role
from myoproof.evaluation.number_design import NumberDesign


def _trace(design: Design | None) -> NumberDesign | None:
    """The design, if its target runs through time, so that neighbouring rows are alike."""
    return design if isinstance(design, NumberDesign) and design.quantity.is_trace else None


def _near(design: Design, tested: np.ndarray) -> np.ndarray:
    """The `tested` rows, and those that lie too near them in time to learn from."""
    return trace.near(tested) if (trace := _trace(design)) else tested


def _within_people(design: Design, protocol: Protocol, sources: list[Source]) -> Folds | None:
    """Each session of each person in turn, tested by a model of that person's other sessions.

    None if some class would never be tested.
    """
    if (trace := _trace(design)) and not protocol.column:
        session = trace.stretches(np.where(design.duplicate, -1, design.person), protocol.folds)
    else:
        session = _sessions(design, protocol, sources)
    folds = []
    for person in np.unique(design.person):
        own = (design.person == person) & ~design.duplicate
        for number in np.unique(session[own]):
            roles = _apart(design, own, own & (session == number), sources)
            if design._can_teach(roles == Role.TRAINING):
                folds.append(roles)
    tested = {label for roles in folds for label in np.unique(design.y[roles == Role.TEST])}
    if len(tested) < len(design.classes):
        return None
    return Folds(np.array(folds), np.zeros(len(folds), int), session)


def _apart(
    design: Design, training: np.ndarray, held_out: np.ndarray, sources: list[Source] | None = None
) -> Integers:
    """Roles that test the mask `held_out`, and train on the rest of `training` but for what shares
    its samples. A noisy copy is never tested."""
    training = training & ~_near(design, held_out)
    # The gap of a trace already parts its windows, wherever in a file they were cut.
    if sources and not _trace(design):
        training &= ~_sharing_samples(design, sources, training, held_out)
    roles = np.where(training, Role.TRAINING, Role.UNUSED).astype(np.int8)
    roles[held_out & (design.recording == design.origin)] = Role.TEST
    return roles


def _fixed(design: Design, protocol: Protocol, sources: list[Source], place: str) -> Folds:
    """The column's values under `test`, by a model of those under `train`: one, or one each."""
    column, used = str(protocol.column), np.unique(design.recording)
    facts = [sources[at].fact(column) for at in used]
    keys, value = np.unique(list(map(key_of, facts)), return_inverse=True)
    session, sides = value[np.searchsorted(used, design.recording)], []
    for side, names in (("train", protocol._trained_on), ("test", protocol.test or [])):
        for name in (each for each in names if key_of(each) not in keys):
            raise InputError(f"{place}.{side}: {unknown(column, name, sorted(set(facts)))}")
        sides.append(np.isin(keys, list(map(key_of, names)))[session] & ~design.duplicate)
    training, held_out = sides
    if column == SUBJECT:  # Two subjects may be one person.
        training &= ~np.isin(design.person, design.person[held_out])
    owner = design.person * protocol.within
    every = (
        _apart(design, training & (owner == who), held_out & (owner == who), sources)
        for who in np.unique(owner[held_out])
    )
    folds = [roles for roles in every if design._can_teach(roles == Role.TRAINING)]
    tested = {label for roles in folds for label in np.unique(design.y[roles == Role.TEST])}
    if len(tested) < len(design.classes):
        needs = "a target that varies" if isinstance(design, NumberDesign) else "two classes"
        whose = ", for someone who is also tested" * protocol.within
        classes = "" if isinstance(design, NumberDesign) else ", and `test` needs every class"
        raise InputError(f"{place}: `train` needs {needs}{whose}{classes}. Change those values.")
    return Folds(np.array(folds), np.zeros(len(folds), int), session if protocol.within else None)


def _adapted(
    design: Design, protocol: Protocol, by_people: Integers, sources: list[Source], place: str
) -> Folds:
    """The folds `by_people`, in which a tested person's first repetitions now adapt the model.

    The same rows are tested for every number of repetitions: those after the most or, with a
    `column`, those of its later values. A person who lacks either part is not tested.
    """
    most, repetition = protocol.repetitions[-1], np.zeros(len(design.y), int)
    session = np.zeros(len(design.y), int)
    if protocol.column:
        session = _sessions(design, protocol.model_copy(update={"folds": len(sources)}), sources)
    origins, first, of_row = np.unique(design.origin, return_index=True, return_inverse=True)
    label = design.y[first]
    if isinstance(design, NumberDesign):
        label = np.unique([sources[at].label for at in origins], return_inverse=True)[1]
    early = ~design.duplicate[first] & (session[first] == 0)
    number = np.zeros(len(origins), int)
    number[early] = _repetitions(design.person[first][early], label[early], early[early])
    number, folds = number[of_row], []
    for roles in by_people:
        held_out, own_roles = roles == Role.TEST, np.where(roles == Role.TEST, Role.UNUSED, roles)
        for person in np.unique(design.person[held_out]):
            own = held_out & (design.person == person)
            later = own & (session > 0 if protocol.column else number > most)
            offered = own & (number > 0) & (number <= most)
            adapting = _apart(design, offered, later, sources) == Role.TRAINING
            has_enough = most in number[adapting] and later.any()
            if has_enough and design._can_teach(adapting & (number <= protocol.repetitions[0])):
                own_roles[adapting], own_roles[later] = Role.ADAPTING, Role.TEST
                repetition[adapting] = number[adapting]
        folds += [own_roles] if Role.TEST in own_roles else []
    tested = {label for roles in folds for label in np.unique(design.y[roles == Role.TEST])}
    if len(tested) < len(design.classes):
        later_ones = f"in a later {protocol.column}" if protocol.column else "after those"
        needs = "a target that varies" if isinstance(design, NumberDesign) else "two classes"
        raise InputError(
            f"{place}: too few people can be tested. A person needs {needs} and "
            f"{counted(most, 'repetition')} to adapt on, and more recordings {later_ones}. Ask "
            "for fewer repetitions, or remove the protocol."
        )
    return Folds(np.array(folds, np.int8), np.zeros(len(folds), int), repetition=repetition)


def _by_stretches(design: Design, protocol: Protocol, rng: np.random.Generator) -> Integers:
    """`kfold` and `holdout` for a trace. Each fold tests one stretch of every recording."""
    trace, steps = _trace(design), 1000
    assert trace
    if protocol.by == "kfold":
        stretch = trace.stretches(design.origin, protocol.folds)
        turn = stretch + rng.integers(protocol.folds, size=design.origin.max() + 1)[design.origin]
        tested = [turn % protocol.folds == at for at in range(protocol.folds)]
    else:
        share = protocol._size if protocol._size < 1 else protocol._size / len(design.y)
        first = rng.uniform(0, share, design.origin.max() + 1)[design.origin]
        along = trace.stretches(design.origin, steps) / steps
        tested = [(first <= along) & (along < first + 1 - share)]
    folds = [_apart(design, ~design.duplicate, each & ~design.duplicate) for each in tested]
    if not all(design._can_teach(each == Role.TRAINING) and Role.TEST in each for each in folds):
        raise InputError(
            f"The recordings are too short for `by: {protocol.by}`, with a gap of "
            f"{trace.quantity.gap_s:g} s around each tested stretch. Remove that protocol."
        )
    return np.array(folds)


def _sessions(design: Design, protocol: Protocol, sources: list[Source]) -> Integers:
    """For each row, a number within its person: the value of the protocol's column or, without
    one, the repetition of its label. Beyond `folds` of them, neighbours are joined."""
    origins, first = np.unique(design.origin, return_index=True)
    order: dict[int, dict[object, int]] = defaultdict(dict)
    counted = ~design.duplicate[first]
    repetitions = _repetitions(design.person[first], design.y[first], counted).tolist()
    number = np.zeros(len(sources), int)
    for at, person, repetition in zip(origins, design.person[first], repetitions, strict=True):
        key = sources[at].fact(protocol.column) if protocol.column else repetition
        if key == "":
            raise InputError(
                f"{sources[at].name} has no {protocol.column}, which a within-subject model is "
                "tested by. Fill it in, in the manifest."
            )
        number[at] = order[person].setdefault(key, len(order[person]))
    counts = np.array([len(order[person]) for person in range(design.person.max() + 1)])
    return (
        number[design.origin] * protocol.folds // np.maximum(counts, protocol.folds)[design.person]
    )


def _repetitions(person: Integers, y: Integers, counted: np.ndarray) -> Integers:
    """Each recording's number, from 1, among its person's of its label. A label that is repeated
    twice as often as any other, as rest between gestures is, is spread over their repetitions."""
    number = np.zeros(len(y), int)
    for who in np.unique(person):
        by_label = [(person == who) & (y == label) for label in np.unique(y[person == who])]
        *fewer, most = sorted(int(counted[own].sum()) for own in by_label)
        rounds = max(fewer, default=0)
        for own in by_label:
            number[own] = counted[own].cumsum()
            if 4 <= 2 * rounds <= most == number[own][-1]:
                number[own] = (number[own] - 1) * rounds // most + 1
    return number


def _sharing_samples(
    design: Design, sources: list[Source], among: np.ndarray, tested: np.ndarray
) -> np.ndarray:
    """The rows, `among` those given, whose stretch of a file overlaps that of a `tested` one."""
    held_out = [each for at in np.unique(design.origin[tested]) if (each := sources[at].stretch)]
    sharing = [
        at
        for at in np.unique(design.origin[among])
        if (stretch := sources[at].stretch) and any(map(stretch.overlaps, held_out))
    ]
    return np.isin(design.origin, sharing)
