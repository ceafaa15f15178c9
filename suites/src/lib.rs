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

pub use table::{Cell, Column, Row, Source, Table};

/// A set of points with its name.
pub struct Input {
    /// What the tables call it.
    pub name: String,
    /// The points, in the order of their file.
    pub points: Vec<Point>,
}

/// What to run a suite on.
#[derive(Default)]
pub struct Options {
    /// The size of generated sets, in place of each suite's own.
    pub points: Option<usize>,
    /// Real data, in place of the synthetic stand-in.
    pub input: Option<Input>,
}

/// One paper's experiment.
pub struct Suite {
    /// Its name on the command line.
    pub name: &'static str,
    run: fn(&Options) -> Result<Vec<Table>, tin_mesh::Error>,
}

/// All the suites.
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
    /// Runs on one thread, unless a row says otherwise. It fails only if the input makes no mesh.
    pub fn run(&self, options: &Options) -> Result<Vec<Table>, tin_mesh::Error> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread starts");
        pool.install(|| (self.run)(options))
    }
}

impl Options {
    /// The three sets of Bartels and Fisikopoulos. Their survey of Maribor is not public.
    fn sets(&self) -> [Input; 3] {
        let count = self.points.unwrap_or(100_000);
        let set = |name: &str, points| Input { name: name.to_owned(), points };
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
