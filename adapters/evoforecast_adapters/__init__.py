"""Where the outside world comes in. Private: import from `evoforecast`."""
