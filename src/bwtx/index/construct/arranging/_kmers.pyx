"""A bounded sample of a text's k-mers, and what they say of the strands of its documents.

A k-mer is sampled if the hash of its canonical form is small, so a copy on either strand is too
(FracMinHash). Whenever the table is full, the sample is halved. The first document to hold a k-mer
owns it, and each later one votes for lying on the owner's strand, or on the other.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free, llabs

from bwtx.index.layouts._stepper cimport SEPARATOR
from bwtx.intrinsics cimport check_interrupt, prefetch
from bwtx.transforms._growing cimport Growing, reserve

cdef enum:
    K = 21  # Odd, so that none is its own reverse complement.
    NO_BASE = 4
    # An entry's key is the k-mer above these flags.
    REVERSED = 1
    ON_BOTH = 2
    USED = 4
    FLAG_BITS = 3
    BLOCK = 256
    # A document keeps its strongest links, and all that stand for this many k-mers.
    STRONGEST = 3
    STRONG = 256


cdef packed struct Entry:
    uint64_t key
    uint32_t owner


cdef struct Link:
    uint32_t document
    uint32_t owner
    int32_t weight  # About the k-mers that they share: negative if on opposite strands.


ENTRY = np.dtype([("key", "u8"), ("owner", "u4")])
LINK = np.dtype([("document", "u4"), ("owner", "u4"), ("weight", "i4")])


cdef inline uint64_t hash_of(uint64_t kmer) noexcept nogil:
    return kmer * 0x9E3779B97F4A7C15ULL + 0x9E3779B97F4A7C15ULL


@cython.final
cdef class Sample:
    """Of one k-mer in `2 ** bits`, or fewer. `base_of_code` gives 0 to 3 for A, C, G and T, or 4.

    Documents count as `turned` where that is given. With `documents`, it also links so many.
    """

    cdef const uint8_t[::1] base_of_code, turned
    cdef Entry[::1] table
    cdef int64_t[::1] votes
    cdef Growing owners, links
    cdef int64_t most_slots, used, on_both, owner_count, link_count, document, missing
    cdef uint64_t forward, backward
    cdef int bits

    def __init__(self, base_of_code, int bits, int64_t most_slots, turned=None, documents=0):
        self.base_of_code, self.turned, self.missing = base_of_code, turned, K
        self.bits, self.most_slots = bits, most_slots
        self.table = np.zeros(min(most_slots, 1 << 12), ENTRY)
        self.votes = np.zeros(documents, np.int64) if documents else None

    def __dealloc__(self):
        free(self.owners.data)
        free(self.links.data)

    def counts(self):
        """About how many canonical k-mers there are, and how many of them occur on both strands."""
        return self.used << self.bits, self.on_both << self.bits

    def take_links(self):
        if not self.link_count:
            return np.empty(0, LINK)
        count, self.link_count = self.link_count, 0
        return np.frombuffer((<char *>self.links.data)[: count * sizeof(Link)], LINK)

    def feed(self, const uint8_t[::1] codes):
        cdef uint64_t found[BLOCK]
        cdef int64_t at = 0, count, i
        with nogil:
            while at < codes.shape[0]:
                if 3 * (self.used + BLOCK) > 2 * self.table.shape[0]:
                    with gil:
                        self.make_room()
                    continue
                count = 0
                at += self.scan(&codes[at], codes.shape[0] - at, found, &count)
                for i in range(count if self.votes is not None else 0):
                    prefetch(&self.votes[self.entry_of(found[i]).owner])
                for i in range(count):
                    self.see(found[i])
                if codes[at - 1] == SEPARATOR:
                    self.end_document()

    cdef int64_t scan(
        self, const uint8_t *codes, int64_t size, uint64_t *found, int64_t *count
    ) noexcept nogil:
        """List sampled k-mers, up to a block of them or a separator. Returns the codes read."""
        cdef const uint8_t *base_of_code = &self.base_of_code[0]
        cdef uint64_t forward = self.forward, backward = self.backward, base, kmer
        cdef uint64_t limit = <uint64_t>-1 >> self.bits, mask = (1ULL << 2 * K) - 1
        cdef int64_t at = 0, whole_from = self.missing, listed = 0
        while at < size:
            base = base_of_code[codes[at]]
            at += 1
            if base == NO_BASE:
                whole_from = at + K
                if codes[at - 1] == SEPARATOR:
                    break
                continue
            forward = (4 * forward + base) & mask
            backward = backward >> 2 | (base ^ 3) << 2 * K - 2
            kmer = min(forward, backward)
            if hash_of(kmer) <= limit and at >= whole_from:
                prefetch(&self.table[self.slot_of(kmer)])
                found[listed] = kmer << FLAG_BITS | USED | (backward < forward)
                listed += 1
                if listed == BLOCK:
                    break
        self.forward, self.backward, self.missing = forward, backward, max(whole_from - at, 0)
        count[0] = listed
        return at

    cdef inline uint64_t slot_of(self, uint64_t kmer) noexcept nogil:
        return (kmer ^ kmer >> K) * 0xD6E8FEB86659FD93ULL >> 30 & self.table.shape[0] - 1

    cdef inline Entry *entry_of(self, uint64_t key) noexcept nogil:
        cdef uint64_t slot = self.slot_of(key >> FLAG_BITS)
        while self.table[slot].key and (self.table[slot].key ^ key) >> FLAG_BITS:
            slot = slot + 1 & self.table.shape[0] - 1
        return &self.table[slot]

    cdef int see(self, uint64_t key) except -1 nogil:
        cdef Entry *entry = self.entry_of(key)
        if self.turned is not None:
            key ^= self.turned[self.document]
        if not entry.key:
            entry.key, entry.owner = key, self.document
            self.used += 1
            return 0
        cdef bint is_opposite = (entry.key ^ key) & REVERSED
        if is_opposite and not entry.key & ON_BOTH:
            entry.key |= ON_BOTH
            self.on_both += 1
        if self.votes is None or entry.owner == self.document:
            return 0
        if not self.votes[entry.owner]:  # Its lowest bit says that it is listed.
            self.owner_count += 1
            reserve(&self.owners, 4 * self.owner_count)
            (<uint32_t *>self.owners.data)[self.owner_count - 1] = entry.owner
            self.votes[entry.owner] = 1
        self.votes[entry.owner] += (2 - 4 * is_opposite) * (1LL << self.bits)
        return 0

    cdef int end_document(self) except -1 nogil:
        cdef Link best[STRONGEST]
        cdef Link link
        cdef int64_t i, place, kept = 0
        for i in range(self.owner_count):
            link.document, link.owner = self.document, (<uint32_t *>self.owners.data)[i]
            link.weight = max(min(self.votes[link.owner] >> 1, 0x7FFFFFFF), -0x7FFFFFFF)
            self.votes[link.owner] = 0
            if llabs(link.weight) >= max(STRONG, 4LL << self.bits):
                self.add(link)
            elif link.weight:
                for place in range(kept):
                    if llabs(link.weight) > llabs(best[place].weight):
                        link, best[place] = best[place], link
                if kept < STRONGEST:
                    best[kept] = link
                    kept += 1
        for i in range(kept):
            self.add(best[i])
        self.document, self.owner_count = self.document + 1, 0
        return 0

    cdef int add(self, Link link) except -1 nogil:
        self.link_count += 1
        (<Link *>reserve(&self.links, self.link_count * sizeof(Link)))[self.link_count - 1] = link
        return 0

    cdef make_room(self):
        cdef Entry[::1] old = self.table
        cdef int64_t i
        self.bits += old.shape[0] >= self.most_slots
        self.table = np.zeros(min(2 * old.shape[0], self.most_slots), ENTRY)
        self.used = self.on_both = 0
        with nogil:
            for i in range(old.shape[0]):
                check_interrupt(i)
                if old[i].key and hash_of(old[i].key >> FLAG_BITS) <= <uint64_t>-1 >> self.bits:
                    self.entry_of(old[i].key)[0] = old[i]
                    self.used += 1
                    self.on_both += old[i].key & ON_BOTH != 0


def join_strands(const Link[::1] links, int64_t[::1] roots, uint8_t[::1] opposite):
    """Kruskal's spanning forest of the links, in their order: a union-find with parities.

    `roots` starts as 0, 1, 2, ... and `opposite` as zeros. They end as each document's root, and
    whether the two lie on opposite strands.
    """
    cdef int64_t i, first, second
    cdef uint8_t parity
    with nogil:
        for i in range(links.shape[0]):
            check_interrupt(i)
            parity = links[i].weight < 0
            first = find_root(&roots[0], &opposite[0], links[i].document, &parity)
            second = find_root(&roots[0], &opposite[0], links[i].owner, &parity)
            if first != second:
                roots[max(first, second)], opposite[max(first, second)] = min(first, second), parity
        for i in range(roots.shape[0]):  # A parent comes before its children.
            opposite[i] ^= opposite[roots[i]]
            roots[i] = roots[roots[i]]


cdef inline int64_t find_root(
    int64_t *parents, uint8_t *opposite, int64_t node, uint8_t *parity
) noexcept nogil:
    while parents[node] != node:
        opposite[node] ^= opposite[parents[node]]
        parents[node] = parents[parents[node]]
        parity[0] ^= opposite[node]
        node = parents[node]
    return node
