"""Turn a study's windows, or their sub-bands, into a table of features."""

from dataclasses import replace
from functools import partial

from myoproof.core import paths
from myoproof.core.params import Params
from myoproof.core.store import Store
from myoproof.core.table import collect, save_table
from myoproof.features._covariate_columns import _with_covariates
from myoproof.features._feature_sets import _check_sets
from myoproof.features.rows import feature_rows, preprocessed_rows
from myoproof.features.standardising import standardised_by
from myoproof.signals.channel_layout import Layout
from myoproof.signals.windows import _row_times
from stages import run


def main(params: Params, name: str) -> None:
    study, files = params.studies[name], paths.of_study(name)
    _check_sets(study.features)
    # The features `before_dwt` need the windows themselves, and so the sub-bands are made again.
    from_bands = study.dwt and not study.features.before_dwt
    store = Store(files.subbands if from_bands else files.preprocessed)
    step, layout = feature_rows if from_bands else preprocessed_rows, store.facts["layout"]
    rows = partial(step, layout=Layout(**layout), dwt=study.dwt, settings=study.features)
    windows, averaged = Store(files.preprocessed).item_facts, study.features.average_windows
    times_s = [_row_times(each, layout["rate_hz"], averaged) for each in windows]
    table = collect(store.sources, store.each(rows, "Features"), layout, times_s)
    if columns := study.features.standardise_by:
        table = standardised_by(table, columns, bool(study.split._targets))
    table = _with_covariates(table, study.features)
    table = replace(table, too_short=store.facts.get("too_short", []))
    save_table(files.features, table)
    save_table(files._rows, replace(table, values={}, columns={}))


if __name__ == "__main__":
    run(main, "studies")
