"""The corrections that a series takes over from other series."""

from dataclasses import replace

import numpy as np

from evoforecast.contract import Floats

from ..run_log import POOLED, PRE_EVOLVED
from ..settings import FitSettings
from .correction import Correction
from .design_matrix import STEP, DesignMatrix, Layout, term


def inherited(
    layout: Layout, settings: FitSettings, shared: Correction | None = None
) -> list[Correction]:
    """Return the corrections that were evolved on other series.

    The baseline's pre-evolved correction comes first, unless `shared` is from `pretrain`.
    """
    if layout.exact or not settings.evolves:
        return []
    found = [shared] if shared else []
    ready = layout.baseline.pre_evolved() if layout.baseline and settings.pre_evolved else None
    if ready and (shared is None or shared.provenance == POOLED):
        columns = tuple(STEP if name == STEP.name else term(name) for name in ready.terms)
        found.insert(
            0,
            Correction(
                ready.model,
                columns,
                PRE_EVOLVED,
                ready.reach,
                ready.learnt_from,
                titles=ready.titles,
            ),
        )
    return found


def measured(
    correction: Correction, design: DesignMatrix, before: Floats, after: Floats
) -> Correction:
    """Return an inherited correction with its gain in MAE on this series' history."""
    without, left = (np.abs(design.actual - forecast).sum() for forecast in (before, after))
    return replace(
        correction, gain=float(1 - left / without) if without else 0.0, checked=len(after)
    )
