"""Whether the accuracies on the training, validation and test parts, and on all, fit one split."""

from myoproof.replication._check.printed_value import Bounds, counts_within
from myoproof.replication._check.split_layouts import part_sizes, tested_sizes
from myoproof.replication._stated_facts import Facts


def has_parts(facts: Facts, metrics: set[str]) -> bool:
    """Whether the facts give the size of each part that these metrics count."""
    knows_validation = facts.validation_share or "accuracy_validation" not in metrics
    return bool(facts.total and facts.holds_out and facts.runs == 1 and knows_validation)


def parts_fit(bounds: Bounds, facts: Facts) -> bool:
    total, share = facts.total or 0, facts.validation_share
    return any(
        _fit(bounds, total - validation - test, validation, test)
        for test in tested_sizes(facts)
        for validation in (part_sizes(facts, share, facts.test_share) if share else [0])
        if validation + test < total
    )


def _fit(bounds: Bounds, training: int, validation: int, test: int) -> bool:
    def right(metric: str, size: int) -> range:
        return counts_within(bounds[metric], size) if metric in bounds else range(size + 1)

    parts = [
        right("accuracy_training", training),
        right("accuracy_validation", validation),
        right("accuracy", test),
    ]
    overall = right("accuracy_overall", training + validation + test)
    if not (overall and all(parts)):
        return False
    return sum(e[0] for e in parts) <= overall[-1] and overall[0] <= sum(e[-1] for e in parts)
