//! Answers as Parquet: the table that CSV has, with typed columns.

use super::shapes::Kind;
use super::typed::Values;
use super::{Answer, Row};
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type,
};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;
use std::io::{self, Write};

/// A long table is written in groups of about so many rows.
const GROUP_ROWS: usize = 65_536;

pub fn write(
    answer: &Answer,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    out.write_all(&file(answer, more).map_err(io::Error::other)?)
}

fn file(answer: &Answer, more: impl Iterator<Item = Vec<Row>>) -> Result<Vec<u8>> {
    let table = answer.main_table();
    let columns = table.typed_columns();
    let fields = columns
        .iter()
        .map(|(name, kind)| field(name, *kind).map(Into::into));
    let schema = Type::group_type_builder(table.key).with_fields(fields.collect::<Result<_>>()?);
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
    let mut writer = SerializedFileWriter::new(
        Vec::new(),
        schema.build()?.into(),
        properties.build().into(),
    )?;
    let mut write_group = |rows: &[Row]| -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let mut group = writer.next_row_group()?;
        for (place, (_, kind)) in columns.iter().enumerate() {
            if let Some(column) = group.next_column()? {
                write_column(column, kind.values(rows, place))?;
            }
        }
        group.close().map(drop)
    };
    write_group(&table.rows)?;
    let mut waiting = Vec::new();
    for rows in more {
        waiting.extend(rows);
        if waiting.len() >= GROUP_ROWS {
            write_group(&std::mem::take(&mut waiting))?;
        }
    }
    write_group(&waiting)?;
    writer.into_inner()
}

fn field(name: &str, kind: Kind) -> Result<Type> {
    let (physical, logical) = match kind {
        Kind::Integer => (Physical::INT64, None),
        Kind::Number => (Physical::DOUBLE, None),
        Kind::Flag => (Physical::BOOLEAN, None),
        Kind::Date => (Physical::INT32, Some(LogicalType::Date)),
        Kind::Time => (
            Physical::INT64,
            Some(LogicalType::timestamp(true, TimeUnit::NANOS)),
        ),
        Kind::Text | Kind::Events | Kind::Object => {
            (Physical::BYTE_ARRAY, Some(LogicalType::String))
        }
    };
    Type::primitive_type_builder(name, physical)
        .with_repetition(Repetition::OPTIONAL)
        .with_logical_type(logical)
        .build()
}

fn write_column(column: SerializedColumnWriter<'_>, values: Values) -> Result<()> {
    match values {
        Values::Integer(values) | Values::Time(values) => write_values::<Int64Type>(column, values),
        Values::Number(values) => write_values::<DoubleType>(column, values),
        Values::Flag(values) => write_values::<BoolType>(column, values),
        Values::Date(values) => write_values::<Int32Type>(column, values),
        Values::Text(texts) => {
            let bytes = |text: String| ByteArray::from(text.into_bytes());
            write_values::<ByteArrayType>(
                column,
                texts.into_iter().map(|text| text.map(bytes)).collect(),
            )
        }
    }
}

fn write_values<T: DataType>(
    mut column: SerializedColumnWriter<'_>,
    values: Vec<Option<T::T>>,
) -> Result<()> {
    let are_present: Vec<i16> = values.iter().map(|value| value.is_some().into()).collect();
    let present: Vec<_> = values.into_iter().flatten().collect();
    column
        .typed::<T>()
        .write_batch(&present, Some(&are_present), None)?;
    column.close()
}
