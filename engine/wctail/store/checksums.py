"""Checksums that show accidental damage to a run. CRC-32, as SHA-256 can take longer than the run itself."""

import json
import zlib
from pathlib import Path
from typing import Any

TABLES = ("trials.parquet", "claims.parquet", "cashflows.parquet")
SUMMARY = "summary.json"
KEY = "checksums"
_BLOCK = 2**20


def of_file(path: Path) -> str:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            checksum = zlib.crc32(block, checksum)
    return f"{checksum:08x}"


def of_record(record: dict[str, Any]) -> str:
    """Of its values, less this checksum itself, so that spacing and line endings do not matter."""
    others = {name: checksum for name, checksum in record[KEY].items() if name != SUMMARY}
    text = json.dumps(record | {KEY: others}, sort_keys=True)
    return f"{zlib.crc32(text.encode()):08x}"


def add_to(record: dict[str, Any], folder: Path) -> None:
    record[KEY] = {name: of_file(folder / name) for name in TABLES}
    record[KEY][SUMMARY] = of_record(record)
