from bwtx._buffers import Int64Array
from bwtx.index.layouts._lf import LfMap

def split_matches(lf: LfMap, matches: Int64Array, size: int) -> Int64Array: ...
