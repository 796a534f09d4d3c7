"""No module imports itself by way of others. Imports inside functions count."""

from graphlib import TopologicalSorter
from pathlib import Path

import grimp

PLUGINS = [path.name for path in Path(__file__).parents[2].glob("plugins/*/src/rfldp_*")]
ALGORITHMS = ("rfldp_core.toolkit", "rfldp_core.models")


def imports(within, *, typing):
    graph = grimp.build_graph(
        "rfldp_core", *PLUGINS, exclude_type_checking_imports=not typing, cache_dir=None
    )
    modules = {module for module in graph.modules if module.startswith(within)}
    return {module: graph.find_modules_directly_imported_by(module) & modules for module in modules}


def in_order(graph):
    """Raises an error that names a circle, if there is one."""
    return list(TopologicalSorter(graph).static_order())


def test_the_core_and_the_plugins_have_no_circle():
    assert "rfldp_events.model" in in_order(imports("rfldp_", typing=False))


def test_the_algorithms_have_none_even_for_types():
    graph = imports((*ALGORITHMS, *PLUGINS), typing=True)
    assert "rfldp_events.model" in in_order(graph)
    # The toolkit's front loads its names by a table, which the graph cannot see.
    users = [module for module, used in graph.items() if "rfldp_core.toolkit" in used]
    assert not [module for module in users if module.startswith(ALGORITHMS)]
