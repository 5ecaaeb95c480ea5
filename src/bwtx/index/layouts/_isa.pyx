"""The inverse suffix array, which is stored for every so many positions, and extraction by it.

With samples at 0, 100 and 200, the text from 90 to 150 is read by two chains. One starts at the
sample at 100. The other starts at position 150, which is 50 LF steps from the sample at 200.
"""

cimport cython

from bwtx.index.layouts._lf_walk cimport walk
from bwtx.index.layouts._stepper cimport BATCH
from bwtx.intrinsics cimport address_of


cdef class Isa:
    """`packed` holds the row of every `spacing`-th position. The caller has checked its size."""

    def __init__(self, LfMap lf not None, packed, uint64_t width, uint64_t spacing):
        self.lf, self.packed, self.width, self.spacing = lf, packed, width, spacing
        self.shortest_chain = spacing
        self.rows = <const uint8_t *>address_of(packed)

    cdef void find_rows(self, Chain *chains, int64_t count) noexcept nogil:
        cdef Chain walks[MOST_CHAINS]
        cdef int64_t i
        for i in range(count):
            walks[i] = chain_to(self, chains[i].position)
        walk(self.lf, walks, count, NULL, NULL)
        for i in range(count):
            chains[i].row = walks[i].row

    def find_twins(self, const int64_t[::1] starts, const int64_t[::1] stops, int64_t[::1] twins):
        """For each substring, the start of an equal one that is known without reading, or -1.

        Of hits as they are located, that is the next one's start if any hit's is.
        """
        twins[:] = -1

    def sampled_rows(self):
        from bwtx.index.layouts.packed import unpack

        rows = unpack(self.packed, (self.lf.length - 1) // self.spacing + 1, self.width)
        return rows.clip(max=self.lf.length - 1)


@cython.final
cdef class Extractor:
    """Reads the text by the steps of `lf`, which may be quicker than those of the index."""

    cdef readonly Isa isa
    cdef LfMap lf

    def __init__(self, Isa isa not None, LfMap lf=None):
        self.isa, self.lf = isa, isa.lf if lf is None else lf

    def extract(self, int64_t start, const uint8_t[::1] byte_of_code, uint8_t[::1] out):
        """Fill `out` with the text from position `start` on, translated by `byte_of_code`."""
        cdef int64_t stop = start + out.shape[0]
        self.read(&start, &stop, 1, byte_of_code, out)

    def extract_many(
        self, const int64_t[::1] starts, const int64_t[::1] stops,
        const uint8_t[::1] byte_of_code, uint8_t[::1] out,
    ):
        """Fill `out` with many substrings, end to end, far sooner than one by one."""
        if starts.shape[0]:
            self.read(&starts[0], &stops[0], starts.shape[0], byte_of_code, out)

    cdef read(
        self, const int64_t *starts, const int64_t *stops, int64_t count,
        const uint8_t[::1] byte_of_code, uint8_t[::1] out,
    ):
        cdef Chain chains[MOST_CHAINS]
        cdef int64_t i, start, stop, waiting = 0, size = 0, stride
        for i in range(count):
            if not 0 <= starts[i] <= stops[i] <= <int64_t>self.isa.lf.length:
                raise ValueError(f"[{starts[i]}, {stops[i]}) is not within the text")
            size += stops[i] - starts[i]
        if size != out.shape[0]:
            raise ValueError(f"{size} symbols do not fill {out.shape[0]} bytes")
        if size == 0:
            return
        cdef uint8_t *text = &out[0]
        stride = min(max(<uint64_t>size // BATCH, self.isa.shortest_chain), self.isa.spacing)
        with nogil:
            for i in range(count):
                start = starts[i]
                while start < stops[i]:
                    if waiting == MOST_CHAINS:
                        text, waiting = self.flush(chains, waiting, text, &byte_of_code[0]), 0
                    stop = min(start - start % stride + stride, stops[i])
                    # Enough substrings fill the lanes uncut. Similar ones then pass the same rows
                    # at the same time, which saves most of the cache misses.
                    if (stops[i] - starts[i]) * (BATCH * 3 // 4) <= size:
                        stop = stops[i]
                    chains[waiting] = Chain(0, stop, stop - start)
                    start, waiting = stop, waiting + 1
            self.flush(chains, waiting, text, &byte_of_code[0])

    cdef uint8_t *flush(
        self, Chain *chains, int64_t count, uint8_t *text, const uint8_t *byte_of_code
    ) noexcept nogil:
        """Write what the chains pass, end to end. Returns the end of that."""
        cdef int64_t i, size = 0
        self.isa.find_rows(chains, count)
        for i in range(count):
            size += chains[i].steps
            chains[i].position = size
        walk(self.lf, chains, count, text, byte_of_code)
        return text + size
