"""Write each stage's stamp: a record of the code that it imports and the settings that it reads."""

from myoproof.core import paths
from myoproof.core.params import Params, foreign_parts
from myoproof.core.user_code import _missing_packages
from myoproof.workspace.queued import bring_untracked_files
from myoproof.workspace.stage_inputs import _stage_names
from stages import run
from stages._stamps import IMPORTS, Stamps
from stages._watched import notice_arrived_files, watch


def main(params: Params) -> None:
    bring_untracked_files()
    for model in params.models.values():  # No error, as this run may not reach that model.
        for message in _missing_packages(foreign_parts(params.studies[model.study], model)):
            print(f"warning: {message}")
    notice_arrived_files()
    for name in {*params.record, *params.gather} - {*params.datasets}:  # These have no `watch`.
        watch(params, name)
    stamps, names = Stamps(params), _stage_names(params)
    for name in names:
        stamps.refresh(name)
    for path in paths.STAMPS.iterdir():
        if path.name not in names and path != IMPORTS:
            path.unlink()


if __name__ == "__main__":
    run(main)
