"""What every kernel shares: machine operations, integer widths and the check for Ctrl-C."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t


cdef extern from "intrinsics.h" nogil:
    uint64_t load64 "bwtx_load64"(const void *address)
    void store64 "bwtx_store64"(void *address, uint64_t word)
    uint64_t if_below "bwtx_if_below"(uint64_t left, uint64_t right, uint64_t yes, uint64_t no)
    uint64_t bytes_at_most "bwtx_bytes_at_most"(const uint8_t *bytes, uint8_t limit)
    bint unlikely "bwtx_unlikely"(bint condition)
    void prefetch "bwtx_prefetch"(const void *address)
    int popcount "__builtin_popcountll"(uint64_t word)
    int trailing_zeros "__builtin_ctzll"(uint64_t word)
    int leading_zeros "__builtin_clzll"(uint64_t word)


ctypedef fused symbol_t:
    uint8_t
    uint16_t

ctypedef fused position_t:
    int32_t
    int64_t


cdef inline const void *address_of(array) except? NULL:
    """Of a contiguous NumPy array, which the caller keeps alive."""
    return <const void *><size_t>array.ctypes.data


cdef inline int check_interrupt(int64_t step) except -1 nogil:
    """Call with a loop's counter: once in a million steps, it lets Ctrl-C raise."""
    if step & 0xFFFFF == 0xFFFFF:
        with gil:
            PyErr_CheckSignals()
    return 0
