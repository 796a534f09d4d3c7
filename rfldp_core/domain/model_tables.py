"""How a model's own data looks in a workbook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from attrs import frozen

if TYPE_CHECKING:
    from rfldp_core.domain.problem import Problem


@frozen
class Column:
    """A column of a model's table. A `number` is 0 or more, and a `share` is from 0 to 1."""

    name: str
    kind: Literal["text", "number", "signed", "share"]
    help: str
    synonyms: tuple[str, ...] = ()


class ModelTable(ABC):
    """The table that holds one of a model's `fields`. Its presence selects the model."""

    name: ClassVar[str]
    """Of the table, and of the field."""
    synonyms: ClassVar[tuple[str, ...]] = ()
    columns: ClassVar[tuple[Column, ...]]

    @abstractmethod
    def read(self, problem: Problem, rows: Mapping[str, Mapping[str, Any]]) -> Any:
        """The field's JSON value. `problem` has all else; `rows` are by their place, for errors.

        A row holds its filled cells by column name, as text or numbers.
        """

    @abstractmethod
    def write(self, problem: Problem) -> Sequence[Mapping[str, Any]]:
        """Rows from which `read` gives the same field back."""
