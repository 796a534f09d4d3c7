"""From a CSV file's bytes to its text."""

import re

from rfldp_core.domain.errors import Argument, InputError, Remedy, show
from rfldp_core.io.files import unicode_encoding

WESTERN = "cp1252"
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)]
_FOREIGN_FIELD = re.compile(rb"[^,;\t\r\n]{0,40}[\x80-\xff][^,;\t\r\n]{0,80}")
# Other code pages, read as the western one, give runs of accents, or signs in the middle of words.
_GARBLED = re.compile(r"[¡-ÿ]{4}|[^\W\d][£¥³¹¯¿¼¾±¦¬][^\W\d]|[£¥¹¯¼¾][À-ÿ]|[ƒ†‡‰]")


class Decoder:
    """Decodes the files of one folder, which share a code page if they have one."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._code_page: str | None = None

    def decode(self, data: bytes) -> tuple[str, str | None]:
        """The text, and the code page if that had to be worked out."""
        marked = unicode_encoding(data)
        if self._encoding and marked == "utf-8-sig" and not data.startswith(b"\xef\xbb\xbf"):
            return _decode(data, self._encoding), None
        try:
            return _decode(data, marked), None
        except InputError:
            if marked != "utf-8-sig" or _is_damaged_utf8(data):
                raise
        self._code_page = self._code_page or _likeliest_code_page(data)
        return _decode(data, self._code_page), self._code_page


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"row {line} is not valid {encoding.removesuffix('-sig')} text; "
            "save the file as CSV UTF-8, or name its encoding with ",
            Remedy("encoding", blank="NAME"),
            ".",
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            Argument("encoding"),
            f" is {show(encoding)}; give a name such as utf-8, cp1252 or cp1250.",
        ) from None


def _is_damaged_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad > 2 * bad


def _likeliest_code_page(data: bytes) -> str:
    lines = [line for line in data.splitlines() if not line.isascii()][:500]
    sample = b" ".join(field for line in lines for field in _FOREIGN_FIELD.findall(line[:2000]))
    western = sample.decode(WESTERN, errors="replace")
    if "\ufffd" not in western and not _GARBLED.search(western):
        return WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_CODE_PAGES, "gb18030"]).best()
    return WESTERN if best is None else best.encoding
