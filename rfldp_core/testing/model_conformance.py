"""What every model must do."""

from typing import ClassVar

from hypothesis import strategies as st

from rfldp_core.domain.model import Model
from rfldp_core.domain.problem import Problem
from rfldp_core.registry import Registry
from rfldp_core.testing.meaning_suite import MeaningSuite
from rfldp_core.testing.strategies import problems


class ModelConformance(MeaningSuite):
    """Subclass this under a name that starts with `Test`, set `model`, and run pytest.

    The problems come through `Model.draw`, with every feature that the model takes.
    """

    _subject = "model"

    model: ClassVar[Model | str]
    """A model, or the name of an installed one."""

    def _problems(self) -> st.SearchStrategy[Problem]:
        return problems(
            model=self.model,
            takes="everything",
            max_customers=self.max_customers,
            max_sites=self.max_sites,
        )

    def _add_to(self, registry: Registry) -> None:
        if not isinstance(self.model, str) and self.model.name not in registry.models:
            registry.register(self.model)
