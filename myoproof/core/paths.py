"""Where the stages keep things, relative to the root of a workspace. dvc.yaml names the same."""

from dataclasses import dataclass
from pathlib import Path

_LIBRARY = Path(__file__).parents[1]
_IN_WHEEL = _LIBRARY / "workspace" / "project"
PROJECT = _IN_WHEEL if _IN_WHEEL.is_dir() else _LIBRARY.parent
"""This release's dvc.yaml, papers and so on: inside a wheel's package, or beside a checkout's."""
PAPERS = Path("papers")
METRICS = Path("metrics")
PLOTS = Path("plots")
FIGURES = PLOTS / "figures"
MODELS = Path("data/models")
RESULTS = Path("data/results")
STAMPS = Path("data/stamps")
_WATCHED = Path("data/watched")
UNREACHABLE = Path("data/unreachable")
"""Left by a fetch that found no source, so that run.py can tell that from any other failure."""


@dataclass(frozen=True)
class DatasetPaths:
    raw: Path
    ingested: Path
    audit: Path
    figures: Path


@dataclass(frozen=True)
class StudyPaths:
    preprocessed: Path
    subbands: Path
    features: Path
    split: Path
    weights: Path
    predictions: Path
    summary: Path
    agreement: Path
    readings: Path
    figures: Path
    readings_figures: Path

    @property
    def measured(self) -> Path:
        return self.split.with_name("measured.json")

    @property
    def _tested(self) -> Path:
        """Each model's totals by person, from which the report pairs the models of any studies."""
        return RESULTS / "tested" / f"{self.summary.stem}.npz"

    @property
    def _rows(self) -> Path:
        """The feature table without its values: whose each row is, which is all that folds need."""
        return self.features.with_name("rows.npz")


def of_dataset(name: str) -> DatasetPaths:
    return DatasetPaths(
        raw=Path("data/raw", name),
        ingested=Path("data/ingested", name),
        audit=RESULTS / "audit" / f"{name}.json",
        figures=FIGURES / "audit" / name,
    )


def of_study(name: str) -> StudyPaths:
    folder = Path("data/studies", name)
    return StudyPaths(
        preprocessed=folder / "preprocessed",
        subbands=folder / "subbands",
        features=folder / "features.npz",
        split=folder / "split.npz",
        weights=folder / "relieff.npz",
        predictions=folder / "predictions",
        summary=RESULTS / "studies" / f"{name}.json",
        agreement=RESULTS / "relieff" / f"{name}.json",
        readings=RESULTS / "readings" / f"{name}.json",
        figures=FIGURES / "studies" / name,
        readings_figures=FIGURES / "studies" / name / "readings",
    )
