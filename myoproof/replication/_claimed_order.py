"""What a paper says of which method is the better one."""

from typing import Annotated

from pydantic import Field, field_validator

from myoproof.core.settings import Block


class Order(Block):
    """A claim that some rows of the tables, such as classifiers or feature sets, beat others."""

    tiers: list[Annotated[list[str], Field(min_length=1)]]
    """Best first."""
    table: str | None = None
    column: str | None = None
    """These two narrow the claim, which is else about every column of accuracies."""
    notes: list[str] = []

    @field_validator("tiers")
    @classmethod
    def _each_once(cls, tiers: list[list[str]]) -> list[list[str]]:
        rows = [row for tier in tiers for row in tier]
        for row in filter(lambda row: rows.count(row) > 1, rows):
            raise ValueError(f"{row} is named twice. Give each row one place.")
        return tiers
