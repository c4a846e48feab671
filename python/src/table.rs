//! Cycles on their way between enose's rows and Python's columns.

use std::collections::BTreeMap;
use std::path::PathBuf;

use enose::{Dataset, ErrorKind, Input, Row, Table};
use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::call::call;
use crate::config::{self, Config};
use crate::schema::Schema;

/// The most files that a warning names.
const NAMED_FILES: usize = 5;

/// A table as a dictionary of columns.
#[derive(IntoPyObject)]
pub struct Columns<'py> {
    schema: Schema,
    values: Bound<'py, PyArray2<f32>>,
    labels: Vec<Option<String>>,
    recordings: Vec<Option<String>>,
    groups: Vec<Option<usize>>,
    times: Vec<f64>,
    concentrations: Vec<Vec<f32>>,
    skipped: BTreeMap<String, u64>,
}

/// The ground truth of a cycle to learn from: its label, recording, group and concentrations.
pub type Truth = (String, Option<String>, Option<usize>, Vec<f32>);

#[pyfunction]
pub fn read<'py>(
    py: Python<'py>,
    inputs: Vec<PathBuf>,
    config: &Config,
    all_cycles: bool,
) -> PyResult<Columns<'py>> {
    let Table { schema, mut rows, skipped, .. } = call(py, || {
        let inputs = config::inputs(&inputs)?;
        if all_cycles { Table::read(&inputs, &config.0) } else { usable(&inputs, &config.0) }
    })?;
    let values: Vec<_> = rows.iter_mut().map(|row| std::mem::take(&mut row.values)).collect();
    Ok(Columns {
        schema: Schema(schema),
        values: PyArray2::from_vec2(py, &values)?,
        labels: rows.iter().map(|row| row.annotation.label.clone()).collect(),
        recordings: rows.iter().map(|row| row.annotation.recording.clone()).collect(),
        groups: rows.iter().map(|row| row.group).collect(),
        times: rows.iter().map(|row| row.time_s).collect(),
        concentrations: rows.into_iter().map(|row| row.annotation.concentrations).collect(),
        skipped,
    })
}

/// The cycles that training would use, or all of them if none has a label.
fn usable(inputs: &[Input], config: &enose::Config) -> enose::Result<Table> {
    match Dataset::read(inputs, config) {
        Err(refusal) if refusal.kind() == ErrorKind::Data => {
            let table = Table::read(inputs, config)?;
            let has_labels = table.rows.iter().any(|row| row.annotation.label.is_some());
            if has_labels { Err(refusal) } else { Ok(table) }
        }
        data => data.map(labelled),
    }
}

/// The rows of `data`, with a warning if whole files are left out for having no label.
fn labelled(data: Dataset) -> Table {
    let unused = data.unused_files();
    let more = if unused.len() > NAMED_FILES { " and others" } else { "" };
    let files = unused[..unused.len().min(NAMED_FILES)].join(", ");
    let table = Table::from(data);
    if !files.is_empty() && table.skipped.contains_key("cycle without a label") {
        tracing::warn!(
            target: "enose",
            "no labelled cycle came from {files}{more}; put each file in the folder of its odour, \
             or keep its cycles with all_cycles=True"
        );
    }
    table
}

/// A copy of each row, which Python cannot change while the GIL is released.
pub fn cycles(values: &PyReadonlyArray2<'_, f32>) -> Vec<Vec<f32>> {
    values.as_array().rows().into_iter().map(|row| row.to_vec()).collect()
}

pub fn dataset(
    schema: &Schema,
    cycles: Vec<Vec<f32>>,
    truths: Vec<Truth>,
) -> enose::Result<Dataset> {
    let rows = cycles.into_iter().zip(truths).map(|(values, truth)| {
        let (mut row, (label, recording, group, concentrations)) = (Row::default(), truth);
        (row.values, row.group) = (values, group);
        (row.annotation.label, row.annotation.recording) = (Some(label), recording);
        row.annotation.concentrations = concentrations;
        row
    });
    Dataset::from_rows(&schema.0, rows)
}
