"""Which encoding a text file has."""

import codecs
import re

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.signatures import wide_encoding

_SAMPLE_BYTES = 2**18


def encoding_of(file: File, ctx: LoadContext) -> tuple[str, str]:
    """The codec, and what it does with bytes that it does not know."""
    if given := ctx.options.encoding:
        try:
            "0".encode(given)
        except (LookupError, ValueError):
            raise InputError(f"Unknown encoding {given!r}. Try 'utf-8' or 'cp1252'.") from None
        return given, "strict"
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    with file.open() as stream:
        block = stream.read(_SAMPLE_BYTES)
        if wide := wide_encoding(block[:2048]):
            return wide, "strict"
        while block and "\ufffd" not in (text := decoder.decode(block)):
            block = stream.read(_SAMPLE_BYTES)
    if not block:
        return "utf-8", "replace"
    if len(re.findall("[^\0-\x7f]", text)) > 2 * text.count("\ufffd"):
        ctx.notes.append("Some bytes are not UTF-8, as the rest is; they show as \ufffd.")
        return "utf-8", "replace"
    encoding = _code_page(block)
    ctx.notes.append(
        f"The text is not UTF-8; guessed {encoding}. If names look wrong, give the encoding."
    )
    return encoding, "replace"


def _code_page(block: bytes) -> str:
    """Western text has its accented letters singly; other scripts have whole words of them."""
    high = re.findall(rb"[\x80-\xff]+", block)
    if sum(map(len, high)) > 1.8 * len(high):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[^\s,;\d]*[\x80-\xff][^\s,;]*", block))
        likely = ["cp1251", "cp932", "gb18030", "cp949", "cp1253", "cp1255", "cp1256", "cp1252"]
        if best := from_bytes(words, cp_isolation=likely).best():
            return best.encoding
    return "cp1252"
