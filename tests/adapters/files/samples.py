from evoforecast_adapters.files.spacing import time_text

ROWS = ["2024-01-13,1200.5", "2024-01-14,-3.25", "2024-01-15,7", "2024-01-16,980"]
CLEAN = "date,sales\n" + "\n".join(ROWS) + "\n"
EXPECTED = {"2024-01-13": 1200.5, "2024-01-14": -3.25, "2024-01-15": 7, "2024-01-16": 980}


def lines(*rows):
    return "\n".join(rows) + "\n"


def pairs(reading):
    return dict(zip(time_text(reading.y.index, iso=True), reading.y, strict=True))


def with_times(times, name="date"):
    return lines(f"{name};v", *(f"{time};{row}.5" for row, time in enumerate(times)))


def with_values(values, separator=";"):
    rows = (f'2024-01-{day:02}{separator}"{value}"' for day, value in enumerate(values, 1))
    return lines(f"date{separator}v", *rows)
