from bwtx._buffers import Int64Array, IntArray

def classify(
    codes: IntArray, bounds: Int64Array, stops: IntArray, valleys: IntArray, seeds: IntArray
) -> int: ...
def induce(
    codes: IntArray,
    stops: IntArray,
    valleys: IntArray,
    seeds: IntArray,
    singles: IntArray,
    rows: IntArray,
    only_valleys: bool,
) -> None: ...
def name_valleys(codes: IntArray, rows: IntArray, names: IntArray) -> int: ...
