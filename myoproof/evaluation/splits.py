"""Who trains and who is tested in each fold. This is the one place where leakage could start."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from myoproof.core._spelling import as_in
from myoproof.core.covariates import is_absent, spelt_alike
from myoproof.core.errors import InputError, unknown
from myoproof.core.settings import DATASET, SUBJECT, Protocol, Split, Task
from myoproof.core.store import Source
from myoproof.core.table import Integers, Table
from myoproof.core.words import listed
from myoproof.evaluation._same_person_splits import (
    _adapted,
    _apart,
    _by_stretches,
    _fixed,
    _trace,
    _within_people,
)
from myoproof.evaluation.design import Design, task_design
from myoproof.evaluation.folds import Folds, Role, Splits, seen
from myoproof.evaluation.number_design import NumberDesign, _number_design

LEAST_TILT = 0.01
"""Of a class's share of the training people, between folds. Less does not bias an AUC."""


def split_study(table: Table, settings: Split) -> Splits:
    new_people, sources = SUBJECT in settings.protocols, table.sources
    at_home = _at_home(table, settings)
    designs = {
        name: _with_strata(_design(table, name, task, new_people, at_home), table, settings)
        for name, task in settings.tasks.items()
    }
    folds, joined = {}, {}
    for task, design in designs.items():
        for name, protocol in settings.protocols.items():
            place, rng = f"split.protocols.{name}", np.random.default_rng(settings.seed)
            if protocol.by == "within":
                if own := _within_people(design, protocol, sources):
                    folds[task, name] = own
            elif protocol.by == "fixed":
                folds[task, name] = _fixed(design, protocol, sources, place)
            elif protocol.by == "adapted":
                groups = _adapted_groups(design, protocol, rng)
                folds[task, name] = _adapted(design, protocol, groups, sources, place)
            elif protocol.by == "group":
                folds[task, name] = _by_group(design, protocol, sources, place, rng)
            elif protocol.by == "dataset":
                both = _joined(table, design, task, settings.tasks[task], protocol, place)
                is_other = np.arange(len(both.rows)) >= len(design.rows)
                joined[task, name] = both
                folds[task, name] = _held_out_in_turn(both, [is_other], protocol, rng)
            else:
                _check(design, protocol, place)
                made = make_folds(design, protocol, settings.seed)
                folds[task, name] = with_rebalanced(design, protocol, made, settings.seed)
    for name, protocol in settings.protocols.items():
        # A diagnosis has no own model, and may still share a study with a motion.
        untested = [task for task in designs if (task, name) not in folds]
        if untested and (len(untested) == len(designs) or not new_people):
            if settings._targets:
                raise InputError(
                    f"split.protocols.{name}: no within-subject model can be tested in the task "
                    f"{untested[0]}. A person's target must vary in what is left to learn from, "
                    "beside the tested part and its gap. Record more, or remove the protocol."
                )
            raise InputError(
                f"split.protocols.{name}: a within-subject model cannot be tested on every class "
                f"of the task {untested[0]}. A person needs two classes, and each in more than one "
                f"{protocol.column or 'recording'}. Change `column`, or remove the protocol."
            )
    return Splits(
        designs,
        folds,
        [source.name for source in sources],
        table.simulated,
        [source.person for source in sources],
        [source.covariates.get(settings.session_column, "") for source in sources],
        table.too_short,
        joined,
    )


def _design(table: Table, name: str, task: Task, new_people: bool, among: np.ndarray) -> Design:
    if task.target:
        return _number_design(table, name, new_people, among)
    return task_design(table, name, task, new_people, among)


def _with_strata(design: Design, table: Table, settings: Split) -> Design:
    """The design holds them, so that a shuffle of its labels is split by the same rule."""
    strata, used = {}, np.unique(design.recording)
    for name, protocol in settings.protocols.items():
        if not (column := protocol.stratify):
            continue
        place = f"split.protocols.{name}.stratify"
        if not any(column in source.covariates for source in table.sources):
            known = dict.fromkeys(each for source in table.sources for each in source.covariates)
            raise InputError(f"{place}: {unknown('covariate', column, known)}")
        texts = spelt_alike([source.covariates.get(column, "") for source in table.sources])
        if absent := [table.sources[at].name for at in used if not texts[at]]:
            raise InputError(f"{place}: there is no {column} for {listed(absent)}. Fill it in.")
        values, recordings = len({texts[at] for at in used}), len(np.unique(design.origin))
        if values > recordings / 2:
            raise InputError(
                f"{place}: {column} has {values} values in {recordings} recordings, too many to "
                "share evenly. Add a column that groups them, and name that."
            )
        strata[column] = np.unique(texts, return_inverse=True)[1].tolist()
    return replace(design, split_strata=strata) if strata else design


def _stratum(design: Design, protocol: Protocol) -> Integers | None:
    """Of each row."""
    column = protocol.stratify
    return np.array(design.split_strata[column])[design.recording] if column else None


def make_folds(design: Design, protocol: Protocol, seed: int) -> Folds:
    rng = np.random.default_rng(seed)
    make = {"holdout": _holdout, "kfold": _kfold, "people": _by_people}[protocol.by]
    if _trace(design) and protocol.by != "people":
        make = _by_stretches
    repeats = [make(design, protocol, rng) for _ in range(protocol.repeats)]
    repeat = np.repeat(np.arange(len(repeats)), [len(roles) for roles in repeats])
    return Folds(np.vstack(repeats).astype(np.int8), repeat)


def with_rebalanced(design: Design, protocol: Protocol, folds: Folds, seed: int) -> Folds:
    """The folds, with `rebalanced` roles if they need them.

    To leave a person out is to train on fewer of their class, which lowers that class's score for
    them alone. So people are tested class by class together, and a fold that tests fewer of a
    class drops as many more from training (Austin et al., Science Advances, 2025).
    """
    if protocol.by != "people":
        return folds
    has_class = np.zeros((design.person.max() + 1, len(design.classes)), bool)
    has_class[design.person[~design.duplicate], design.y[~design.duplicate]] = True
    counts = np.array([has_class[np.unique(design.person[seen(r)])].sum(0) for r in folds.roles])
    if np.ptp(counts / counts.sum(axis=1, keepdims=True), axis=0).max() < LEAST_TILT:
        return folds
    rng, people = np.random.default_rng([seed, 0, 3]), np.flatnonzero(has_class.any(axis=1))
    kind = np.unique(has_class[people], axis=0, return_inverse=True)[1].ravel()
    kinds = [rng.permutation(people[kind == at]) for at in range(kind.max() + 1)]
    count, roles = min(len(folds.roles), max(map(len, kinds))), []
    for fold in range(count):
        tested = np.concatenate([alike[fold::count] for alike in kinds])
        roles.append(_people_roles(design, tested, protocol.validation, rng))
        for alike in kinds:
            if len(alike[fold::count]) < len(alike[::count]):
                dropped = rng.choice(np.setdiff1d(alike, tested))
                roles[-1][design.person == dropped] = Role.UNUSED
    return replace(folds, rebalanced=np.array(roles, np.int8))


def inner_roles(
    person: Integers, recording: Integers, roles: Integers, count: int, design: Design | None = None
) -> Integers:
    """Up to `count` folds of the rows that `roles` lets a model see, for choosing its settings.

    They hold out people or, in a person's own model, recordings or the stretches of the `design`'s
    trace. They ignore the labels, so one set serves every shuffle. Validation rows keep their role
    unless they are held out.
    """
    is_seen = np.isin(roles, (Role.TRAINING, Role.VALIDATION))
    if (trace := _trace(design)) and not np.ptp(person[is_seen]):
        stretch = trace.stretches(is_seen * 1, count)
        every = (_apart(trace, is_seen, is_seen & (stretch == at)) for at in range(count))
        if not (usable := [each for each in every if Role.TEST in each and len(seen(each)) > 1]):
            raise InputError("A person's trace is too short for that. Record more, or remove it.")
        return np.array(usable)
    owner = person if np.ptp(person[is_seen]) else recording
    owners = np.random.default_rng(0).permutation(np.unique(owner[is_seen]))
    kept = np.where(is_seen, roles, Role.UNUSED)
    groups = (owners[at::count] for at in range(min(count, len(owners))))
    return np.array([np.where(is_seen & np.isin(owner, g), Role.TEST, kept) for g in groups])


def nested_roles(design: Design, protocol: Protocol, count: int, seed: int) -> Integers:
    """(count, count, rows), over stratified groups of people. [a, a] tests group a. [a, b] tests
    groups a and b, so what it says of b can calibrate [a, a] without a."""
    rng = np.random.default_rng([seed, 0, 4])
    people = _people_by_class(design, ~design.duplicate, rng)
    roles = np.empty((count, count, len(design.y)), np.int8)
    for first, second in combinations_with_replacement(range(count), 2):
        tested = np.union1d(people[first::count], people[second::count])
        roles[first, second] = _people_roles(design, tested, protocol.validation, rng)
        roles[second, first] = roles[first, second]
    return roles


def ignores_labels(design: Design, protocol: Protocol) -> bool:
    """Whether every labelling gets the same folds, as when each person is left out in turn."""
    people = len(np.unique(design.person[~design.duplicate]))
    singly = protocol.by == "people" and people <= protocol.leave_one_out_up_to
    return isinstance(design, NumberDesign) or (singly and not protocol.validation)


def blind_folds(design: Design, protocol: Protocol, count: int, seed: int) -> Folds:
    """`count` folds of the protocol's kind, for a permutation test to keep for every labelling.

    They are stratified by one further shuffle. Folds that were stratified by the true labels
    would favour those over the shuffles.
    """
    fewer = {
        "holdout": {"repeats": count},
        "kfold": {"folds": min(count, len(design.y)), "repeats": 1},
        "people": {"folds": count, "leave_one_out_up_to": 0},
    }[protocol.by]
    decoy = design.shuffled(np.random.default_rng([seed, 0, 2]))
    return make_folds(decoy, protocol.model_copy(update=fewer), seed)


def final_roles(design: Design, protocol: Protocol, seed: int) -> Integers:
    """The roles for the model that is kept: everyone is seen, and nobody is tested."""
    nobody = np.array([], int)
    return _people_roles(design, nobody, protocol.validation, np.random.default_rng(seed))


def _by_people(design: Design, protocol: Protocol, rng: np.random.Generator) -> Integers:
    people = _people_by_class(design, ~design.duplicate, rng, _stratum(design, protocol))
    if len(people) <= protocol.leave_one_out_up_to:
        groups = list(np.sort(people)[:, None])
    else:
        groups = [people[at :: protocol.folds] for at in range(min(protocol.folds, len(people)))]
    return np.array([_people_roles(design, group, protocol.validation, rng) for group in groups])


def _adapted_groups(design: Design, protocol: Protocol, rng: np.random.Generator) -> Integers:
    """Roles for `folds` groups of people, which each share one pretrained model."""
    return _by_people(design, protocol.model_copy(update={"leave_one_out_up_to": 0}), rng)


def _people_roles(
    design: Design, tested: Integers, validation: float, rng: np.random.Generator
) -> Integers:
    held_out = np.isin(design.person, tested)
    training = ~held_out & ~design.duplicate
    roles = np.where(training, Role.TRAINING, Role.UNUSED)
    if validation:
        people = _people_by_class(design, training, rng)
        stopping = people[_spread(len(people), max(1, round(validation * len(people))))]
        roles[training & np.isin(design.person, stopping)] = Role.VALIDATION
    # The noisy copies of a tested person are neither learnt from nor tested.
    roles[held_out & ~design.duplicate & (design.recording == design.origin)] = Role.TEST
    return roles


def _by_group(
    design: Design, protocol: Protocol, sources: list[Source], place: str, rng: np.random.Generator
) -> Folds:
    """Each value of the column in turn, tested by a model of the people who do not have it."""
    column, used = str(protocol.column), np.unique(design.recording)
    facts = [sources[at].fact(column) for at in used]
    if absent := [
        sources[at].name for at, fact in zip(used, facts, strict=True) if is_absent(fact)
    ]:
        raise InputError(f"{place}: there is no {column} for {listed(absent)}. Fill it in.")
    group = np.array(spelt_alike(facts))[np.searchsorted(used, design.recording)]
    names = np.unique(group).tolist()
    if len(names) < 2:
        raise InputError(f"{place}: every recording has the {column} {names[0]!r}. Remove it.")
    folds = _held_out_in_turn(design, [group == name for name in names], protocol, rng)
    for name, roles in zip(names, folds.roles, strict=True):
        if len(left := np.unique(design.y[seen(roles)])) < min(2, len(design.classes)):
            what = f"only {design.classes[left[0]]!r}" if len(left) else "nobody"
            raise InputError(
                f"{place}: without the people of the {column} {name!r}, {what} is left to learn "
                "from, so no model can be tested across that column."
            )
    return folds


def _held_out_in_turn(
    design: Design, groups: list[np.ndarray], protocol: Protocol, rng: np.random.Generator
) -> Folds:
    """One fold for each mask of rows. A tested person's other rows neither train nor are tested."""
    folds = []
    for held_out in groups:
        roles = _people_roles(design, design.person[held_out], protocol.validation, rng)
        roles[(roles == Role.TEST) & ~held_out] = Role.UNUSED
        folds.append(roles)
    return Folds(np.array(folds, np.int8), np.zeros(len(folds), int))


def _at_home(table: Table, settings: Split) -> np.ndarray:
    """For each recording, whether it is outside every data set that a protocol keeps for a test."""
    datasets = [source.covariates.get(DATASET, "") for source in table.sources]
    kept = {name: each.dataset for name, each in settings.protocols.items() if each.dataset}
    for name, dataset in kept.items():
        if not any(datasets):
            raise InputError(
                f"split.protocols.{name}: the recordings have no `{DATASET}` column. Give the "
                "study a data set that `join` makes of two, or add that column to the manifest."
            )
        if dataset not in datasets:
            known = sorted(set(datasets))
            raise InputError(f"split.protocols.{name}: {unknown('data set', dataset, known)}")
    return ~np.isin(datasets, list(kept.values()))


def _joined(
    table: Table, home: Design, name: str, task: Task, protocol: Protocol, place: str
) -> Design:
    is_other = np.array([s.covariates.get(DATASET) == protocol.dataset for s in table.sources])
    other = _design(table, name, task, False, is_other)
    if other.classes != home.classes:
        raise InputError(
            f"{place}: {protocol.dataset} has the classes {listed(other.classes, None)}, and the "
            f"rest {listed(home.classes, None)}. Match them with `labels` under `join`, or choose "
            f"those that both have with the `select` of the task {name}."
        )
    return home._followed_by(other)


def _people_by_class(
    design: Design, among: np.ndarray, rng: np.random.Generator, stratum: Integers | None = None
) -> Integers:
    """People share a stratum if their rows have the same set of the rows' `stratum`."""
    people, first = np.unique(design.person[among], return_index=True)
    if stratum is not None:
        has = np.zeros((design.person.max() + 1, stratum.max() + 1), bool)
        has[design.person[among], stratum[among]] = True
        stratum = np.unique(has[people], axis=0, return_inverse=True)[1].ravel()
    return people[_shuffled_by_class(design.y[among][first], rng, stratum)]


def _shuffled_by_class(
    y: Integers, rng: np.random.Generator, stratum: Integers | None = None
) -> Integers:
    """Positions, class after class, so that taking every n-th gives a stratified sample."""
    return np.lexsort((rng.random(len(y)), y if stratum is None else stratum, y))


def _led_by_a_sample(
    rows: Integers, count: int | None, stratum: Integers | None, rng: np.random.Generator
) -> Integers:
    """Shuffled `rows`, reordered so that each stratum has its share of the first `count`."""
    if stratum is None or count is None or count >= len(rows):
        return rows
    rows = rows[np.argsort(stratum[rows], kind="stable")]
    chosen = (np.arange(count) * len(rows) + rng.integers(len(rows))) // count
    return np.concatenate([rows[chosen], np.delete(rows, chosen)])


def _spread(total: int, count: int) -> Integers:
    return ((np.arange(count) + 0.5) * total / count).astype(int)


def _kfold(design: Design, protocol: Protocol, rng: np.random.Generator) -> Integers:
    order = _shuffled_by_class(design.y, rng, _stratum(design, protocol))
    fold = np.argsort(order) % protocol.folds
    return np.where(fold == np.arange(protocol.folds)[:, None], Role.TEST, Role.TRAINING)


def _holdout(design: Design, protocol: Protocol, rng: np.random.Generator) -> Integers:
    drawn, stratum = [], _stratum(design, protocol)
    for at, label in enumerate(design.classes):
        rows = rng.permutation(np.flatnonzero(design.y == at))
        count = _draw(design, protocol).get(label)
        drawn.append(_led_by_a_sample(rows, count, stratum, rng)[:count])
    share = protocol._size if protocol._size < 1 else protocol._size / sum(map(len, drawn))
    roles = np.zeros((1, len(design.y)), int)
    rest = []
    for rows in drawn:
        training = max(1, min(round(share * len(rows)), len(rows) - 1))
        rows = _led_by_a_sample(rows, training, stratum, rng)
        roles[0, rows[:training]] = Role.TRAINING
        rest += rows[training:].tolist()
    roles[0, rest] = Role.TEST
    stopping = min(round(protocol.validation * sum(map(len, drawn))), len(rest) - 1)
    if stopping:
        roles[0, np.array(rest)[_spread(len(rest), stopping)]] = Role.VALIDATION
    return roles


def _draw(design: Design, protocol: Protocol) -> dict[str, int]:
    return {as_in(design.classes, label): count for label, count in (protocol.draw or {}).items()}


def _check(design: Design, protocol: Protocol, place: str) -> None:
    sizes = dict(zip(design.classes, np.bincount(design.y).tolist(), strict=True))
    for label, wanted in _draw(design, protocol).items():
        if label not in sizes:
            raise InputError(f"{place}.draw: {unknown('class', label, sizes)}")
        if wanted > sizes[label]:
            raise InputError(
                f"{place}.draw asks for {wanted} of {label}; there are {sizes[label]}."
            )
    total = sum((sizes | _draw(design, protocol)).values())
    if protocol._size >= total:
        raise InputError(f"{place}.train is {protocol._size:g}, but there are {total} samples.")
    if protocol.by == "kfold" and protocol.folds > total:
        raise InputError(f"{place}.folds is {protocol.folds}, but there are {total} samples.")
