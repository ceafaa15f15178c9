//! Text in aligned columns, and the table of predicate statistics that `--stats` prints.

use std::fmt;

use indicatif::HumanCount;
use tin::predicates::StageCount;

/// Rows of text that are displayed in aligned columns.
pub struct TextTable {
    /// The number of leading columns that hold words and align left. The other columns align right.
    labels: usize,
    rows: Vec<Vec<String>>,
}

impl TextTable {
    /// Starts a table whose first row is `heading`. The first `labels` columns align left, and the
    /// others right.
    pub fn new(labels: usize, heading: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { labels, rows: Vec::new() };
        table.row(heading);
        table
    }

    /// Appends a row of `cells`.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let cell = |(column, text): (usize, &String)| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            let width = cells.map(|cell| cell.chars().count()).max().unwrap_or(0);
            if column < self.labels { format!("{text:width$}") } else { format!("{text:>width$}") }
        };
        let line =
            |row: &Vec<String>| row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ");
        self.rows.iter().try_for_each(|row| writeln!(f, "{}", line(row).trim_end()))
    }
}

/// Formats the statistics that `--stats` prints: how many calls each stage of each predicate
/// decided, and how to read that. `predicates` has each predicate's name and the counts of its
/// stages. `lattice_cells` is the number of cells of gridded points that needed no predicate.
pub fn stages(predicates: &[(&str, &[StageCount])], lattice_cells: u64) -> String {
    let mut table =
        TextTable::new(2, ["predicate", "stage", "calls", "decided", "failures", "share"]);
    for &(predicate, stages) in predicates {
        let all = stages.first().map_or(0, |first| first.calls).max(1);
        for stage in stages {
            let decided = stage.calls - stage.failures;
            let counts = [stage.calls, decided, stage.failures].map(|n| HumanCount(n).to_string());
            let share = format!("{:.4} %", 100.0 * decided as f64 / all as f64);
            table.row(
                [predicate, stage.stage].map(String::from).into_iter().chain(counts).chain([share]),
            );
        }
    }
    let lattice = match HumanCount(lattice_cells) {
        HumanCount(0) => String::new(),
        cells => {
            format!("{cells} grid cells needed no predicate; --no-lattice tests them too.\n\n")
        }
    };
    format!(
        "Engine statistics\n\n{table}\n{lattice}\
         orient2d asks which side of an edge a point is on, and incircle whether it is inside a\n\
         triangle's circle. Each call goes to the first stage. One that cannot be sure passes it\n\
         on: that is a failure, and costs time but never accuracy. The stages run from quick\n\
         floating-point filters to exact arithmetic. Share is of all the predicate's calls.\n"
    )
}
