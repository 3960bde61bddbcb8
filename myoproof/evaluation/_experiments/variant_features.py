"""The feature tables of many variants of one study, with each step that they share done once."""

from collections import defaultdict
from dataclasses import asdict
from functools import partial
from itertools import chain
from typing import Any

from myoproof.core import parallel
from myoproof.core.recording import Floats
from myoproof.core.settings import Dwt, Study
from myoproof.core.store import Source, Store
from myoproof.core.table import Table, collect
from myoproof.features._covariate_columns import _with_covariates
from myoproof.features.rows import Rows, rows_of_each
from myoproof.features.standardising import standardised_by
from myoproof.signals.channel_layout import Layout
from myoproof.signals.dwt import decompose
from myoproof.signals.preprocess import preprocess, selection
from myoproof.signals.references import reference_levels
from myoproof.signals.target_values import _with_targets
from myoproof.signals.windows import _row_times

# Recordings go through together, since a short one costs less than the call does.
SAMPLES_AT_ONCE = 2**22
_Levels = dict[str, Floats]
"""Of each recording's references, by its name."""


class FeatureTables:
    """Of the recordings in each study's headline task or, with `every_task`, of all its own."""

    def __init__(self, store: Store, every_task: bool = False) -> None:
        self._store, self._every_task = store, every_task
        self._tables: dict[str, Table] = {}

    def of(self, studies: list[Study]) -> list[Table]:
        keys = [study.model_dump_json() for study in studies]
        groups: dict[str, dict[str, Study]] = defaultdict(dict)
        for key, study in zip(keys, studies, strict=True):
            if key not in self._tables:
                groups[study.preprocess.model_dump_json()][key] = study
        planned = [(group, *self._batches(next(iter(group.values())))) for group in groups.values()]
        jobs = [
            (layout, levels, [*group.values()], batch)
            for group, layout, levels, batches in planned
            for batch in batches
        ]
        results = iter(
            list(parallel.each(partial(_rows, self._store), jobs, "Features", len(jobs)))
        )
        for group, layout, _, batches in planned:
            sources, windows, rows = zip(*(next(results) for _ in batches), strict=True)
            for at, (key, study) in enumerate(group.items()):
                own = chain.from_iterable(by_study[at] for by_study in rows)
                averaged = study.features.average_windows
                times_s = [_row_times(each, layout.rate_hz, averaged) for each in chain(*windows)]
                self._tables[key] = collect([*chain(*sources)], own, asdict(layout), times_s)
                if columns := study.features.standardise_by:
                    numbers = bool(study.split._targets)
                    self._tables[key] = standardised_by(self._tables[key], columns, numbers)
                table = _with_covariates(self._tables[key], study.features)
                self._tables[key] = _with_targets(table, self._store, study)
        return [self._tables[key] for key in keys]

    def _batches(self, study: Study) -> tuple[Layout, _Levels, list[list[int]]]:
        chosen, layout = selection(self._store, study.preprocess, study.split._targets)
        select = {} if self._every_task else study.split.tasks[study.evaluate.task].select
        chosen = [at for at in chosen if self._store.sources[at].matches(select)]
        scaled = study.preprocess.percent_of_reference
        levels = reference_levels(self._store, chosen, layout, study.preprocess) if scaled else {}
        size = max(1, SAMPLES_AT_ONCE // self._store.most_samples)
        return layout, levels, [chosen[at : at + size] for at in range(0, len(chosen), size)]


def _rows(
    store: Store, job: tuple[Layout, _Levels, list[Study], list[int]]
) -> tuple[list[Source], list[dict[str, Any]], list[list[dict[str, Rows]]]]:
    """Some recordings and their noisy copies, the positions of their windows, and their rows for
    studies that preprocess alike."""
    layout, levels, studies, positions = job
    wholes = [
        each
        for item in map(store.__getitem__, positions)
        for each in preprocess(item, layout, studies[0].preprocess, levels.get(item.source.name))
    ]
    dwts: set[Dwt | None] = {study.dwt for study in studies}
    items = {dwt: [decompose(each, dwt) for each in wholes] if dwt else wholes for dwt in dwts}
    rows = [rows_of_each(items[s.dwt], wholes, layout, s.dwt, s.features) for s in studies]
    return [each.source for each in wholes], [each.facts for each in wholes], rows
