"""Where the outside world comes in. Private: import from `evoforecast`."""

import sys

from .stored.modules import GoneModules

# A pickle imports the modules of its classes before any loader of ours sees it.
sys.meta_path.append(GoneModules())
