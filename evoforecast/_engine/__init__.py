"""The table, the plugin contract, the registry and the search."""
