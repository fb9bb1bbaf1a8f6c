"""The plugins command."""

import warnings

from evoforecast._engine.alerts import PluginWarning
from evoforecast._engine.registry import KINDS, registry
from evoforecast_adapters.cli.terminal import one_line, table


def show_plugins() -> None:
    """Print each part with its origin and purpose, and then the plugins that were skipped."""
    with warnings.catch_warnings(action="ignore", category=PluginWarning):
        found = registry()
    entries = [found.entries[kind, name] for kind in KINDS for name in found.names(kind)]
    columns = {
        "kind": [entry.kind for entry in entries],
        "name": [entry.name for entry in entries],
        "from": [entry.origin for entry in entries],
        "what it is": [(entry.cls.__doc__ or "").strip().partition("\n")[0] for entry in entries],
    }
    print(table(columns, {}))
    if found.failures:
        print("\nFailed to load:")
    for failure in found.failures:
        print("  " + one_line(f"{failure.plugin}, from {failure.origin}: {failure.reason}"))
