"""The test against chance again, controlling for each covariate that goes with the label."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from myoproof.core.covariates import Covariate
from myoproof.core.errors import InputError, _WorkerKilled
from myoproof.core.recording import Floats
from myoproof.core.table import Integers, centre_and_spread
from myoproof.core.words import listed
from myoproof.evaluation._controls import matching
from myoproof.evaluation._controls.association import Association, shares
from myoproof.evaluation._controls.residuals import _Residual
from myoproof.evaluation._controls.retest import Retest
from myoproof.evaluation._controls.strata import _as_tested, _by_propensity, strata_of
from myoproof.evaluation.design import Design
from myoproof.evaluation.headline import SIGNIFICANT
from myoproof.evaluation.intervals import permutation_p
from myoproof.evaluation.number_design import NumberDesign
from myoproof.evaluation.participants import RECORDINGS, _is_numbering, cell_means, of_cells
from myoproof.evaluation.result_types import HeldFixed, _Control
from myoproof.evaluation.targets.kinds import target_of

PEOPLE_A_COLUMN = 10
"""Of the smallest class. With fewer, a propensity score would part the classes by overfitting."""


class Controls:
    def __init__(self, whole: Retest, observed: float, shuffles: int) -> None:
        """`observed` is the score that the test against chance set beside its own."""
        self._whole, self._observed, self._shuffles = whole, observed, shuffles
        self._association = Association(whole.design)
        self._scores: dict[bytes, tuple[float, list[float]]] = {}

    def tests(self, covariates: list[Covariate]) -> list[HeldFixed]:
        """One for each covariate that goes with the label and, if all those pass, a joint one."""
        design, found = self._whole.design, []
        numberings = [each for each in covariates if _is_numbering(each, design)]
        related, unrelated = [], []
        for covariate in (each for each in covariates if each not in numberings):
            forms = _as_tested(covariate, design)
            telling = list(filter(self._association.goes_with_label, forms))
            if covariate.name == RECORDINGS and not self._features_show_counts:
                found += [self._with_equal_counts(numberings)] if telling else []
            elif tests := [test for form in telling for test in self._alone(form)]:
                found.append(max(tests, key=lambda test: test["p_value"]))
                related.append(telling[0])
            elif forms[0].numbers is not None or not matching.varies_in_cells(forms[0], design):
                unrelated.append(forms[0])
        if all(test["p_value"] <= SIGNIFICANT for test in found):
            found += self._together(related, unrelated)
        return found

    @property
    def _features_show_counts(self) -> bool:
        """Standardising two rows gives other values than standardising twenty."""
        return "standardised" in self._whole.study.calibration

    def _alone(self, covariate: Covariate) -> Iterator[HeldFixed]:
        retest = self._with_one_value_each([covariate])
        for stratum in strata_of(covariate, retest.design):
            if stratum.any() or retest is not self._whole:
                method: _Control = "strata" if retest is self._whole else "one_value"
                yield self._test([covariate.name], method, retest, stratum, [covariate])

    def _with_equal_counts(self, numberings: list[Covariate]) -> HeldFixed:
        seed = self._whole.study.split.seed
        kept = matching.equally_many(self._whole.design, numberings, seed)
        retest = self._whole.of_recordings(kept)
        return self._test([RECORDINGS], "equal_counts", retest, matching.by_count(retest.design))

    def _together(self, related: list[Covariate], unrelated: list[Covariate]) -> list[HeldFixed]:
        """Within strata of the propensity score (Rosenbaum and Rubin, Biometrika, 1983)."""
        design, used = self._whole.design, list(related)
        room = np.bincount(of_cells(design.y, design)).min() // PEOPLE_A_COLUMN
        for covariate in sorted(unrelated, key=lambda each: _columns([each], design).shape[1]):
            if 0 < _columns([covariate], design).shape[1] <= room - _columns(used, design).shape[1]:
                used.append(covariate)
        if len(used) < 2:
            return []
        if len(related) < 2 and not self._association.go_with_label_together(
            _columns(used, design)
        ):
            return []
        retest = self._with_one_value_each(used)
        if not (columns := _columns(used, retest.design)).size:
            return []
        stratum = _by_propensity(columns, retest.design)
        names = [each.name for each in used]
        return [self._test(names, "together", retest, stratum, used)] if stratum.any() else []

    def _with_one_value_each(self, covariates: list[Covariate]) -> Retest:
        design = self._whole.design
        mixed = [c for c in covariates if c.numbers is None and matching.varies_in_cells(c, design)]
        if not mixed:
            return self._whole
        kept = matching.one_value_each(design, mixed, self._whole.study.split.seed)
        return self._whole.of_recordings(kept)

    def _test(
        self,
        names: list[str],
        method: _Control,
        retest: Retest,
        stratum: Integers,
        covariates: Sequence[Covariate] = (),
    ) -> HeldFixed:
        within = replace(retest.design, stratum=stratum)
        key = within.rows.tobytes() + _partition(within)
        labellings, tested = retest._labellings(stratum), retest._tested(stratum)
        numeric = [each for each in covariates if each.numbers is not None]
        if numeric and isinstance(retest.design, NumberDesign):
            columns = _columns(numeric, retest.design)
            retest = replace(retest, design=_Residual.of(retest.design, columns))
            key += columns.tobytes()
        if key not in self._scores:
            self._scores[key] = self._scored(retest, stratum)
        observed, shuffled = self._scores[key]
        # Few labellings are drawn again and again, and luck must not beat their exact p.
        p_value = max(permutation_p(observed, shuffled), 1 / labellings)
        return HeldFixed(
            fact=listed(names, None) + " together" * (len(names) > 1),
            strata=int(stratum.max()) + 1,
            shuffled=round(float(np.mean(shuffled or observed)), 4),
            p_value=round(p_value, 4),
            shuffles=len(shuffled),
            apart=_apart(tested),
            covariates=names,
            method=method,
            observed=round(observed, 4),
            recordings=len(np.unique(tested.origin[~tested.duplicate])),
        )

    def _scored(self, retest: Retest, stratum: Integers) -> tuple[float, list[float]]:
        if retest is self._whole:
            return self._observed, retest.shuffled(self._shuffles, stratum)[1]
        try:
            return retest.scores(self._shuffles, stratum)
        except _WorkerKilled:
            raise
        except InputError:  # Too few rows are left for the classifier, so nothing is shown.
            return target_of(retest.design).chance, []


def _columns(covariates: list[Covariate], design: Design) -> Floats:
    """(cells, columns), standardised. An absent number is at the mean, and has a column too."""
    blocks = [np.empty((design.cell.max() + 1, 0))]
    for covariate in covariates:
        if covariate.numbers is None:
            blocks.append(shares(covariate, design))
        elif (known := np.isfinite(means := cell_means(covariate.matrix(), design))).any():
            blocks += [np.where(known, means, means[known].mean()), 1.0 * known]
    values = np.hstack(blocks)
    values = values[:, np.ptp(values, axis=0) > 0]
    centre, spread = centre_and_spread(values)
    return (values - centre) / spread


def _partition(design: Design) -> bytes:
    """Equal for designs whose rows can swap labels with the same others."""
    _, first, block = np.unique(design.blocks, return_index=True, return_inverse=True)
    return first[block].tobytes()


def _apart(design: Design) -> list[str]:
    if not len(design.y):
        return []
    return [
        name
        for at, name in enumerate(design.classes if len(design.classes) > 1 else ())
        if not np.isin(design.blocks[design.y == at], design.blocks[design.y != at]).any()
    ]
