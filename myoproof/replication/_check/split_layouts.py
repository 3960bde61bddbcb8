"""Every set of test sets that the stated facts allow, however a program rounded their sizes."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from myoproof.replication._stated_facts import Facts


class Layout(NamedTuple):
    """The result is the mean of `runs` test sets, each of any size and classes in these ranges."""

    runs: int
    sizes: range
    positives: range
    negatives: range
    folds: int = 0
    """If the runs are folds, how many of them share out the `whole`."""
    whole: tuple[int, int] = (0, 0)
    """The positives and negatives of the data set. If its classes are unknown, halves."""
    knows_classes: bool = True

    def positives_at(self, size: int) -> range:
        least = max(self.positives[0], size - self.negatives[-1])
        return range(least, min(self.positives[-1], size - self.negatives[0]) + 1)

    @property
    def shape_count(self) -> int:
        return sum(len(self.positives_at(size)) for size in self.sizes)

    def shapes(self, size: int | None = None) -> Iterator[tuple[int, int]]:
        """Each (positives, negatives) of one test set, from the likeliest outwards."""
        for each in self.sizes if size is None else [size]:
            if allowed := self.positives_at(each):
                likeliest = each * self.whole[0] // sum(self.whole)
                middle = min(max(likeliest, allowed[0]), allowed[-1])
                for step in range(len(allowed)):
                    for p in (middle - step, middle + step + 1):
                        if p in allowed:
                            yield p, each - p


def _span(least: int, most: int) -> range:
    return range(least, most + 1)


def _rounded(amount: Fraction) -> range:
    return _span(floor(amount), ceil(amount))


def _share_of(count: int, share: float, other: float | None) -> range:
    """Rounded either way, also in floating point, where 0.55 x 100 is rounded up to 56. The part
    may also be what is left by the training part and the `other` one."""
    exact, third = (Fraction(each).limit_denominator(10**9) for each in (share, other or 0))
    rest = float(1 - exact)
    sizes = [*_rounded(exact * count), floor(share * count), ceil(share * count)]
    sizes += [count - floor(rest * count), count - ceil(rest * count), ceil((1 - rest) * count)]
    for training in _rounded((1 - exact - third) * count):
        sizes += [count - training - size for size in _rounded(third * count)]
    return _span(max(min(sizes), 0), min(max(sizes), count))


def part_sizes(facts: Facts, share: float, other: float | None) -> range:
    """Of one part of a hold-out. If it is stratified, each class may be rounded by itself."""
    total = facts.total or 0
    together = _share_of(total, share, other)
    least, most = together[0], together[-1]
    if facts.stratified is not False and facts.class_sizes:
        each = [_share_of(size, share, other) for size in facts.class_sizes]
        least, most = min(least, sum(e[0] for e in each)), max(most, sum(e[-1] for e in each))
    elif facts.stratified is not False:
        least, most = least - 1, most + 1
    return _span(max(least, 1), max(min(most, total - 1), 1))


def tested_sizes(facts: Facts) -> range:
    """Of one hold-out, or of all the cases where there is none."""
    if facts.test_share:
        return part_sizes(facts, facts.test_share, facts.validation_share)
    size = facts.test_cases or facts.total or 0
    return _span(size, size)


def is_sized(facts: Facts) -> bool:
    return bool(facts.total or facts.test_cases)


def may_be_uneven(facts: Facts) -> bool:
    """Whether whole people were split, or may have been, who have any number of cases each."""
    sized_by_people = facts.test_share or (facts.test_cases and facts.stratified)
    by_folds = facts.folds and facts.averaging != "pooled"
    several_each = facts.split_by == "person" and facts.people != facts.total
    return bool((several_each or facts.leaves_split_open) and (sized_by_people or by_folds))


def layouts(facts: Facts) -> list[Layout]:
    """Those of one confusion matrix come first. The facts must be sized."""
    repeats = facts.repeats or 1
    pooled, mean = facts.averaging != "mean", facts.averaging != "pooled"
    if facts.folds:
        everyone = _any_classes(facts, facts.total or 0)
        found = [everyone] * (pooled and repeats == 1)
        if repeats > 1 and pooled:
            found += [_summed(everyone, repeats), everyone._replace(runs=repeats)]
        found += _folds(facts, facts.folds, repeats) if mean else []
    else:
        once = [_hold_out(facts, size) for size in tested_sizes(facts)]
        found = [_summed(each, repeats) for each in once if pooled or repeats == 1]
        found += [each._replace(runs=repeats) for each in once if mean and repeats > 1]
    return [each for each in found if each.shape_count]


def _summed(one: Layout, repeats: int) -> Layout:
    size = one.sizes[0]
    if not (each := one.positives_at(size)):
        return one
    return one._replace(
        sizes=_span(repeats * size, repeats * size),
        positives=_span(repeats * each[0], repeats * each[-1]),
        negatives=_span(0, repeats * size),
    )


def _any_classes(facts: Facts, size: int) -> Layout:
    known = len(facts.class_sizes) == 2
    total = facts.total or size
    positives, negatives = facts.class_sizes if known else (total, total)
    whole = (positives, negatives) if known else (total // 2, total - total // 2)
    return Layout(1, _span(size, size), _span(0, positives), _span(0, negatives), 0, whole, known)


def _hold_out(facts: Facts, size: int) -> Layout:
    free = _any_classes(facts, size)
    if not (facts.stratified and free.knows_classes):
        return free
    spans = []
    for count in free.whole:
        sizes = [*_rounded(Fraction(count * size, sum(free.whole)))]
        if facts.test_share:
            sizes += _share_of(count, facts.test_share, facts.validation_share)
        spans.append(_span(min(sizes), max(sizes)))
    return free._replace(positives=spans[0], negatives=spans[1])


def _folds(facts: Facts, folds: int, repeats: int) -> list[Layout]:
    total = facts.total or 0
    even = _rounded(Fraction(total, folds))
    free = _any_classes(facts, total)._replace(runs=folds * repeats, sizes=even, folds=folds)
    each = [_rounded(Fraction(size, folds)) for size in facts.class_sizes]
    least = sum(e[0] for e in each) if each else even[0] - 1
    most = sum(e[-1] for e in each) if each else even[-1] + 1
    stratified = free._replace(sizes=_span(max(least, 1), most))
    if free.knows_classes:
        stratified = stratified._replace(positives=each[0], negatives=each[1])
    return [stratified] * (facts.stratified is not False) + [free] * (not facts.stratified)
