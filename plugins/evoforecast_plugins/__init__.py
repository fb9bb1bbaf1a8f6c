"""The built-in parts. Private: import them from `evoforecast.parts`."""
