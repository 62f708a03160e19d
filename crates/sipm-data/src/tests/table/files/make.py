"""Writes the test files beside it, which only other programs can write.

It needs pandas, pyarrow, odfpy and xlwt.
"""

import datetime
import decimal
import lzma
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt

HERE = Path(__file__).parent
CLEAN = pd.DataFrame({"size": [1234.5, -0.25, 3], "kind": list("béb"), "price": [10, 2000, -7.5]})


def types() -> None:
    """A column of each type that pandas and Arrow declare."""
    frame = pd.DataFrame(
        {
            "region": ["NA", "EU", "NA", "EU"],
            "grade": pd.Categorical([3, 10, 3, 10]),
            "kids": pd.Categorical(["1", "2", "3+", "1"]),
            "zip": ["02139", "02139", "10001", "10001"],
            "wait": pd.to_timedelta([1, 2, 3, 90], unit="s").astype("timedelta64[s]"),
            "fine": pd.to_timedelta([1, 2, 3, 500], unit="ms").astype("timedelta64[ns]"),
            "month": pd.period_range("2023-11", periods=4, freq="M"),
            "quarter": pd.period_range("2023Q4", periods=4, freq="Q"),
            "week": pd.period_range("2024-01-01", periods=4, freq="W"),
            "at": pd.date_range("2024-01-31 12:00", periods=4, tz="Europe/Paris"),
            "day": [datetime.date(1969, 12, day) for day in (28, 29, 30, 31)],
            "cost": [decimal.Decimal(text) for text in ("-1.50", "0.00", "12.34", "1.00")],
            "half": pd.Series([0.5, 1, 2, 4], dtype="float16"),
            "big": pd.Series([2**32 - 1, 0, 5, 1], dtype="uint32"),
            "id": [2**53 + 1, 2**53, 2**53 + 2, 1],
            "on": [True, False, True, True],
            "vector": [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0], [7.0, 9.0]],
            "ragged": [[1], [1, 2], [], [3]],
            "point": [{"x": row, "y": -row} for row in range(4)],
        }
    )
    table = pa.Table.from_pandas(frame.set_axis([7, 3, 9, 1]))
    pq.write_table(table, HERE / "types.parquet", compression="brotli", write_statistics=False)
    for name, codec, writer in [("feather", "lz4", "new_file"), ("arrows", "zstd", "new_stream")]:
        options = pa.ipc.IpcWriteOptions(compression=codec)
        with getattr(pa.ipc, writer)(HERE / f"types.{name}", table.schema, options=options) as out:
            out.write_table(table, max_chunksize=3)


def widths() -> None:
    """The values 1, null and 3 in each width and wrapping that Arrow has for them."""
    plain = [1, None, 3]
    wholes = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
    decimals = [pa.decimal32(5, 2), pa.decimal64(12, 3), pa.decimal128(38, 0), pa.decimal256(76, 38)]
    lists = [pa.list_(pa.int16()), pa.large_list(pa.decimal128(5, 1)), pa.list_(pa.uint8(), 2)]
    exact = [value and decimal.Decimal(value) for value in plain]
    columns = [pa.array(plain, kind) for kind in [*wholes, "float32", "float64"]]
    columns += [pa.array(exact, kind) for kind in decimals]
    columns += [pa.array([[1, 1], [None, None], [3, 3]], kind) for kind in lists]
    columns += [pa.array([[1], None, [3]]), pa.array(plain, "float32").cast("float16")]
    columns += [pa.array([1000, None, 3000], pa.duration("ms"))]
    inner, mask = pa.array([1, 2, 3], "int8"), pa.array([False, True, False])
    columns += [pa.StructArray.from_arrays([inner], ["part"], mask=mask)]
    table = {f"n{index}": column for index, column in enumerate(columns)}
    words = ["one", None, "two"]
    kinds = ["string", "large_string", "binary", "large_binary", pa.binary(3)]
    texts = [pa.array(words, kind) for kind in kinds] + [pa.array(words).dictionary_encode()]
    table |= {f"t{index}": column for index, column in enumerate(texts)}
    clock = [datetime.time(0, 0, 1), None, datetime.time(13, 30)]
    table |= {unit: pa.array(clock, pa.time32(unit)) for unit in ("s", "ms")}
    table |= {unit: pa.array(clock, pa.time64(unit)) for unit in ("us", "ns")}
    table["day"] = pa.array([86_400_000, None, 0], pa.date64())
    table["moment"] = pa.array([86_400, None, 0], pa.timestamp("s"))
    table["id"] = pa.array([10**20, None, 10**20 + 1], pa.decimal128(38, 0))
    table["nothing"] = pa.nulls(3)
    pq.write_table(pa.table(table), HERE / "widths.parquet", write_statistics=False)
    with pa.ipc.new_stream(HERE / "widths.arrows", pa.table(table).schema) as out:
        out.write_table(pa.table(table))


def bins() -> None:
    """Categories that are intervals, which only Arrow's files can hold."""
    pd.DataFrame({"age": pd.cut([3, 40, 7, 55], [0, 18, 65])}).to_feather(HERE / "bins.feather")


def pages() -> None:
    """Many pages and row groups, with nulls, and dictionaries that overflow."""
    rows = range(1500)
    table = pa.table(
        {
            "few": pa.array([row % 7 - 3 for row in rows], pa.int8()),
            "runs": pa.array([row // 100 for row in rows], pa.int64()),
            "many": pa.array([None if row % 50 == 7 else row / 4 for row in rows], pa.float64()),
            "single": pa.array([row % 300 / 8 for row in rows], pa.float32()),
            "delta": pa.array([-3 * row for row in rows], pa.int32()),
        }
    )
    for version, codec in [("1.0", "gzip"), ("2.0", "zstd")]:
        pq.write_table(
            table,
            HERE / f"pages-{version[0]}.parquet",
            data_page_version=version,
            compression=codec,
            use_dictionary=["few", "runs", "many", "single"],
            column_encoding={"delta": "DELTA_BINARY_PACKED"},
            data_page_size=500,
            dictionary_pagesize_limit=1500,
            write_batch_size=90,
            row_group_size=1100,
            write_statistics=False,
        )


def books() -> None:
    """The clean table in the other formats. In the xls file, `b` is merged over two rows."""
    CLEAN.to_excel(HERE / "clean.ods", index=False)
    (HERE / "clean.csv.xz").write_bytes(lzma.compress(CLEAN.to_csv(index=False).encode()))
    book = xlwt.Workbook()
    clean, merged = book.add_sheet("clean"), book.add_sheet("merged")
    for row, cells in enumerate([list(CLEAN), *CLEAN.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            clean.write(row, column, cell)
    for row, cell in enumerate(["x", 1, 2, 4]):
        merged.write(row, 0, cell)
    merged.write(0, 1, "kind")
    merged.write_merge(1, 2, 1, 1, "b")
    merged.write(3, 1, "c")
    book.save(str(HERE / "clean.xls"))


if __name__ == "__main__":
    types()
    widths()
    bins()
    pages()
    books()
