"""The largest inputs that are accepted. Past one, the work is refused before it starts."""

MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CATEGORIES = 1_000
MAX_GAP = 10_000
MAX_HORIZON = 100_000
MAX_LAG = 100_000
MAX_TREE_SIZE = 1_000
MAX_POPULATION = 1_000_000
MAX_TABLE_CELLS = 500_000_000
