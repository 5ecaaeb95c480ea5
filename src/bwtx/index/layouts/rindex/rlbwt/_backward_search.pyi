from bwtx._buffers import ByteArray, Int64Array
from bwtx.index.layouts.rindex.rlbwt._steps import RlbwtLf

class Searcher(RlbwtLf):
    def count(self, pattern: bytes) -> int: ...
    def search(
        self, data: ByteArray, offsets: Int64Array, matches: Int64Array, toeholds: bool = False
    ) -> None: ...
