"""How terms are written as whole numbers, and what each must gain to be believed.

A factor is five numbers: its form, a column, a place, a start and a length. A term is an atom's
five and then a gate's, and a candidate is `max_size` terms. All zeros stand for none.
"""

from typing import TypeAlias

Genes: TypeAlias = tuple[int, ...]

FORM, COLUMN, PLACE, START, LENGTH = range(5)
WIDTH = 5
NO_GATE: Genes = (0,) * WIDTH

# Curves of a column. The place is a knot's rank, a label's code or a shape's number.
LINE, ABOVE, BELOW, OVER, UNDER, LABEL, SHAPE, SUNDAY = range(1, 9)
# Cycles of the clock.
SINE, COSINE, HOURS, WEEKDAYS, MONTHS = range(9, 14)
# Runs of days. The place is a day of the year, a week and weekday of a month, or a weekday.
DATE, RAMP, NTH_WEEKDAY, EASTER, HOLIDAY, MONTH_START, MONTH_END, LAST_WORKDAY = range(14, 22)
WEEKDAY_COUNT = 22

NAMES = (
    *("", "line", "above", "below", "over", "under", "label", "shape", "sunday"),
    *("sine", "cosine", "hours", "weekdays", "months", "date", "ramp", "nth_weekday", "easter"),
    *("holiday", "month_start", "month_end", "last_workday", "weekday"),
)
#: A knot is one of this many quantiles of its column, so that genes suit any table.
RANKS = 32

# A hurdle is the squared t-ratio that a term must pass. It grows with the number of its like
# that the search can try: one line for an input, but over a thousand dates.
_HURDLES = {LINE: 8, LABEL: 8, SHAPE: 8, ABOVE: 13, BELOW: 13, OVER: 16, UNDER: 16}
_HURDLES |= {SINE: 5, COSINE: 5, WEEKDAY_COUNT: 6, HOLIDAY: 5, EASTER: 12}
_HURDLES |= {DATE: 19, RAMP: 21, NTH_WEEKDAY: 20, MONTH_START: 16, MONTH_END: 12, LAST_WORKDAY: 12}
_GATE_HURDLES = {0: 0, SUNDAY: 1, WEEKDAYS: 4}
_OTHER_GATE, _EARLIER_VALUES, _AROUND_A_HOLIDAY, _HARMONIC = 8, 4, 7, 0.7


def hurdle(genes: Genes, earlier: bool) -> float:
    """Return a term's hurdle. `earlier` marks an atom in a lag or a mean of an input."""
    form, _, _, start, length, gate, *_ = genes
    extra = _GATE_HURDLES.get(gate, _OTHER_GATE) + _EARLIER_VALUES * earlier
    if form == HOLIDAY and (start, length) != (0, 1):
        extra += _AROUND_A_HOLIDAY
    return _HURDLES.get(form, 16) + extra + _HARMONIC * start * (form in (SINE, COSINE))


def neighbours(genes: Genes) -> list[Genes]:
    """Return a run of several days with either end moved by a day; nothing for another term."""
    form, column, place, start, length, *gate = genes
    if not (DATE <= form <= LAST_WORKDAY and length > 1):
        return []
    fixed, moves = form in (DATE, RAMP), ((-1, 1), (1, -1), (0, 1), (0, -1))
    return [
        (
            form,
            column,
            (place + shift) % 365 if fixed else place,
            start + shift * (not fixed),
            length + growth,
            *gate,
        )
        for shift, growth in moves
    ]


def is_plain_curve(genes: Genes) -> bool:
    """Return whether a term is a slope, a hinge or a step without a gate."""
    return LINE <= genes[FORM] <= UNDER and not genes[WIDTH]


def hinges(column: int) -> list[Genes]:
    """Return a column's slope, and its hinges at every knot."""
    atoms = [(LINE, 0), *((form, rank) for form in (ABOVE, BELOW) for rank in range(RANKS))]
    return [(form, column, rank, 0, 0, *NO_GATE) for form, rank in atoms]
