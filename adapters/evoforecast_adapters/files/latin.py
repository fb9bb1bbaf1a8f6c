"""Telling Windows' Latin code pages apart, by whether their words are spelt as in some language.

A few accented letters are too little for statistics. But "Gdañsk" is no Spanish, where ñ comes
before a vowel, while "Gdańsk" is good Polish. The Western page stands unless another does better.
"""

import re
from typing import NamedTuple

_WESTERN = "cp1252"
# Bytes that are a letter in any of the pages.
_WORD = re.compile(rb"[A-Za-z\x80-\x83\x86-\x90\x98-\x9f\xa1-\xaa\xac-\xb3\xb5-\xba\xbc-\xff]+")
_MOST_WORDS = 2_000
# Signs that stand by words in good faith: ¿Qué, £m, m³, Sales¹, nº.
_SIGNS = re.compile(
    r"^[¿¡](?=[A-ZÀ-Ý]|qu)|£(?![aeouyóê¹AEOUYÓÊ¥])|^[¥¼½¾¹²³]|(?<![aó])³$|(?<=m)³|[¥¹]$"
    r"|(?<=^[Nn])[ºª]|(?<![a-z]{3})[ºª](?=s?$)|^º|[ºª](?=[A-Z])|[²€°µ©®™×÷±§·†‡‰¢]"
)
# What a word from another language counts against a page, where all pages read it alike.
_LOAN = 0.5
_VOWELS = "aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüýœąęěůőűăıİ"


class _Language(NamedTuple):
    """The letters beyond ASCII, and a pattern of what is never written."""

    letters: str
    never: re.Pattern[str]

    def faults(self, word: str) -> int:
        foreign = sum(not letter.isascii() and letter not in self.letters for letter in word)
        return foreign + len(self.never.findall(word))


def _language(letters: str, *never: str) -> _Language:
    """In the patterns, V is a vowel and C any other letter."""
    pattern = "|".join(never).replace("V", f"[{_VOWELS}]").replace("C", f"[^{_VOWELS}]")
    return _Language(letters, re.compile(pattern or "(?!)"))


_FRENCH = _language(
    "àâæçéèêëîïôœùûüÿ",
    *("^è[lk]", "è(?:V|k|$)", "[aeo]è[^mst]", "œ(?![uisdt])", "æ$", "(?<!o)ù", "(?<![aeou])ï"),
    *("ê(?![cflmnpqtv])", "êc(?!h)", "[kw].*ê", "ê.*[kw]"),
)
_ITALIAN_AND_CATALAN = _language(
    "àçèéíìïòóùúü", "[ìù].", "^è[lk]", "[èò](?!i[xea]|ut)(?:V|k)", "[kw].*[èìù]", "(?<!r)eò$"
)
_SPANISH = _language("áéíñóúü", "ñ(?!V)", "Cñ")
_PORTUGUESE = _language(
    "àáâãçéêíóôõúü", "ã(?![eos]|$)", "õ(?!e)", "ê(?![abdemnsuvx]|$)", "[kwy].*ê", "ê.*[kw]"
)
# With Dutch, Swedish, Finnish, Estonian and Albanian.
_GERMAN = _language("äåçéëïöõüßšž", "(?<![aeou])ï", "yõ", "õ$")
# Danish and Norwegian.
_NORDIC = _language("åæéøü", "Væ$", "^[pt]ø[ei](?![rn]?s?$|ie)", "tøeb|bøec")
_ICELANDIC = _language("áæðéíóöúýþ", "^ð", "þ(?!V|[jrv]).", "Vþ$", "[czwq]")
# Its ð, þ and ý are the bytes of the Turkish ğ, ş and ı, so it needs a sign of its own.
_SURELY_ICELANDIC = re.compile(
    "[áíóúæ]|[rfg]ð|ð[bgjv]|..ð[aiu]r|ðs[st]|[eiou]ð$|þ[jrv]|þ(?:ing|yn|ett|ess|ei)|nýr"
)

_WESTERN_LANGUAGES = (_FRENCH, _ITALIAN_AND_CATALAN, _SPANISH, _PORTUGUESE, _GERMAN, _NORDIC)
_TURKISH = _language(
    "âçğıîöşûüİ",
    "(?<!V)ğ",
    "[qwx]",
    "ı(?!y)V",
    "[eiouöü]C+ı",
    "^CC.*[ğı]",
    "[aıou]ğ[ei]",
    "[eiöü]ğ[aıu]",
)
_CZECH_AND_SLOVAK = _language("áäčďéěíĺľňóôŕřšťúůýž", "(?<![bdfmnptv])ě", "^ů", "Cř(?!V|t|$)", "ŕ$")
_POLISH = _language("ąćęłńóśźż", "^[ąęń]", "[ćńśź](?!i)V", "[qvx]", "łi")
_HUNGARIAN = _language("áéíóöőúüű", "[qwx]", "őes")
_CROATIAN_AND_SLOVENE = _language("čćđšž", "[qwxy]")
_ROMANIAN = _language("ăâîşţ", "ă[eo]", "[kqwy]")
_OTHER_PAGES = {
    "cp1254": (_TURKISH,),
    "cp1250": (_CZECH_AND_SLOVAK, _POLISH, _HUNGARIAN, _CROATIAN_AND_SLOVENE, _ROMANIAN),
}


def latin_code_page(data: bytes) -> tuple[str, float]:
    """Return the likeliest Latin code page, and its faults of spelling for each accented word."""
    words = list(dict.fromkeys(w for w in _WORD.findall(data) if not w.isascii()))[:_MOST_WORDS]
    western = _spelt(words, _WESTERN)
    icelandic = [_ICELANDIC] * any(map(_SURELY_ICELANDIC.search, western))
    # A Western file may mix languages, and any other must keep to one.
    own = [min(each.faults(w) for each in (*_WESTERN_LANGUAGES, *icelandic)) for w in western]
    faults = {_WESTERN: float(sum(own))}
    for page, languages in _OTHER_PAGES.items():
        rows = list(zip(_spelt(words, page), western, own, strict=True))
        faults[page] = min(
            sum(
                min(language.faults(word), count + _LOAN) if word == same else language.faults(word)
                for word, same, count in rows
            )
            for language in languages
        )
    best = min(faults, key=faults.__getitem__)
    return best, faults[best] / len(words) if words else 1.0


def _spelt(words: list[bytes], page: str) -> list[str]:
    """Decode words, without signs and in lower case. The Turkish İ has none of one character."""
    texts = (_SIGNS.sub("", word.decode(page, "replace")) for word in words)
    return ["İ".join(part.lower() for part in text.split("İ")) for text in texts]
