"""How many fits a model's training takes, so that its user knows what to expect."""

from typing import NamedTuple

import numpy as np

from myoproof.core.params import Classifier, Model, _tests_forward
from myoproof.core.settings import SUBJECT, Study
from myoproof.core.table import Table
from myoproof.core.words import counted
from myoproof.evaluation import reliability
from myoproof.evaluation._forward_splits import _JOINED_FOLDS, _STEPS, _fewer_folds
from myoproof.evaluation._people_curve import _draws, _sizes
from myoproof.evaluation.folds import Role, Splits
from myoproof.evaluation.targets import class_tuning
from myoproof.evaluation.training import _views


class Workload(NamedTuple):
    """A small cohort may need fewer. Some classifiers do many shuffles for little more than one."""

    results: int
    """For the held-out predictions and the saved model and, of a headline model, for its
    features' importance, the check of its probabilities and any learning curve."""
    shuffles: int
    each_covariate: int
    joined: int = 0
    """Under the forward test, for the retest with suspected pairs joined."""

    def __str__(self) -> str:
        text = f"Training makes up to {counted(self.results, 'fit')} for its results"
        if self.shuffles:
            text += f", up to {self.shuffles:,} for the permutation tests"
        if self.each_covariate:
            text += f", and {self.each_covariate:,} for each covariate that it controls for"
        if self.joined:
            text += f", and up to {self.joined:,} more if two subjects may be one person"
        return f"{text}."


def workload(table: Table, splits: Splits, study: Study, model: Model, headline: bool) -> Workload:
    every_fold = sum(
        len(roles)
        for folds in splits.folds.values()
        for roles in (folds.roles, None if model._has_network else folds.rebalanced)
        if roles is not None
    )
    each, settings = _fits_in_a_fold(model), study.evaluate
    adapting, views = _adapting_fits(splits, study), _views(table, study, model)
    held_out = sum(every_fold * _fits_in_a_fold(view.classifier) + adapting for view in views)
    if not headline:
        return Workload(held_out + each, 0, 0)
    folds = {
        name: len(f.roles) for (task, name), f in splits.folds.items() if task == settings.task
    }
    design, lead = splits.designs[settings.task], study.split.lead_protocol
    is_forward = _tests_forward(study, model)
    most_groups = reliability._FEW_GROUPS if is_forward else reliability.GROUPS
    groups = min(most_groups, len(np.unique(design.person)))
    is_calibrated = SUBJECT in folds and not study.split._targets
    checks = groups * (groups + 1) // 2 * is_calibrated
    if settings.learning_curve:
        sizes = _sizes(study, design, splits.folds[settings.task, SUBJECT])
        checks += len(sizes) * _draws(model) * folds[SUBJECT]
    if is_forward:
        leading = splits.folds[settings.task, lead], study.split.protocols[lead], study.split.seed
        checks += len(_fewer_folds(design, *leading).roles)
        steps = each * _STEPS * bool(SUBJECT in folds and settings.permutations)
        joined = (steps + each * _JOINED_FOLDS) * bool(steps)
        return Workload(held_out + each * (1 + checks), steps, 0, joined)
    checks += folds[lead]
    tested = {name: n for name, n in folds.items() if name in study.headline_protocols}
    for name in study.split._fixed if study.split._targets else ():  # Its shuffles need no refit.
        checks += tested.pop(name)
    own = {name: n for name, n in settings.permutation_folds.items() if name in tested}
    shuffles = settings.permutations * sum((tested | own).values())
    controls = min(settings.confound_permutations, settings.permutations)
    return Workload(
        held_out + each * (1 + checks),
        each * (shuffles + sum(own.values()) * bool(shuffles)),
        each * controls * (tested | own).get(SUBJECT, 0),
    )


def _adapting_fits(splits: Splits, study: Study) -> int:
    """Beyond pretraining: a fine-tuning and a model of the repetitions alone, for each tested
    person and each number of repetitions."""
    fits = 0
    for (task, name), folds in splits.folds.items():
        if (protocol := study.split.protocols[name]).by == "adapted":
            tested = splits.designs[task].person[(folds.roles == Role.TEST).any(axis=0)]
            fits += 2 * len(np.unique(tested)) * len(protocol.repetitions)
    return fits


def _fits_in_a_fold(classifier: Classifier) -> int:
    return 1 + class_tuning.FOLDS * len(classifier.candidates()) * bool(classifier.tune)
