"""The character set of a text file."""

import codecs
import re

from training.tables import units
from training.tables.vocabulary import Vocabulary, words_of

SNIFFED_BYTES = 65536
# The code pages of test machines: Western, Central European, Cyrillic, Turkish and Greek Windows,
# then East Asia, then DOS and old Macs. Among equals the first wins.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp1253", "gb18030", "cp932", "cp950", "cp949"),
    *("cp850", "cp852", "cp866", "mac_roman", "koi8_r", "euc_jp", "iso8859_2"),
)
MOST_SCORED_CELLS = 200
_MARKS = {
    **dict.fromkeys((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    **dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
}


def _known_words(text: str, vocabulary: Vocabulary) -> int:
    """Those outside ASCII, since only they tell code pages apart."""
    tokens = dict.fromkeys(re.split(r"[\t\r\n ;,:=\"()\[\]]+", text))
    foreign = [token for token in tokens if not token.isascii()][:MOST_SCORED_CELLS]
    phrases = dict.fromkeys(map(str.strip, re.split(r"[\t\r\n;,:=\"#()\[\]]+", text)))
    candidates = foreign + [each for each in phrases if not each.isascii()][:MOST_SCORED_CELLS]
    spelled = [each for each in candidates if re.sub("[_ ]", "", each).isalnum()]
    return sum(map(units.is_unit, foreign)) + sum(vocabulary.knows(words_of(t)) for t in spelled)


def _code_page(head: bytes, vocabulary: Vocabulary) -> str:
    """A few accents are too little for statistics, so first try what the vocabulary fits."""
    head = b"\n".join(line for line in head.splitlines() if not line.isascii())
    scores = [_known_words(head.decode(page, "replace"), vocabulary) for page in CODE_PAGES]
    if max(scores) or not re.search(rb"[\x80-\xff]{3}", head):
        return CODE_PAGES[scores.index(max(scores))]
    import charset_normalizer

    best = charset_normalizer.from_bytes(head).best()
    return best.encoding if best else CODE_PAGES[0]


def detect_encoding(content: bytes, vocabulary: Vocabulary) -> str:
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    head = content[:SNIFFED_BYTES]
    # In UTF-16 every other byte of a number is zero.
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(head, vocabulary)
    return "utf-8"
