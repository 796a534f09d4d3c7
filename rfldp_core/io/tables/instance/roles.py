"""The tables that an instance may have, with those that installed models and rules add."""

from rfldp_core.domain import lookup
from rfldp_core.domain.model import Model
from rfldp_core.domain.model_tables import ModelTable
from rfldp_core.io.tables.cells.names import COLUMNS, TABLES, Vocabulary, key
from rfldp_core.io.tables.instance.model_fields import model_vocabulary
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
            **{role: model_vocabulary(layout) for role, layout in layouts.items()},
        }
