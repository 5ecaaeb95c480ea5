"""Parquet, through pyarrow, which is an extra and is loaded only here."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from bwtx._buffers import Int64Array
from bwtx.errors import BwtxError
from bwtx.io.read.rows.fields import column_of, no_such_field
from bwtx.io.write.compressed import Output

MAGIC = b"PAR1"
_BATCH_BYTES, _BATCH_ROWS = 1 << 20, 1 << 10
_GROUP_BYTES = 32 << 20


class ParquetRows:
    """A file's rows, a few at a time."""

    def __init__(self, file: IO[bytes], label: str) -> None:
        try:
            from pyarrow import parquet
        except ImportError:
            raise BwtxError(f"{label}: Parquet needs: pip install 'bwtx[parquet]'") from None
        self._label = label
        with self._reading():
            self._file = parquet.ParquetFile(file, buffer_size=_BATCH_BYTES, pre_buffer=False)
            self._schema = self._file.schema_arrow
            self.fields = [path for each in self._schema for path in _paths(each.name, each.type)]

    def batches(
        self, wanted: Iterable[str], *, whole: bool = False
    ) -> Iterator[tuple[Any, list[dict[str, Any]]]]:
        """Arrow's batch, of every column if `whole`, and its rows with the `wanted` fields."""
        columns = list(dict.fromkeys(map(self._column, wanted)))
        with self._reading():
            for number in range(self._file.num_row_groups):
                group = self._file.metadata.row_group(number)
                rows = _BATCH_BYTES * group.num_rows // max(group.total_byte_size, 1)
                for batch in self._file.iter_batches(
                    min(max(rows, 1), _BATCH_ROWS),
                    [number],
                    None if whole else columns,
                    use_threads=False,
                ):
                    yield batch, batch.select(columns).to_pylist()

    @contextmanager
    def writer(self, out: Output) -> Iterator[Callable[[Any], None]]:
        """A function that takes batches, and writes a file of this one's schema and codec."""
        import pyarrow
        from pyarrow import parquet

        metadata, codec, size = self._file.metadata, "SNAPPY", 0
        if metadata.num_row_groups:
            codec = metadata.row_group(0).column(0).compression.replace("UNCOMPRESSED", "NONE")
        held: list[Any] = []

        def write(batch: Any) -> None:
            nonlocal size
            if len(batch):
                held.append(batch)
                size += batch.nbytes
            if size >= _GROUP_BYTES:
                flush()

        def flush() -> None:
            nonlocal size
            if held:
                file.write_table(pyarrow.Table.from_batches(held))
            held.clear()
            size = 0

        with parquet.ParquetWriter(out, self._schema, compression=codec) as file:
            yield write
            flush()

    def _column(self, path: str) -> str:
        if (column := column_of(path, self._schema.names)) is None:
            raise no_such_field(self._label, path, self.fields)
        return column

    @contextmanager
    def _reading(self) -> Iterator[None]:
        from pyarrow import ArrowException

        try:
            yield
        except MemoryError:
            raise
        except (ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
            reason = " ".join(str(error).split())
            raise BwtxError(f"{self._label}: damaged Parquet data: {reason}") from None


def take_rows(batch: Any, numbers: Int64Array) -> Any:
    import pyarrow

    try:
        return batch.take(numbers)
    except pyarrow.ArrowNotImplementedError:  # As for string views.
        if not (rows := [batch.slice(number, 1) for number in numbers.tolist()]):
            return batch.slice(0, 0)
        return pyarrow.Table.from_batches(rows).combine_chunks().to_batches()[0]


def _paths(name: str, kind: Any) -> list[str]:
    from pyarrow import types

    if types.is_struct(kind):
        return [path for each in kind for path in _paths(f"{name}.{each.name}", each.type)]
    is_list = types.is_list(kind) or types.is_large_list(kind)
    return [name, *_paths(name, kind.value_type)] if is_list else [name]
