"""Writes the folder `table` with the deltalake package, and `table.json` with the rows that it reads back.

The table has partitions of three types, a deletion, a checkpoint, a column that came later, and no first commits.
"""

import datetime
import json
import pathlib
import shutil

import pyarrow
from deltalake import DeltaTable, write_deltalake

HERE = pathlib.Path(__file__).parent
TABLE = HERE / "table"


def append(ids: list[int], code: str | None, day: int, **more: list[float]) -> None:
    rows = {
        "id": ids,
        **more,
        "code": pyarrow.array([code] * len(ids), pyarrow.string()),
        "day": [datetime.date(2020, 1, day)] * len(ids),
        "open": [day == 1] * len(ids),
    }
    write_deltalake(TABLE, pyarrow.table(rows), mode="append", partition_by=["code", "day", "open"], schema_mode="merge")


shutil.rmtree(TABLE, ignore_errors=True)
append([1, 2, 3], "01", 1)
append([4, 5], "a b%", 2)
append([6], None, 2)
DeltaTable(TABLE).delete("id = 2")
DeltaTable(TABLE).create_checkpoint()
append([7, 8], "1", 1, later=[0.5, 1.5])
DeltaTable(TABLE).delete("id = 4")
for version in range(4):
    (TABLE / "_delta_log" / f"{version:020}.json").unlink()

found = sorted(DeltaTable(TABLE).to_pyarrow_table().to_pylist(), key=lambda row: row["id"])
(HERE / "table.json").write_text("[\n" + ",\n".join(json.dumps(row, default=str) for row in found) + "\n]\n")
