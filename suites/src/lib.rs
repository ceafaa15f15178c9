//! The experiments of the papers behind `tin`. Each suite gives tables with the paper's own figures
//! beside ours. This is the engine of `tin bench`, and has no stable interface of its own.

mod crossings;
mod delaunay;
mod filters;
mod fpg;
mod integers;
mod kernels;
mod polygon;
mod stopwatch;
mod sums;
mod table;

use tin_datasets::Point;

pub use table::{MeasuredBy, ResultCell, ResultColumn, ResultRow, ResultTable};

/// A set of points to run a suite on, with its name.
pub struct NamedPoints {
    /// The name by which the result tables refer to the set.
    pub name: String,
    /// The points, in the order in which they were read or generated.
    pub points: Vec<Point>,
}

/// The user's choice of the data that a suite runs on.
#[derive(Default)]
pub struct SuiteOptions {
    /// The size of each generated data set, or `None` for the suite's own default.
    pub points: Option<usize>,
    /// Real points, which the suites `filters` and `delaunay` use in place of their synthetic town,
    /// and `polygon` as the vertices of its ring. The other suites ignore them.
    pub input: Option<NamedPoints>,
}

/// One experiment from a research paper, which `tin bench` can repeat.
pub struct Suite {
    /// The name by which `tin bench` selects the suite.
    pub name: &'static str,
    run: fn(&SuiteOptions) -> Result<Vec<ResultTable>, tin_mesh::Error>,
}

/// All the suites, in the order that `tin bench` runs them.
pub static SUITES: [Suite; 7] = [
    Suite { name: "filters", run: filters::run },
    Suite { name: "delaunay", run: delaunay::run },
    Suite { name: "polygon", run: polygon::run },
    Suite { name: "sums", run: sums::run },
    Suite { name: "integers", run: integers::run },
    Suite { name: "fpg", run: fpg::run },
    Suite { name: "crossings", run: crossings::run },
];

impl Suite {
    /// Runs the experiment on the data that `options` chooses, and returns its result tables. It
    /// uses one thread, unless a row's label says otherwise. Fails if the input points make no mesh
    /// or no ring, or if an OpenCL device fails.
    pub fn run(&self, options: &SuiteOptions) -> Result<Vec<ResultTable>, tin_mesh::Error> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts");
        pool.install(|| (self.run)(options))
    }
}

impl SuiteOptions {
    /// Returns the three point sets of Bartels and Fisikopoulos's paper: uniform, a grid and a
    /// survey. Their survey of Maribor is not public, so the third set is the user's input or else
    /// a synthetic town.
    fn sets(&self) -> [NamedPoints; 3] {
        let count = self.points.unwrap_or(100_000);
        let set = |name: &str, points| NamedPoints { name: name.to_owned(), points };
        let survey = match &self.input {
            Some(input) => set(&input.name, input.points.clone()),
            None => set(
                "city (synthetic stand-in)",
                tin_datasets::city(self.points.unwrap_or(tin_datasets::CITY_POINTS), 1),
            ),
        };
        [
            set("uniform", tin_datasets::uniform(count, 1)),
            set("grid", tin_datasets::grid(count)),
            survey,
        ]
    }
}
