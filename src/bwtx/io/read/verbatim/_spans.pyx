"""Loops over the records of a batch."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcmp, memcpy


def gather(bytes data not None, const int64_t[::1] starts, const int64_t[::1] stops):
    """These spans of `data`, joined."""
    cdef int64_t i, size = 0
    for i in range(starts.shape[0]):
        if not 0 <= starts[i] <= stops[i] <= len(data):
            raise ValueError("a span lies outside the data")
        size += stops[i] - starts[i]
    joined = PyBytes_FromStringAndSize(NULL, size)
    cdef char *out = PyBytes_AS_STRING(joined)
    for i in range(starts.shape[0]):
        memcpy(out, <const char *>data + starts[i], stops[i] - starts[i])
        out += stops[i] - starts[i]
    return joined


def count_mates(
    bytes first not None, const int64_t[:] first_heads,
    bytes second not None, const int64_t[:] second_heads, bytes marks not None,
):
    """How many pairs of headers, from the first on, name mates.

    Their names are equal, or end in one of the `marks` and then 1 and 2.
    """
    cdef const uint8_t *one
    cdef const uint8_t *other
    cdef int64_t i, size, count = min(first_heads.shape[0], second_heads.shape[0])
    for i in range(count):
        one = name_of(<const uint8_t *>first + first_heads[i])
        other = name_of(<const uint8_t *>second + second_heads[i])
        size = name_length(one)
        if size != name_length(other):
            return i
        if memcmp(one, other, size) and not (
            size >= 2 and memcmp(one, other, size - 1) == 0
            and memchr(<const char *>marks, one[size - 2], len(marks)) != NULL
            and (one[size - 1] ^ other[size - 1]) == (c'1' ^ c'2') and one[size - 1] in b"12"
        ):
            return i
    return count


cdef inline const uint8_t *name_of(const uint8_t *head) noexcept:
    head += 1
    while head[0] in b" \t":
        head += 1
    return head


cdef inline int64_t name_length(const uint8_t *name) noexcept:
    cdef int64_t size = 0
    while name[size] > c' ':  # Bytes end in a NUL.
        size += 1
    return size
