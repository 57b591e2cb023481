"""The one place where a text file is unpacked and decoded. Everything after it sees UTF-8 lines."""

import codecs
import gzip
import locale
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import InputError
from drivers.limits import MAX_LINE_BYTES

# No more than a line may hold, so that an overlong line always shows at the seam of two reads.
READ_BYTES = MAX_LINE_BYTES
HEAD_LINES = 5000
HEAD_BYTES = 4 * MAX_LINE_BYTES
WESTERN = "cp1252"

_SIGNATURE_BYTES = 64
_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_HOLE = re.compile(rb"[^\0]\0{64,}+\n*+[^\0]")


@dataclass
class Damage:
    """What a pass over a file had to put up with."""

    code_page: str = ""
    """The legacy code page that was assumed, if any."""
    foreign: bool = False
    """The text does not look as if it were written in that code page."""
    cut_short: bool = False
    """The gzip stream ends early."""


def read_blocks(path: Path, damage: Damage) -> Iterator[bytes]:
    """Yield whole lines as UTF-8, each ended by a line feed. An unended last line comes alone, as it is."""
    rest = b""
    for data in _narrow(_unpack(path, damage), path):
        data = rest + data
        # A final CR may be half of a CRLF.
        end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        lines, rest = data[:end], data[end:]
        if len(rest) > MAX_LINE_BYTES or _starts_overlong(lines):
            raise InputError(
                f"{path.name} has a line of more than {MAX_LINE_BYTES:,} bytes, which is the limit. "
                "Save it as text with one row a line."
            )
        if lines:
            yield _tidy(lines, path, damage)
    if rest := _tidy(rest, path, damage):
        yield rest


def read_head(path: Path) -> list[str]:
    """Return the first lines of a file, enough to tell its layout."""
    head = b""
    for block in read_blocks(path, Damage()):
        head += block
        if len(head) >= HEAD_BYTES or head.count(b"\n") >= HEAD_LINES:
            break
    check_is_text(head, path)
    return head.decode().removesuffix("\n").split("\n", HEAD_LINES)[:HEAD_LINES]


def read_text(path: Path, max_bytes: int) -> str:
    """Return a small file whose words matter, refusing one whose code page cannot be told."""
    damage = Damage()
    data = bytearray()
    for block in read_blocks(path, damage):
        data += block
        if len(data) > max_bytes:
            raise InputError(f"{path.name} is over {max_bytes >> 20} MB, too large for this kind of file.")
    check_is_text(bytes(data), path)
    if damage.cut_short:
        raise InputError(f"{path.name} is cut short. Copy it again.")
    if damage.foreign:
        raise InputError(
            f"{path.name} does not say which encoding (code page) its letters are in. "
            'Save it as UTF-8 ("CSV UTF-8" in Excel).'
        )
    return data.decode()


def check_is_text(head: bytes, path: Path) -> None:
    if not head.strip():
        raise InputError(f"{path.name} is empty. Check that it was saved or copied completely.")
    sample = head[: 1 << 16]
    if len(_CONTROL.findall(sample)) > len(sample) / 100:
        raise _not_text(path)


def _not_text(path: Path) -> InputError:
    return InputError(f"{path.name} is neither text nor a known binary format. Export it as CSV or EDF.")


def _unpack(path: Path, damage: Damage) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            magic = file.read(4)
            file.seek(0)
            if magic in _WORKBOOK_MAGIC:
                raise InputError(f"{path.name} is a workbook or a zip archive. Save the table as CSV.")
            if magic.startswith(_GZIP_MAGIC):
                yield from _inflate(gzip.GzipFile(fileobj=file), damage)
            else:
                yield from iter(lambda: file.read(READ_BYTES), b"")
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path.name} is a damaged gzip file ({error}). Copy it again.") from error
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error


def _inflate(file: gzip.GzipFile, damage: Damage) -> Iterator[bytes]:
    data = bytearray()
    with file:
        try:
            # Unlike read, read1 does not discard what it has unpacked when the stream ends early.
            while piece := file.read1(READ_BYTES - len(data)):
                data += piece
                if len(data) == READ_BYTES:
                    yield bytes(data)
                    data.clear()
        except EOFError:
            damage.cut_short = True
    yield bytes(data)


def _narrow(pieces: Iterator[bytes], path: Path) -> Iterator[bytes]:
    """Turn UTF-16 and UTF-32 into UTF-8, and pass anything else on."""
    first = next(pieces, b"")
    encoding = _wide_encoding(first)
    if encoding is None:
        start = first[:_SIGNATURE_BYTES]
        if start.count(0) + len(_CONTROL.findall(start)) > _SIGNATURE_BYTES / 8:
            raise _not_text(path)
        yield first
        yield from pieces
        return
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    yield decoder.decode(first).encode()
    for piece in pieces:
        yield decoder.decode(piece).encode()


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:512:2], start[1:512:2]
    for letters, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _starts_overlong(lines: bytes) -> bool:
    return len(lines) > MAX_LINE_BYTES and all(lines.find(end, 0, MAX_LINE_BYTES + 1) < 0 for end in b"\n\r")


def _tidy(lines: bytes, path: Path, damage: Damage) -> bytes:
    if b"\r" in lines:
        # CR CR LF is what a CSV writer leaves on Windows when its file translates line ends too.
        lines = lines.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in lines:
        if _HOLE.search(lines):
            check_is_text(lines, path)
            raise InputError(f"{path.name} is damaged: part of it is overwritten by zeros. Copy it again.")
        lines = lines.replace(b"\0", b"")
    if not lines.isascii():
        lines = _to_utf8(lines.replace(codecs.BOM_UTF8, b""), damage)
    return lines.removesuffix(b"\x1a")


def _to_utf8(lines: bytes, damage: Damage) -> bytes:
    text = lines.decode("utf-8", "surrogateescape")
    strays = re.findall("[\udc80-\udcff]", text)
    if not strays:
        return lines
    damage.code_page = _legacy_code_page()
    if damage.code_page != WESTERN:
        return lines.decode(damage.code_page, "replace").encode()
    # Western words have an accent or two in a row; other scripts are unbroken runs of such bytes.
    runs = re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xff]){2,}", lines)
    damage.foreign |= any(run.decode("utf-8", "ignore").encode() != run for run in runs)
    letters = {ord(stray): bytes([ord(stray) & 0xFF]).decode(WESTERN, "replace") for stray in set(strays)}
    return text.translate(letters).encode()


def _legacy_code_page() -> str:
    """Programs on Windows save in the machine's own code page, so a file made here is in that one."""
    own = locale.getencoding().lower()
    return own if re.fullmatch(r"cp\d{3,4}", own) else WESTERN
