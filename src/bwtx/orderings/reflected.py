"""The ordering of a reflected Gray code."""

import numpy as np

from bwtx._buffers import BytesLike, as_array
from bwtx.orderings.base import Ordering
from bwtx.orderings.by_depth import Alternating, FromOneOrder
from bwtx.orderings.orders import BYTE_ORDER, complete


class Reflected(FromOneOrder):
    """`order`, reversed once for each symbol of the context that is 2nd, 4th, ... in `order`.

    This is Chapin and Tate's reflected order. List a text's alphabet in `order` to have
    neighbouring symbols sort what follows them in opposite ways.
    """

    _kind = "reflected"

    def _order_at(self, context: bytes) -> bytes:
        order = complete(self.order)
        return order[:: -1 if len(context.translate(None, order[::2])) % 2 else 1]


def reflected_for(text: BytesLike) -> Reflected:
    """The reflected order of the bytes that occur in `text`."""
    occurs = np.zeros(256, bool)
    occurs[as_array(text)] = True
    return Reflected(np.flatnonzero(occurs).astype(np.uint8))


def reversing_symbols(ordering: Ordering) -> bytes:
    """For an ordering that each of some symbols of a context reverses: those symbols."""
    if isinstance(ordering, Reflected):
        return complete(ordering.order)[1::2]
    return BYTE_ORDER if isinstance(ordering, Alternating) else b""
