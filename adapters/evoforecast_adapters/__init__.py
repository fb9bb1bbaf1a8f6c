"""Where the outside world comes in. Private: import from `evoforecast`."""

import sys

from ._moved import MovedModules

sys.meta_path.append(MovedModules())
