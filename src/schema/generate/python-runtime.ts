/** What every generated Python module starts with. It needs only the standard library. */
export const PYTHON_RUNTIME = String.raw`from __future__ import annotations

import dataclasses as _dataclasses
import struct as _struct
import typing as _typing

_SLICE = _struct.Struct("<II")
_Self = _typing.TypeVar("_Self", bound="_Message")


class LayoutError(ValueError):
    """A value does not fit its type, or bytes are not a message of it."""


class _Message:
    _layout: _typing.ClassVar[_Record]

    def to_bytes(self) -> bytes:
        """The message in Ringway's layout."""
        out = bytearray(self._layout.size)
        self._layout.write(out, 0, self)
        return bytes(out)

    @classmethod
    def from_bytes(cls: type[_Self], data: bytes | bytearray | memoryview) -> _Self:
        """Checks bytes in Ringway's layout, and copies them into a message."""
        return cls._layout.read(_Source(data, cls._layout.size), 0)


class _Source:
    def __init__(self, data, fixed_size):
        self.data = memoryview(data).cast("B")
        self.fixed_size = fixed_size
        # Slices that shared their items could make a few bytes unfold into gigabytes.
        self.unclaimed = len(self.data) - fixed_size
        if self.unclaimed < 0:
            raise LayoutError(f"the message needs {fixed_size} bytes but has {len(self.data)}")

    def claim(self, at, item):
        start, count = _SLICE.unpack_from(self.data, at)
        if count == 0:
            return 0, 0
        self.unclaimed -= count * item.size
        inside = self.fixed_size <= start <= len(self.data) - count * item.size
        if not inside or start % item.alignment or self.unclaimed < 0:
            raise LayoutError(f"the slice at {at} is out of range, misaligned or overlaps another")
        return start, count


def _align(offset, alignment):
    return -(-offset // alignment) * alignment


def _decode(data):
    try:
        return str(data, "utf-8")
    except UnicodeError:
        raise LayoutError("a string is not UTF-8") from None


def _encode(text):
    try:
        return str.encode(text, "utf-8")
    except (TypeError, UnicodeError):
        raise LayoutError(f"{text!r} is not text that UTF-8 can hold") from None


class _Part:
    def read_many(self, source, at, count):
        return [self.read(source, at + i * self.size) for i in range(count)]

    def write_many(self, out, at, items):
        for i, item in enumerate(items):
            self.write(out, at + i * self.size, item)


class _Number(_Part):
    def __init__(self, code):
        self.code = code
        self.size = self.alignment = _struct.calcsize("<" + code)

    def read(self, source, at):
        return self.read_many(source, at, 1)[0]

    def write(self, out, at, value):
        self.write_many(out, at, [value])

    def read_many(self, source, at, count):
        if self.code == "B":
            return bytes(source.data[at : at + count])
        if self.code == "?" and max(source.data[at : at + count], default=0) > 1:
            raise LayoutError(f"a bool at {at} is neither 0 nor 1")
        return list(_struct.unpack_from(f"<{count}{self.code}", source.data, at))

    def write_many(self, out, at, items):
        if self.code == "B" and isinstance(items, (bytes, bytearray)):
            out[at : at + len(items)] = items
            return
        try:
            _struct.pack_into(f"<{len(items)}{self.code}", out, at, *items)
        except (_struct.error, OverflowError) as error:
            raise LayoutError(str(error)) from None


class _FixedText(_Part):
    alignment = 1

    def __init__(self, size):
        self.size = size

    def read(self, source, at):
        return _decode(bytes(source.data[at : at + self.size]).partition(b"\0")[0])

    def write(self, out, at, value):
        data = _encode(value)
        if len(data) > self.size or 0 in data:
            raise LayoutError(f"{value!r} has a NUL or more than {self.size} bytes")
        out[at : at + len(data)] = data


class _Array(_Part):
    def __init__(self, item, length):
        self.item, self.length = item, length
        self.size, self.alignment = item.size * length, item.alignment

    def read(self, source, at):
        return self.item.read_many(source, at, self.length)

    def write(self, out, at, value):
        if len(value) != self.length:
            raise LayoutError(f"there are {len(value)} items, not {self.length}")
        self.item.write_many(out, at, value)


class _Slice(_Part):
    size, alignment = 8, 4

    def __init__(self, item):
        self.item = item

    def read(self, source, at):
        return self.item.read_many(source, *source.claim(at, self.item))

    def write(self, out, at, value):
        if len(value) > 0:
            start = _align(len(out), self.item.alignment)
            out.extend(bytes(start + len(value) * self.item.size - len(out)))
            _SLICE.pack_into(out, at, start, len(value))
            self.item.write_many(out, start, value)


class _Text(_Slice):
    def __init__(self):
        super().__init__(_Number("B"))

    def read(self, source, at):
        return _decode(super().read(source, at))

    def write(self, out, at, value):
        super().write(out, at, _encode(value))


class _Record(_Part):
    """Fields laid out by the C rules."""

    def __init__(self, make, fields):
        self.make, self.fields = make, []
        end, self.alignment = 0, 1
        for name, part in fields:
            offset = _align(end, part.alignment)
            self.fields.append((name, offset, part))
            end, self.alignment = offset + part.size, max(self.alignment, part.alignment)
        self.size = max(1, _align(end, self.alignment))

    def read(self, source, at):
        return self.make(*[part.read(source, at + offset) for _, offset, part in self.fields])

    def write(self, out, at, value):
        for name, offset, part in self.fields:
            try:
                part.write(out, at + offset, getattr(value, name))
            except LayoutError as error:
                raise LayoutError(f"{name}: {error}") from None


class _Entry(_typing.NamedTuple):
    key: _typing.Any
    value: _typing.Any


class _Map(_Slice):
    def __init__(self, key, value):
        super().__init__(_Record(_Entry, [("key", key), ("value", value)]))

    def read(self, source, at):
        entries = super().read(source, at)
        if any(a.key >= b.key for a, b in zip(entries, entries[1:])):
            raise LayoutError(f"the map at {at} has keys that repeat or are out of order")
        return dict(entries)

    def write(self, out, at, value):
        super().write(out, at, [_Entry(key, value[key]) for key in sorted(value)])


def _lay_out(cls, *fields):
    layout = cls._layout = _Record(cls, fields)
    offsets = {name: offset for name, offset, _ in layout.fields}
    if (layout.size, layout.alignment, offsets) != (cls.SIZE, cls.ALIGNMENT, cls.OFFSETS):
        raise LayoutError(f"{cls.TYPE_NAME} is not laid out as it was generated")`;
