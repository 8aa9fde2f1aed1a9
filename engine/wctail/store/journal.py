"""The finished chunks of an unfinished run. A Parquet file cannot be read until it is closed; this can."""

import struct
import zlib
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path

import pyarrow as pa

_HEADER = struct.Struct("<QQI")  # a chunk's bytes, its trials and its checksum
NAME = "chunks.journal"


class Journal:
    """Append-only. Whatever follows the last whole chunk, after a kill or a full disk, is dropped."""

    def __init__(self, folder: Path, schema: pa.Schema) -> None:
        self._path = folder / NAME
        self._schema = schema
        self.trials = 0
        self.size = 0
        file_size = self._path.stat().st_size if self._path.exists() else 0
        for trials, data in self._records(file_size):
            self.trials += trials
            self.size += _HEADER.size + len(data)

    def _records(self, end: int) -> Iterator[tuple[int, bytes]]:
        """Each chunk's trials and bytes, up to byte `end` or the first that is cut short or damaged."""
        if not end:
            return
        with self._path.open("rb") as file:
            while file.tell() + _HEADER.size <= end:
                length, trials, checksum = _HEADER.unpack(file.read(_HEADER.size))
                if not 0 < length <= end - file.tell():
                    return
                data = file.read(length)
                if zlib.crc32(data, trials) != checksum:
                    return
                yield trials, data

    def then(self, chunks: Iterable[pa.RecordBatch]) -> Generator[pa.RecordBatch, None, None]:
        """The chunks that it holds, then these, each recorded before it is passed on."""
        for _, data in self._records(self.size):
            yield pa.ipc.read_record_batch(data, self._schema)
        with self._path.open("ab") as file:
            file.truncate(self.size)
            for chunk in chunks:
                data = chunk.serialize()
                checksum = zlib.crc32(data, len(chunk))
                file.write(_HEADER.pack(data.size, len(chunk), checksum))
                file.write(data)
                file.flush()
                yield chunk
