"""Finding the encoding of a text file."""

import codecs
import re

from evoforecast_adapters.files.latin import latin_code_page
from evoforecast_adapters.files.options import FileError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = [
    "cp1251", "cp1253", "cp1255", "cp1256", "gb18030", "big5", "cp932", "cp949", "euc_jp",
]  # fmt: skip
_UNDECODED = re.compile("[\udc80-\udcff]")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
_SAMPLE, _LINES = 20_000, 5_000
_FEW_FAULTS = 0.25


def decode(data: bytes, encoding: str | None, remarks: list[str]) -> tuple[str, str]:
    """Return the text and the name of its encoding; a guess is remarked on."""
    encoding = encoding or _marked_encoding(data)
    if encoding is None:
        return _decode_unmarked(data, remarks)
    try:
        return data.decode(encoding), encoding
    except LookupError:
        raise FileError(f"{encoding!r} is no known encoding; try --encoding cp1252.") from None
    except UnicodeError:
        raise FileError(
            f"The file is not valid {encoding}; name its encoding with --encoding."
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the empty half of each digit and separator.
    start = data[:_SAMPLE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_unmarked(data: bytes, remarks: list[str]) -> tuple[str, str]:
    text = data.decode("utf-8", errors="surrogateescape")
    start = text[:_SAMPLE]
    if len(_CONTROL.findall(start)) > max(len(start) / 50, 1):
        raise FileError("This is not a table. Save it as CSV, xlsx or Parquet, uncompressed.")
    strays = len(_UNDECODED.findall(text))
    if not strays:
        return text, "utf-8"
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - strays
    if sound >= strays:
        encoding, guess = "utf-8", "UTF-8 with stray cp1252 bytes"
        text = _UNDECODED.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
    else:
        encoding = guess = _guess_code_page(data)
        text = data.decode(encoding, errors="replace")
    remarks.append(f"The encoding was guessed as {guess}; if names look wrong, give --encoding.")
    return text, encoding


def _guess_code_page(data: bytes) -> str:
    import charset_normalizer

    foreign = b"\n".join([line for line in data.splitlines() if not line.isascii()][:_LINES])
    latin, faults = latin_code_page(foreign)
    # Other scripts come as runs of bytes beyond ASCII, which make no words in a Latin one.
    runs = re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xff]){2}", foreign)
    if not runs or faults < _FEW_FAULTS:
        return latin
    best = charset_normalizer.from_bytes(foreign, cp_isolation=_OTHER_SCRIPTS).best()
    return latin if best is None else best.encoding
