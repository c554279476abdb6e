"""A snapshot's bytes as they were fetched or uploaded, with what HTTP's headers say of them."""

import codecs
import contextlib
from collections.abc import Mapping
from email.message import Message
from pathlib import PurePosixPath
from typing import NamedTuple

from portfolio.faults import BadInput, refuse
from portfolio.formats.reading import SNAPSHOT_SUFFIXES
from portfolio.formats.tables.containers import is_binary
from scheduler_daemon.settings import Limits

SUFFIX_OF_TYPE = {
    "application/json": ".json",
    "text/csv": ".csv",
    "application/csv": ".csv",
    "text/tab-separated-values": ".tsv",
    "application/vnd.ms-excel": ".xls",  # often CSV, which the reader of tables notices
}
BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
# Servers name these for their Windows extensions, and browsers read them so (WHATWG's Encoding Standard).
MEANT = {"iso8859-1": "cp1252", "iso8859-9": "cp1254", "gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932"}


class Fetched(NamedTuple):
    """The bytes of a snapshot or of tables."""

    name: str  # for messages; its suffix picks the format
    content: bytes
    charset: str | None = None  # as the sender declared it

    def in_unicode(self) -> bytes:
        """A declared charset is often only a server's default, so it does not count against the bytes themselves."""
        content = self.content
        if not self.charset or is_binary(content) or content.startswith(BYTE_ORDER_MARKS) or _shows_utf8(content):
            return content
        with contextlib.suppress(LookupError, ValueError):
            declared = codecs.lookup(self.charset).name
            return content.decode(MEANT.get(declared, declared)).encode()
        return content


def too_large(name: str, limits: Limits) -> BadInput:
    return refuse(name, f"it is larger than the limit of {limits.upload_mib} MiB (limits.upload_mib). Export less.")


def _shows_utf8(content: bytes) -> bool:
    """Text in another code page is hardly ever valid UTF-8 too, unless it is all ASCII."""
    try:
        return not content.decode().isascii()
    except UnicodeDecodeError:
        return False


def _parsed(headers: Mapping[str, str]) -> Message:
    message = Message()
    for name in ("Content-Type", "Content-Disposition"):
        message[name] = headers.get(name, "")
    return message


def charset_in(headers: Mapping[str, str]) -> str | None:
    return _parsed(headers).get_content_charset()


def as_described(address: str, content: bytes, headers: Mapping[str, str]) -> Fetched:
    """The format is the first that fits, of the file's name, the media type and the address.

    Only the suffix is taken. A table is named after its file, and a mapping must find it whatever day is in that name.
    """
    message = _parsed(headers)
    address = address.rstrip("/")
    own = PurePosixPath(address).suffix.lower()
    of_file = PurePosixPath(message.get_filename("")).suffix.lower()
    named = [
        each for each in (of_file, SUFFIX_OF_TYPE.get(message.get_content_type()), own) if each in SNAPSHOT_SUFFIXES
    ]
    is_json = content.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")
    suffix = next((each for each in named if (each == ".json") == is_json), ".json" if is_json else own)
    stem = address[: -len(own)] if own in SNAPSHOT_SUFFIXES else address
    return Fetched(address if suffix == own else f"{stem}{suffix}", content, message.get_content_charset())
