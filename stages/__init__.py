"""One script for each step of dvc.yaml, run from the root as `python -m stages.STEP NAME`.

The modules whose names start with `_` keep DVC's record of a step true.
"""

import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from myoproof.core.short_process import tune_process
from stages._states import CODE, states

tune_process()
_CODE_AT_START = states(CODE)

try:
    from myoproof.core._progress import logging_during_long_jobs
    from myoproof.core.errors import InputError, one_message, unknown
    from myoproof.core.params import load_params
    from stages._guard import guarded, keeping_outputs
except ModuleNotFoundError as missing:
    sys.exit(
        f"error: {sys.executable} has no {missing.name}. Activate the environment that myoproof "
        "is installed in (`source .venv/bin/activate`), and run DVC again."
    )


def run(main: Callable[..., Any], block: str | None = None) -> None:
    """Call `main` with the checked params and, if given, the name of one entry of `block`."""
    name = " ".join(sys.argv[1:])
    stage = Path(sys.argv[0]).stem + f"@{name}" * bool(block)
    # DVC records nothing of a script that is run by hand.
    is_recorded = "DVC_STAGE" in os.environ
    with one_message(), keeping_outputs(stage) if is_recorded else nullcontext():
        params = load_params()
        if block and name not in getattr(params, block):
            raise InputError(unknown(f"name under {block}:", name, getattr(params, block)))
        with guarded(stage, params, _CODE_AT_START) if is_recorded else nullcontext():
            try:
                with logging_during_long_jobs():
                    main(params, *[name] * bool(block))
            except InputError as error:
                raise InputError(f"{block}.{name}: {error}" if block else error) from None
