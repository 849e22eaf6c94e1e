"""JSON and CSV, streamed a chunk of rows at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeGuard

import numpy as np
import orjson

from cvg.io.records import Records
from cvg.numbers.base import Array, Formula, Numeral

_CELLS_AT_ONCE = 2**16


def json_chunks(value: object) -> Iterator[bytes]:
    """JSON of numbers, text, arrays, `Records`, and lists and dicts of them."""
    if isinstance(value, dict):
        yield b"{"
        for index, (key, member) in enumerate(value.items()):
            yield b", " * bool(index) + _json(key) + b": "
            yield from json_chunks(member)
        yield b"}"
    elif isinstance(value, Records):
        keys = [b", " + _json(key) + b": " for key in value.columns]
        chunks = _rows(value, [b",\n{" + keys[0][2:], *keys[1:], b"}"], _json)
        yield b"[" + next(chunks, b"")[1:]
        yield from chunks
        yield b"]"
    elif _is_numeric(value) and value.ndim == 1:
        yield _dumped(value)
    elif _is_numeric(value) and value.ndim == 2 and value.size:
        size = _CELLS_AT_ONCE // value.shape[1] + 1
        for start in range(0, len(value), size):
            yield (b"," if start else b"[") + _dumped(value[start : start + size])[1:-1]
        yield b"]"
    elif isinstance(value, list | tuple | np.ndarray):
        yield b"["
        for index, item in enumerate(value):
            yield b"," * bool(index)
            yield from json_chunks(item)
        yield b"]"
    elif isinstance(value, Numeral):
        yield value.encode()
    else:
        yield orjson.dumps(_plain(value))


def csv_chunks(rows: Records, header: bool = True) -> Iterator[bytes]:
    """CSV with a line for each row."""
    if header:
        yield b",".join(_quoted(name) for name in rows.columns) + b"\n"
    if len(rows.columns) > 1 and all(
        _is_numeric(c) and c.dtype == float for c in rows.columns.values()
    ):
        for parts in _chunks(rows):
            yield _dumped(np.stack(parts, axis=1))[2:-2].replace(b"],[", b"\n") + b"\n"
        return
    yield from _rows(rows, [b"", *[b","] * (len(rows.columns) - 1), b"\n"], _cell)


def _rows(rows: Records, around: list[bytes], encode: Callable[[object], bytes]) -> Iterator[bytes]:
    """Each row as its cells, with the pieces of `around` before, between and after them."""
    pattern = [piece for text in around for piece in (text, b"")][:-1]
    for parts in _chunks(rows):
        pieces = pattern * len(parts[0])
        for index, part in enumerate(parts):
            cells = _dumped(part)[1:-1].split(b",") if _is_numeric(part) else map(encode, part)
            pieces[2 * index + 1 :: len(pattern)] = cells
        yield b"".join(pieces)


def _chunks(rows: Records) -> Iterator[list[Array]]:
    size = _CELLS_AT_ONCE // max(len(rows.columns), 1) + 64
    for start in range(0, len(rows), size):
        yield [column[start : start + size] for column in rows.columns.values()]


def _is_numeric(value: object) -> TypeGuard[Array]:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iufb"


def _dumped(array: Array) -> bytes:
    return orjson.dumps(np.ascontiguousarray(array), option=orjson.OPT_SERIALIZE_NUMPY)


def _plain(value: object) -> object:
    if isinstance(value, Formula):
        return value.text
    if isinstance(value, str):  # a file's name may hold bytes that are no text
        return value.encode(errors="replace").decode()
    return value.item() if isinstance(value, np.generic) else value


def _json(value: object) -> bytes:
    return b"".join(json_chunks(value))


def _cell(value: object) -> bytes:
    if value is None:
        return b""
    if isinstance(value, Formula):
        return _quoted(value.text, is_users=False)
    if isinstance(value, complex):
        return f"{value.real!r}{value.imag:+}j".encode()
    if isinstance(value, str) and not isinstance(value, Numeral):
        return _quoted(value)
    return _quoted(_json(value).decode().replace("\n", ""), is_users=False)


def _quoted(text: str, is_users: bool = True) -> bytes:
    if is_users and text.startswith(("=", "+", "-", "@", "\t", "\r")):
        text = f"'{text}"  # a spreadsheet would take it for a formula
    if any(mark in text for mark in ',"\n\r'):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")
