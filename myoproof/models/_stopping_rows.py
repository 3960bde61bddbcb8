"""Whom a network leaves out of its training rows, to see when it stops improving."""

import numpy as np

_LEFT_TO_LEARN = 2
"""Groups of each class."""


def _stopping_rows(groups: np.ndarray, labels: np.ndarray, share: float, seed: int) -> np.ndarray:
    """A mask of about `share` of the groups, whole, and with every class among them.

    It marks nothing if that would leave too few groups of some class to learn from.
    """
    group = np.unique(groups, return_inverse=True)[1]
    has = np.zeros((group.max() + 1, labels.max() + 1), bool)
    has[group, labels] = True
    order = np.random.default_rng(seed).permutation(len(has))
    first_class, along = has[order].argmax(axis=1), np.zeros(len(has))
    for label in np.unique(first_class):
        alike = first_class == label
        along[alike] = np.arange(alike.sum()) / alike.sum()
    held, wanted = np.zeros(len(has), bool), round(share * len(has))
    for at in order[np.argsort(along, kind="stable")] if share else ():
        lacking = ~has[held].any(axis=0)
        can_be_spared = (has[~held].sum(axis=0) > _LEFT_TO_LEARN)[has[at]].all()
        held[at] = can_be_spared and (held.sum() < wanted or (has[at] & lacking).any())
    return held[group] & has[held].any(axis=0).all()
