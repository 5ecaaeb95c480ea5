from bwtx._buffers import ByteArray, Int64Array, IntArray

def fill_lcp(text: IntArray, suffixes: IntArray, scratch: IntArray, lcp: IntArray) -> None: ...
def spell(
    text: IntArray,
    first_bytes: ByteArray,
    second_bytes: Int64Array,
    spelled: ByteArray,
    seconds: Int64Array,
) -> None: ...
def drop_seconds(
    suffixes: IntArray, seconds: Int64Array, before: Int64Array, bits: int
) -> None: ...
