//! A table of an answer, as an Arrow stream and as plain values.

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, RecordBatch,
    RecordBatchIterator, StringArray, TimestampNanosecondArray,
};
use ixl_library::output;
use ixl_library::output::typed::Values;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::sync::Arc;

/// The columns that CSV has.
#[pyclass(frozen)]
#[derive(Clone)]
pub struct Table {
    inner: Arc<output::Table>,
}

fn array(values: Values) -> ArrayRef {
    match values {
        Values::Text(values) => Arc::new(StringArray::from(values)),
        Values::Integer(values) => Arc::new(Int64Array::from(values)),
        Values::Number(values) => Arc::new(Float64Array::from(values)),
        Values::Flag(values) => Arc::new(BooleanArray::from(values)),
        Values::Date(values) => Arc::new(Date32Array::from(values)),
        Values::Time(values) => {
            Arc::new(TimestampNanosecondArray::from(values).with_timezone("UTC"))
        }
    }
}

impl Table {
    pub fn new(table: output::Table) -> Self {
        Self {
            inner: table.into(),
        }
    }

    fn typed(&self) -> impl Iterator<Item = (&str, Values)> {
        let columns = self.inner.typed_columns().into_iter().enumerate();
        columns.map(|(place, (name, kind))| (name, kind.values(&self.inner.rows, place)))
    }
}

#[pymethods]
impl Table {
    #[getter]
    fn key(&self) -> &str {
        self.inner.key
    }

    #[getter]
    fn columns(&self) -> Vec<&str> {
        self.inner
            .typed_columns()
            .into_iter()
            .map(|(name, _)| name)
            .collect()
    }

    fn __len__(&self) -> usize {
        self.inner.rows.len()
    }

    /// Each column's name, whether it counts days or nanoseconds since 1970, and its values.
    fn values(&self, py: Python<'_>) -> PyResult<Vec<(&str, &str, Py<PyAny>)>> {
        let mut columns = Vec::new();
        for (name, values) in self.typed() {
            let (unit, list) = match values {
                Values::Text(values) => ("", values.into_py_any(py)?),
                Values::Integer(values) => ("", values.into_py_any(py)?),
                Values::Number(values) => ("", values.into_py_any(py)?),
                Values::Flag(values) => ("", values.into_py_any(py)?),
                Values::Date(values) => ("days", values.into_py_any(py)?),
                Values::Time(values) => ("nanoseconds", values.into_py_any(py)?),
            };
            columns.push((name, unit, list));
        }
        Ok(columns)
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let batch = py.detach(|| {
            let columns = self
                .typed()
                .map(|(name, values)| (name, array(values), true));
            RecordBatch::try_from_iter_with_nullable(columns)
        });
        let batch = batch.map_err(|error| PyValueError::new_err(error.to_string()))?;
        let schema = batch.schema();
        let stream =
            FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new([Ok(batch)], schema)));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }
}
