"""The warnings that evoforecast gives."""


class ForecastWarning(UserWarning):
    """The data needed a treatment that you should know of, such as a gap or a new label."""


class PluginWarning(UserWarning):
    """An installed plugin was skipped."""
