//! What a file's first bytes say that it is. Known formats that are not read are refused by name.
//!
//! Among those are Stata, SAS, SPSS, R data, MATLAB, HDF5, NumPy, pickle, SQLite, Avro, ORC, Delta
//! Lake, xlsb, tar, HTML, XML and JSON documents.

use crate::table::binary::format::MAGIC;

/// The bytes that decide.
pub(super) const LENGTH: u64 = 512;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Packed(Codec),
    Zip,
    /// The container of `.xls` files, and of any workbook with a password.
    OldOffice,
    Typed(Typed),
    Converted,
    Text,
}

#[derive(Clone, Copy)]
pub(super) enum Codec {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

/// The formats that declare their columns' types.
#[derive(Clone, Copy)]
pub(crate) enum Typed {
    Parquet,
    /// Also called Feather.
    ArrowFile,
    ArrowStream,
}

/// A mark's offset, the mark, and what it marks.
const FOREIGN: [(usize, &[u8], &str); 33] = [
    (0, b"<stata_dta>", "a Stata file"),
    (12, b"\xc2\xea\x81\x60", "a SAS data set"),
    (0, b"HEADER RECORD*******LIB", "a SAS transport file"),
    (0, b"$FL2", "an SPSS file"),
    (0, b"$FL3", "an SPSS file"),
    (0, b"RDX2\n", "an R data file"),
    (0, b"RDX3\n", "an R data file"),
    (0, b"X\n\0\0\0", "an R data file (rds)"),
    (0, b"MATLAB 5.0 MAT", "a MATLAB file"),
    (0, b"MATLAB 7.3 MAT", "a MATLAB file"),
    (0, b"\x89HDF\r\n", "an HDF5 file"),
    (0, b"CDF\x01", "a NetCDF file"),
    (0, b"CDF\x02", "a NetCDF file"),
    (0, b"\x93NUMPY", "a NumPy array"),
    (0, b"SQLite format 3\0", "an SQLite database"),
    (8, b"DUCK\x40\0", "a DuckDB database"),
    (4, b"Standard Jet DB", "an Access database"),
    (4, b"Standard ACE DB", "an Access database"),
    (0, b"Obj\x01", "an Avro file"),
    (0, b"FEA1", "a Feather file of version 1"),
    (0, b"PARE\x15", "an encrypted Parquet file"),
    (0, b"%%MatrixMarket", "a Matrix Market file"),
    (0, b"ID;PWXL", "a SYLK file"),
    (0, b"TABLE\r\n0,1", "a DIF file"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"{\\rtf", "an RTF document"),
    (0, b"\x89PNG", "a PNG picture"),
    (0, b"\xff\xd8\xff", "a JPEG picture"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive"),
    (0, b"Rar!\x1a", "a RAR archive"),
    (257, b"ustar\0", "a tar archive"),
    (257, b"ustar  \0", "a tar archive"),
    (0, b"\x04\x22\x4d\x18", "an LZ4 archive"),
];

pub(super) fn of(head: &[u8]) -> Result<Kind, String> {
    Ok(match head {
        [0x1f, 0x8b, ..] => Kind::Packed(Codec::Gzip),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => Kind::Packed(Codec::Bzip2),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Kind::Packed(Codec::Xz),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Kind::Packed(Codec::Zstd)
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Kind::Zip,
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Kind::OldOffice,
        // A Thrift structure follows the mark, which tells it from a column named PAR1.
        [b'P', b'A', b'R', b'1', 0x15, ..] => Kind::Typed(Typed::Parquet),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0, ..] => Kind::Typed(Typed::ArrowFile),
        [0xff, 0xff, 0xff, 0xff, _, _, _, 0, ..] => Kind::Typed(Typed::ArrowStream),
        _ if head.starts_with(&MAGIC) => Kind::Converted,
        _ => return foreign(head).map_or(Ok(Kind::Text), |what| Err(refusal(what))),
    })
}

fn foreign(head: &[u8]) -> Option<&'static str> {
    let has = |at: usize, mark| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let listed = FOREIGN.iter().find(|(at, mark, _)| has(*at, mark)).map(|entry| entry.2);
    listed.or(match head {
        [102..=115, 1 | 2, 1, 0, ..] => Some("a Stata file"),
        [0x80, 2..=5, ..] => Some("a Python pickle"),
        [b'O', b'R', b'C', ..] if head.contains(&0) => Some("an ORC file"),
        [3 | 0x30 | 0x83, _, 1..=12, 1..=31, ..] => Some("a dBase file"),
        [0x1f, 0x9d, ..] => Some("a compress archive"),
        _ => None,
    })
}

/// The message for a format that is known and not read.
pub(crate) fn refusal(what: &str) -> String {
    let advice =
        if what.ends_with("archive") { "unpack it first" } else { "save it as CSV or Parquet" };
    format!("it is {what}, which is not supported; {advice}")
}
