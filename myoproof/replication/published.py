"""What the papers print, as papers/<name>.yaml lists it. docs/paper.md has the format."""

from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import Field, PositiveInt, model_validator

from myoproof.core import paths
from myoproof.core._bounded_yaml import parsed
from myoproof.core.errors import InputError, unknown
from myoproof.core.params import Fetch, Params, validate
from myoproof.core.settings import Block, Name, Words
from myoproof.replication._claimed_order import Order
from myoproof.replication._printed_digits import spelled_document, spelled_row
from myoproof.replication._stated_facts import Facts

_KEYS = ("protocol", "metric", "task", "classifier", "features", "channels", "level")
"""The columns of results.csv by which a figure is looked up."""


class PaperTable(Block):
    title: str
    case: dict[str, str] = {"protocol": "paper"}
    rows_are: str = "classifier"
    columns_are: str = "metric"
    columns: Words
    rows: Annotated[dict[str, list[float]], Field(min_length=1)]
    fractions: list[str] = []
    row_prefix: str = ""
    column_keys: dict[str, str] = {}
    quoted: bool = False
    """Figures that the paper takes from other work are shown, but are not its claims."""
    notes: list[str] = []
    runs: PositiveInt = 1
    """How many runs of the protocol each figure is the mean of."""
    misprints: list[tuple[str, str]] = []
    """By row and column."""
    test: Facts = Facts()
    """Where this table's test set or protocol differs from the paper's."""
    spelled: dict[str, list[str]] = {}
    """The rows with their trailing zeros. The reader fills this in from the file's text."""

    def _texts(self, row: str) -> list[str]:
        return self.spelled.get(row) or spelled_row(None, "", row, self.rows[row])

    @model_validator(mode="after")
    def _check(self) -> Self:
        named = [*self.case, self.rows_are, self.columns_are]
        _all_among(named, _KEYS, "case, rows_are and columns_are", "name")
        for key in _KEYS:
            if named.count(key) > 1 or (key not in named and key in ("protocol", "metric")):
                raise ValueError(f"Name the {key} once: in case, rows_are or columns_are.")
        if len(set(self.columns)) < len(self.columns):
            raise ValueError("columns: two have the same name. Rename one, and use column_keys.")
        _all_among([*self.fractions, *self.column_keys], self.columns, "columns", "column")
        _all_among((row for row, _ in self.misprints), self.rows, "misprints", "row")
        _all_among((column for _, column in self.misprints), self.columns, "misprints", "column")
        _one_for_each(self.columns, self.rows, "rows")
        for column, *figures in zip(self.columns, *self.rows.values(), strict=True):
            most = 1 if column in self.fractions else 100
            if not 0 <= min(figures) <= max(figures) <= most:
                raise ValueError(f"The results of {column} must lie from 0 to {most}.")
            if 0 < max(figures) <= 1 < most and "error" not in self.column_keys.get(column, column):
                raise ValueError(
                    f"The results of {column} look like fractions. List it under `fractions`, or "
                    "write percentages."
                )
        return self


def _all_among(names: Iterable[str], known: Collection[str], place: str, what: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{place}: {unknown(what, name, known)}")


def _one_for_each(columns: list[str], rows: dict[str, list[float]], place: str) -> None:
    for row, figures in rows.items():
        if len(figures) != len(columns):
            raise ValueError(f"{place}.{row} needs a value for each of {', '.join(columns)}.")


class FeatureTable(Block):
    """The features that a paper prints for a few recordings."""

    heading: str
    """The paper's word for these recordings."""
    label: str
    """The class that this word means."""
    features: list[str]
    recordings: dict[str, list[float]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _one_for_each(self.features, self.recordings, "recordings")
        return self


class Paper(Block):
    title: str
    source: str
    dataset: str | None
    headline: dict[str, str]
    tables: dict[Name, PaperTable]
    feature_tables: dict[Name, FeatureTable] = {}
    order: Order | None = None
    test: Facts = Facts()
    version: Literal[1, 2] = 2

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.headline.keys() != {"table", "row", "column"}:
            raise ValueError("headline must name a table, a row and a column.")
        _all_among([self.headline["table"]], self.tables, "headline", "table")
        table = self.tables[self.headline["table"]]
        _all_among([self.headline["row"]], table.rows, "headline", "row")
        _all_among([self.headline["column"]], table.columns, "headline", "column")
        place = self.headline["table"], self.headline["row"], self.headline["column"]
        metric = next(cell.metric for cell in cells(self) if cell[:3] == place)
        if not metric.startswith("accuracy"):
            raise ValueError(f"headline must be an accuracy, and not {metric}.")
        for name, each in self.tables.items():
            if problem := each.test.over(self.test).problem():
                raise ValueError(f"tables.{name}.test, with the paper's `test`: {problem}")
        return self


class Cell(NamedTuple):
    table: str
    row: str
    column: str
    published: float
    """As a fraction."""
    protocol: str
    metric: str
    case: dict[str, str]
    """How its row of the results differs from the study's headline."""


def papers() -> dict[str, Paper]:
    """By name: those of this release, and those of the workspace, which take their place."""
    return {name: paper_named(name) for name in _files()}


def paper_named(name: str) -> Paper:
    if name not in (files := _files()):
        raise InputError(f"{unknown('paper', name, files)} A paper is papers/{name}.yaml.")
    return _read(files[name], files[name].read_bytes())


def _files() -> dict[str, Path]:
    folders = paths.PROJECT / paths.PAPERS, paths.PAPERS
    return {path.stem: path for folder in folders for path in sorted(folder.glob("[!.]*.yaml"))}


@cache
def _read(path: Path, content: bytes) -> Paper:
    paper = validate(Paper, parsed(content, path), path)
    document, tables = spelled_document(content), {}
    for name, table in paper.tables.items():
        spelled = {row: spelled_row(document, name, row, each) for row, each in table.rows.items()}
        tables[name] = table.model_copy(update={"spelled": spelled})
    return paper.model_copy(update={"tables": tables})


def paper_of(params: Params, study: str) -> Paper | None:
    if (name := params.studies[study].evaluate.paper) is None:
        return None
    try:
        paper = paper_named(name)
    except InputError as error:
        raise InputError(f"studies.{study}.evaluate.paper: {error}") from None
    known = dict.fromkeys([*params.datasets, *get_args(Fetch.model_fields["source"].annotation)])
    if paper.dataset not in (None, *known):
        problem = unknown("data set", paper.dataset, known)
        raise InputError(f"papers/{name}.yaml, dataset: {problem} For private data, write null.")
    return paper


def cells(paper: Paper) -> Iterator[Cell]:
    """Every figure of the paper's tables of results, row by row."""
    for name, table in paper.tables.items():
        for row, figures in table.rows.items():
            for column, figure in zip(table.columns, figures, strict=True):
                case = table.case | {
                    table.rows_are: table.row_prefix + row,
                    table.columns_are: table.column_keys.get(column, column),
                }
                protocol, metric = case.pop("protocol"), case.pop("metric")
                published = round(figure if column in table.fractions else figure / 100, 6)
                yield Cell(name, row, column, published, protocol, metric, case)
