"""One small model that imitates a large one."""

from .model import ExtractedModel
from .strategy import Extraction

__all__ = ["ExtractedModel", "Extraction"]
