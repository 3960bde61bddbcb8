"""Groups of people who are alike in one fact, within which a test may shuffle their labels.

Numbers are cut into narrow bins, as in the local permutation test (Kim, Neykov, Balakrishnan and
Wasserman, Annals of Statistics, 2022). The labels have no part in drawing them.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from myoproof.core.covariates import Covariate
from myoproof.core.recording import Floats
from myoproof.core.table import Integers
from myoproof.evaluation.design import Design
from myoproof.evaluation.participants import cell_means

BIN_CELLS = 5
ABSENT, RARE = -1, -2


def strata_of(fact: Covariate, design: Design) -> Iterator[Integers]:
    """A stratum for each row of the design; twice, for dates whose order is unclear."""
    if fact.numbers is None:
        readings = [_by_category(cell_means(fact.matrix(), design))]
    else:
        both = (each for each in (fact.numbers, fact.otherwise) if each is not None)
        readings = [binned(cell_means(each[:, None], design)[:, 0]) for each in both]
    for by_cell in readings:
        yield np.unique(by_cell, return_inverse=True)[1][design.cell]


def binned(values: Floats) -> Integers:
    """Neighbours in bins of about BIN_CELLS, with equal values together and NaN apart.

    A value that fills a bin by itself gets its own, as does each of fewer than BIN_CELLS values.
    """
    strata, known = np.full(len(values), ABSENT), np.isfinite(values)
    _, position, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    bins: list[int] = []
    for is_full, group in groupby(counts, lambda n: n >= BIN_CELLS or len(counts) < BIN_CELLS):
        run = np.array(list(group))
        middles = (run.cumsum() - run / 2) / run.sum()
        own = np.arange(len(run)) if is_full else middles * max(1, run.sum() // BIN_CELLS)
        bins += (own.astype(int) + max(bins, default=-1) + 1).tolist()
    strata[known] = np.array(bins, int)[position]
    return strata


def _by_category(shares: Floats) -> Integers:
    """`shares` is (cells, levels). Cells that mix levels are binned by how they mix them."""
    strata = np.full(len(shares), ABSENT)
    is_pure = (shares == 1).any(axis=1)
    is_mixed = ~is_pure & np.isfinite(shares).any(axis=1)
    if is_pure.any():
        level = shares[is_pure].argmax(axis=1)
        # A value that one person alone has, such as a name, cannot be learnt from the others.
        strata[is_pure] = np.where(np.bincount(level)[level] > 1, level, RARE)
    if is_mixed.any():
        centred = shares[is_mixed] - shares[is_mixed].mean(axis=0)
        axis = np.linalg.svd(centred, full_matrices=False)[2][0]
        axis *= np.sign(axis[np.abs(axis).round(9).argmax()])
        strata[is_mixed] = shares.shape[1] + binned((centred @ axis).round(9))
    return strata
