"""Text in whatever encoding it was saved, as blocks of UTF-8."""

import codecs
import re
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from .faults import InputError, Option
from .streams import Stream

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
# Windows-1252 text holds a sequence that is also UTF-8 now and then; more than this share is a mix.
_CHANCE_UTF8_SHARE = 0.1


class Text:
    """A stream of UTF-8 that can be looked at before it is read."""

    def __init__(self, stream: Stream, encoding: str | None, note: Callable[[str, str], None]) -> None:
        self.stream, self.name, self._note, self._lines = stream, stream.name, note, 0
        self._encoding = encoding or marked_encoding(stream.head)
        self._unread = self._transcode()
        self._ahead: deque[bytes] = deque()

    def peek(self, size: int) -> tuple[bytes, bool]:
        """The first `size` bytes, and whether they are the whole text."""
        while sum(map(len, self._ahead)) <= size and (block := next(self._unread, None)):
            self._ahead.append(block)
        start = b"".join(self._ahead)
        return start[:size], len(start) <= size

    def blocks(self) -> Iterator[bytes]:
        while self._ahead:
            yield self._ahead.popleft()
        yield from self._unread

    def whole(self) -> bytes:
        """All the text, with a line feed at the end of each line."""
        return b"".join(self.blocks()).replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"\n"

    def _transcode(self) -> Iterator[bytes]:
        decoder = None
        for number, block in enumerate(chain(self.stream.blocks(), [b""])):
            # ASCII settles nothing, so the encoding stays open until another byte comes.
            if decoder is None and (self._encoding or not block.isascii()):
                if not (self._encoding or block[-1:].isascii()):
                    block += self.stream.read(3)  # the rest of its last character
                self._encoding = self._encoding or self._guess(block)
                decoder = codecs.getincrementaldecoder(self._encoding)()
            text = block if decoder is None else self._decode(decoder, block)
            if (position := text.find(b"\0")) >= 0:
                advice = f"if it is whole text, name its {Option.FORMAT} or {Option.ENCODING}"
                raise self._fault(text[:position], f"a NUL byte, so the file is damaged or no text; {advice}")
            self._lines += _count_lines(text)
            if text := text if number else text.removeprefix(codecs.BOM_UTF8):
                yield text

    def _guess(self, block: bytes) -> str:
        text = codecs.getincrementaldecoder("utf-8")("replace").decode(block)
        invalid = text.count("\ufffd") - block.count("\ufffd".encode())
        valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
        if valid > invalid * _CHANCE_UTF8_SHARE:
            return "utf-8"
        # Western words have an accent here and there, while Cyrillic ones have no ASCII letters at all.
        in_runs = sum(map(len, re.findall(rb"[\xc0-\xff]{3,}", block)))
        page, advice = 1251 if 2 * in_runs > invalid else 1252, f"{Option.ENCODING} names another"
        self._note(f"{self.name} is not UTF-8, so it was read as Windows-{page}; {advice}.", "encoding")
        return f"cp{page}"

    def _decode(self, decoder: codecs.IncrementalDecoder, block: bytes) -> bytes:
        try:
            return decoder.decode(block, final=not block).encode()
        except UnicodeError as error:
            valid = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            before = valid.decode(str(self._encoding), "ignore").encode()
            advice = f"save it as UTF-8, or name its encoding with {Option.ENCODING}"
            raise self._fault(before, f"the text is not valid {self._encoding}; {advice}") from None

    def _fault(self, before: bytes, fault: str) -> InputError:
        return InputError(f"{self.name}, line {self._lines + _count_lines(before) + 1}: {fault}")


def _count_lines(text: bytes) -> int:
    characters = np.frombuffer(text, np.uint8)
    return int(np.count_nonzero(characters == ord("\n")) or np.count_nonzero(characters == ord("\r")))


def marked_encoding(head: bytes) -> str | None:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if head.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows by the zero halves of its ASCII characters.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 16, 8 * min(even, odd), 1):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
