//! Values, tables and errors on their way to and from Python.

use std::path::PathBuf;

use hdps::{Error, ErrorKind, Message, Table, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyList, PyString};

/// A number, a text, or a list of them. The Python side has made it so.
pub fn value(object: &Bound<PyAny>) -> PyResult<Value> {
    if object.is_instance_of::<PyString>() {
        Ok(Value::Text(object.extract()?))
    } else if let Ok(list) = object.cast::<PyList>() {
        Ok(Value::List(list.iter().map(|it| value(&it)).collect::<PyResult<_>>()?))
    } else {
        Ok(Value::Number(object.extract()?))
    }
}

pub fn object(py: Python, value: &Value) -> PyResult<Py<PyAny>> {
    match value {
        Value::Number(number) => number.into_py_any(py),
        Value::Text(text) => text.into_py_any(py),
        Value::List(items) => {
            items.iter().map(|it| object(py, it)).collect::<PyResult<Vec<_>>>()?.into_py_any(py)
        }
        _ => Ok(py.None()),
    }
}

/// A name, a unit, and the cells: the bytes of floats, or a list if there is any text.
pub type Column = (String, Option<String>, Py<PyAny>);

pub fn columns(py: Python, table: &Table) -> PyResult<Vec<Column>> {
    let column = |(at, column): (usize, &hdps::Column)| {
        let cells = || table.rows.iter().map(|row| &row[at]);
        let cells = if cells().any(|it| matches!(it, Value::Text(_))) {
            cells().map(|it| object(py, it)).collect::<PyResult<Vec<_>>>()?.into_py_any(py)?
        } else {
            let bytes: Vec<u8> =
                cells().flat_map(|it| it.as_number().unwrap_or(f64::NAN).to_ne_bytes()).collect();
            PyByteArray::new(py, &bytes).into_py_any(py)?
        };
        Ok((column.name.clone(), column.unit.clone(), cells))
    };
    table.columns.iter().enumerate().map(column).collect()
}

/// The message, the hint, the file, the line and column, whether it is a warning, and all as text.
pub type Diagnostic =
    (String, Option<String>, Option<PathBuf>, Option<(usize, usize)>, bool, String);

pub fn diagnostics(messages: &[Message]) -> Vec<Diagnostic> {
    let one = |it: &Message| {
        let (hint, file) = (it.hint().map(String::from), it.file().map(PathBuf::from));
        (it.text().into(), hint, file, it.position(), it.is_warning(), it.to_string())
    };
    messages.iter().map(one).collect()
}

pub fn exception(error: Error) -> PyErr {
    Python::attach(|py| {
        let arguments = (error.kind() == ErrorKind::Input, diagnostics(error.messages()));
        let made =
            py.import("hdps._errors").and_then(|it| it.call_method1("from_native", arguments));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}
