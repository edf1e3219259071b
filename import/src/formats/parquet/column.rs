//! The values of one column of Parquet, as cells of CSV.

use super::pages::CheckedPages;
use crate::formats::quoted;
use crate::limits::{MAX_LINE_BYTES, MAX_PAGE_BYTES};
use chrono::{DateTime, SecondsFormat};
use chrono_tz::Tz;
use ixl_domain::Number;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::ColumnDescriptor;
use std::collections::BTreeMap;
use std::fmt::Write;

const SECOND: i64 = ixl_domain::Timestamp::SECOND;

/// What a column's stored values stand for.
#[derive(Clone, Copy)]
enum Form {
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    /// Days since 1970.
    Date,
    /// A time past midnight, counted in `unit`s of so many nanoseconds.
    TimeOfDay {
        unit: i64,
    },
    /// A time since 1970. With no zone, it is what the exchange's clock showed.
    Timestamp {
        unit: i64,
        zone: Option<Tz>,
    },
}

/// One column of one group of rows.
pub struct Column {
    /// `None` for a column of lists, which has no one value in a row.
    reader: Option<ColumnReader>,
    form: Form,
    cells: Cells,
}

/// The cells of the rows that were read last.
struct Cells {
    /// The level at which a row has a value.
    defined: i16,
    text: String,
    /// Where each starts in `text`, and where the last ends.
    bounds: Vec<usize>,
}

impl Column {
    /// Opens the column at `place`. `zones` has the time zone of each column of times, by its name.
    pub fn open(
        group: &dyn RowGroupReader,
        place: usize,
        zones: &BTreeMap<String, Tz>,
    ) -> Result<Self> {
        let descriptor = group.metadata().schema_descr().column(place);
        let form = Form::of(&descriptor, zones.get(descriptor.name()).copied());
        let cells = Cells {
            defined: descriptor.max_def_level(),
            text: String::new(),
            bounds: Vec::new(),
        };
        let mut reader = None;
        if descriptor.max_rep_level() == 0 {
            let pages = CheckedPages::new(group.get_column_page_reader(place)?, cells.defined > 0);
            reader = Some(get_column_reader(descriptor, Box::new(pages)));
        }
        Ok(Self {
            reader,
            form,
            cells,
        })
    }

    /// Reads so many more rows.
    pub fn read(&mut self, rows: usize) -> Result<()> {
        let Self {
            reader,
            form,
            cells,
        } = self;
        let Some(reader) = reader else {
            return Ok(());
        };
        match reader {
            ColumnReader::BoolColumnReader(reader) => {
                cells.fill(reader, rows, |flag, text| write!(text, "{flag}").ok())
            }
            ColumnReader::Int32ColumnReader(reader) => {
                cells.fill(reader, rows, |value, text| match form {
                    Form::Unsigned => write!(text, "{}", value.cast_unsigned()).ok(),
                    _ => form.write((*value).into(), text),
                })
            }
            ColumnReader::Int64ColumnReader(reader) => {
                cells.fill(reader, rows, |value, text| form.write(*value, text))
            }
            // Old versions of Spark write an instant in 96 bits.
            ColumnReader::Int96ColumnReader(reader) => cells.fill(reader, rows, |value, text| {
                Form::Timestamp {
                    unit: 1,
                    zone: Some(Tz::UTC),
                }
                .write(value.to_nanos(), text)
            }),
            ColumnReader::FloatColumnReader(reader) => {
                cells.fill(reader, rows, |value, text| write!(text, "{value}").ok())
            }
            ColumnReader::DoubleColumnReader(reader) => {
                cells.fill(reader, rows, |value, text| write!(text, "{value}").ok())
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                cells.fill(reader, rows, |bytes, text| {
                    form.write_bytes(bytes.data(), text)
                })
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                cells.fill(reader, rows, |bytes, text| match form {
                    Form::Decimal { .. } => form.write_bytes(bytes.data(), text),
                    _ => write!(text, "0x{}", hex::encode(bytes.data())).ok(),
                })
            }
        }
    }

    /// The cell of one of the rows that were read last.
    pub fn cell(&self, row: usize) -> &[u8] {
        match self.cells.bounds.get(row..row + 2) {
            Some(&[start, end]) => &self.cells.text.as_bytes()[start..end],
            _ => &[],
        }
    }
}

impl Cells {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        write: impl Fn(&T::T, &mut String) -> Option<()>,
    ) -> Result<()> {
        let refuse = |words: &str| ParquetError::General(words.into());
        let mut levels = Vec::new();
        let mut values = Vec::new();
        let (read, ..) = reader.read_records(rows, Some(&mut levels), None, &mut values)?;
        if read < rows {
            return Err(refuse("a column has fewer rows than the others"));
        }
        self.text.clear();
        self.bounds = vec![0];
        let mut values = values.iter();
        for row in 0..rows {
            if levels.get(row).is_none_or(|level| *level == self.defined) {
                let written = values.next().and_then(|value| write(value, &mut self.text));
                written.ok_or_else(|| refuse("a value is out of range"))?;
            }
            if self.text.len() as u64 > MAX_PAGE_BYTES {
                return Err(refuse("its texts are too long"));
            }
            self.bounds.push(self.text.len());
        }
        Ok(())
    }
}

impl Form {
    fn of(column: &ColumnDescriptor, zone: Option<Tz>) -> Self {
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        let zone = Some(zone.unwrap_or(Tz::UTC));
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stamp)), _) => Self::Timestamp {
                unit: nanos(&stamp.unit),
                zone: zone.filter(|_| stamp.is_adjusted_to_u_t_c),
            },
            (Some(LogicalType::Time(time)), _) => Self::TimeOfDay {
                unit: nanos(&time.unit),
            },
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Timestamp {
                unit: 1_000_000,
                zone,
            },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Timestamp { unit: 1000, zone },
            (_, ConvertedType::TIME_MILLIS) => Self::TimeOfDay { unit: 1_000_000 },
            (_, ConvertedType::TIME_MICROS) => Self::TimeOfDay { unit: 1000 },
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::DECIMAL) => Self::Decimal {
                scale: column.type_scale(),
            },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn write(self, value: i64, text: &mut String) -> Option<()> {
        let instant = |unit: i64| {
            let per_second = SECOND / unit;
            let nanos = value.rem_euclid(per_second) * unit;
            DateTime::from_timestamp(value.div_euclid(per_second), nanos as u32)
        };
        let written = match self {
            Self::Plain => write!(text, "{value}"),
            Self::Unsigned => write!(text, "{}", value.cast_unsigned()),
            Self::Decimal { scale } => write!(text, "{}", decimal(value.into(), scale)?),
            Self::Date => {
                let midnight = DateTime::from_timestamp(value.checked_mul(86_400)?, 0)?;
                write!(text, "{}", midnight.date_naive())
            }
            Self::TimeOfDay { unit } => write!(text, "{}", instant(unit)?.time()),
            Self::Timestamp { unit, zone: None } => write!(text, "{}", instant(unit)?.naive_utc()),
            Self::Timestamp {
                unit,
                zone: Some(zone),
            } => {
                let time = instant(unit)?.with_timezone(&zone);
                text.write_str(&time.to_rfc3339_opts(SecondsFormat::AutoSi, false))
            }
        };
        written.ok()
    }

    fn write_bytes(self, bytes: &[u8], text: &mut String) -> Option<()> {
        let Self::Decimal { scale } = self else {
            let bytes = Some(bytes).filter(|bytes| bytes.len() <= MAX_LINE_BYTES)?;
            return text.write_str(&quoted(str::from_utf8(bytes).ok()?)).ok();
        };
        // Two's complement, with the most significant byte first.
        let mut digits = -i128::from(bytes.first()? >> 7);
        for byte in bytes {
            digits = digits.checked_mul(256)? | i128::from(*byte);
        }
        write!(text, "{}", decimal(digits, scale)?).ok()
    }
}

/// Makes a number of a Parquet decimal. Those have up to 38 digits and ours 28, so trailing zeros
/// are dropped first.
fn decimal(mut digits: i128, mut scale: i32) -> Option<Number> {
    while (1..=76).contains(&scale) && digits % 10 == 0 {
        digits /= 10;
        scale -= 1;
    }
    Number::from_parts(digits, scale.try_into().ok()?).ok()
}
