"""The tables that an instance may have, with those that installed models and rules add."""

from rfldp_core.domain import lookup
from rfldp_core.domain.model import Model, ModelTable
from rfldp_core.domain.schema import fields_in
from rfldp_core.io.tables.cells.names import COLUMNS, TABLES, Vocabulary, key, vocabulary_of
from rfldp_core.io.tables.instance.rules import rule_vocabulary


class Roles:
    def __init__(self) -> None:
        self.of_models: dict[str, tuple[Model, ModelTable]] = {
            layout.name: (model, layout)
            for model in lookup.all_models()
            for layout in model.tables
            if layout.name not in TABLES
        }
        layouts = {role: layout for role, (_, layout) in self.of_models.items()}
        self.added: Vocabulary = {"rules": ("rules", "rule", "constraints", "businessrules")} | {
            role: tuple(map(key, (role, *layout.synonyms))) for role, layout in layouts.items()
        }
        """The names of the tables that are known only by their name and columns together."""
        self.columns: dict[str, Vocabulary] = {
            **COLUMNS,
            "rules": rule_vocabulary(),
            **{role: vocabulary_of(layout.columns) for role, layout in layouts.items()},
        }
        self.add_columns_of(lookup.all_models())

    def add_columns_of(self, models: list[Model]) -> None:
        """Let the customers and the sites have the fields of just these models."""
        for role in ("customers", "sites"):
            own = vocabulary_of(each for model in models for each in fields_in(role, model))
            self.columns[role] = {**COLUMNS[role], **own}
