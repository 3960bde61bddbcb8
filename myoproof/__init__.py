"""Learn from EMG recordings, and show whether the result holds for a person never seen."""

import sys
from importlib import import_module
from typing import Any

from myoproof._released import OldNames

__version__ = "0.5.0"

sys.meta_path.insert(0, OldNames())

# Loaded on first use, so that `import myoproof` and `myoproof --help` cost nothing.
_HOMES = {
    "BroadLearning": "myoproof.models.broad_learning",
    "Channel": "myoproof.core.recording",
    "Evaluation": "myoproof.notebook",
    "InputError": "myoproof.core.errors",
    "PatternNetwork": "myoproof.models.pattern_net",
    "Recording": "myoproof.core.recording",
    "ReliefF": "myoproof.models.relieff",
    "Stream": "myoproof.inference.model_stream",
    "TrainedModel": "myoproof.inference.trained_model",
    "Verdict": "myoproof.evaluation.verdict",
    "evaluate": "myoproof.notebook",
    "extract_features": "myoproof.features",
    "load_model": "myoproof.inference.model_file",
    "read": "myoproof.readers",
    "timeline": "myoproof.inference.class_over_time",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'myoproof' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
