//! Results, as plain data.

use std::fmt;

use serde::Serialize;

/// One table of results.
#[derive(Clone, Debug, Serialize)]
pub struct Table {
    /// What is measured, and where the paper has it.
    pub title: String,
    /// How to read it.
    pub note: String,
    /// The columns after the rows' labels.
    pub columns: Vec<Column>,
    /// The contenders.
    pub rows: Vec<Row>,
}

/// A column's heading.
#[derive(Clone, Debug, Serialize)]
pub struct Column {
    /// Its name, with the unit.
    pub name: String,
    /// Who measured it.
    pub source: Source,
}

/// Who measured a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// This run.
    Here,
    /// The paper's authors, on their machine.
    Paper,
}

/// One contender's results.
#[derive(Clone, Debug, Serialize)]
pub struct Row {
    /// The contender.
    pub label: String,
    /// One for each column.
    pub cells: Vec<Cell>,
}

/// One result.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Cell {
    /// A time, in the column's unit.
    Time {
        /// The median of the rounds.
        median: f64,
        /// Half the distance between their quartiles.
        spread: f64,
    },
    /// A number, shown to three digits or in whole units.
    Number(f64),
    /// Words.
    Text(String),
    /// There is no such figure.
    None,
}

impl Table {
    pub(crate) fn new(title: impl Into<String>, note: impl Into<String>) -> Self {
        Self { title: title.into(), note: note.into(), columns: Vec::new(), rows: Vec::new() }
    }

    pub(crate) fn rows(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.rows = labels
            .into_iter()
            .map(|label| Row { label: label.into(), cells: Vec::new() })
            .collect();
        self
    }

    pub(crate) fn column(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = impl Into<Cell>>,
    ) -> Self {
        self.add(Column { name: name.into(), source: Source::Here }, cells)
    }

    pub(crate) fn paper(self, cells: impl IntoIterator<Item = impl Into<Cell>>) -> Self {
        self.add(Column { name: "paper".to_owned(), source: Source::Paper }, cells)
    }

    /// Rows beyond the cells given get none.
    fn add(mut self, column: Column, cells: impl IntoIterator<Item = impl Into<Cell>>) -> Self {
        self.columns.push(column);
        let mut cells = cells.into_iter().map(Into::into);
        self.rows.iter_mut().for_each(|row| row.cells.push(cells.next().unwrap_or(Cell::None)));
        self
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(cell: Option<T>) -> Self {
        cell.map_or(Self::None, Into::into)
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let decimals = |x: f64| [100.0, 10.0, 1.0].iter().filter(|&&limit| x.abs() < limit).count();
        match *self {
            Self::Time { median, spread } => {
                write!(f, "{median:.0$} ±{spread:.0$}", decimals(median).min(2))
            }
            Self::Number(x) if x.fract() == 0.0 => write!(f, "{x}"),
            Self::Number(x) => write!(f, "{x:.0$}", decimals(x)),
            Self::Text(ref text) => f.write_str(text),
            Self::None => f.write_str("-"),
        }
    }
}
