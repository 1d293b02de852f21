"""Which code page a text that is not Unicode was saved in."""

import re
import unicodedata
from itertools import pairwise

_WESTERN = "cp1252"
_OTHERS = (
    "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp866", "koi8-r", "cp932",
    "gb18030", "cp949", "big5hkscs",
)  # fmt: skip
# Spanish, Portuguese, French and German together; Italian; the Scandinavian languages; Icelandic.
_WESTERN_ALPHABETS = ("áàâãäçéèêëíîïñóôõöúùûüß", "àèéìòù", "æøåäöé", "áéíóúýðþæö")
_SIGNS = "\xa0°ºªµ±·×€£©®–—‘’“”…•«»²"


def code_page(content: bytes) -> str:
    """A detector's guess, unless the text could be Western: a few accents are too little for a detector to go on."""
    fields = re.findall(rb"[^\n\r\t,;]+", content[:200_000])
    sample = b" ".join(dict.fromkeys(one.strip(b"0123456789 ") for one in fields if not one.isascii()))[:5_000]
    if _could_be_western(sample.decode(_WESTERN, errors="replace")):
        return _WESTERN
    import chardet

    guesses = chardet.detect_all(sample, ignore_threshold=True, include_encodings=[_WESTERN, *_OTHERS])
    pages = [guess["encoding"] for guess in guesses if guess["encoding"]]
    return next((page for page in pages if _reads_as_words(sample.decode(page, errors="replace"))), _WESTERN)


def _reads_as_words(text: str) -> bool:
    """A wrong page leaves bytes undefined, capitals inside words, or Latin letters inside another script."""
    for first, second in pairwise(text):
        if first.isalpha() and second.isalpha() and not (first.isascii() and second.isascii()):
            latin = [unicodedata.name(letter, "").startswith("LATIN") for letter in (first, second)]
            unspaced = "W" in map(unicodedata.east_asian_width, (first, second))  # As Japanese is beside 'CPUE'.
            if (first.islower() and second.isupper()) or (latin[0] != latin[1] and not unspaced):
                return False
    return "\ufffd" not in text


def _could_be_western(text: str) -> bool:
    """Whether the accents are those of Western languages, and never three in a row."""
    accents = {letter for letter in text.lower() if not letter.isascii() and letter not in _SIGNS}
    in_a_row = re.search(r"[^\x00-\x7f]{3}", text)
    return not in_a_row and any(accents <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
