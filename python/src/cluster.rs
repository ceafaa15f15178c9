//! The tasks of `tin.distributed`. A box is its west, south, east and north.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::__private::cluster::{Listing, OnCluster, Task};
use tin::__private::{self as library, stored_file};
use tin::mesh::Bounds;
use tin::mesh::stream::{Sample, Tree};

use crate::call::{Call, Warnings};
use crate::options::parse;

/// Calls a generic function for the command of a name.
macro_rules! for_command {
    ($name:expr, $function:ident($($argument:expr),*)) => {
        match $name {
            "build" => $function::<library::build::BuildCommand>($($argument),*),
            "dem" => $function::<library::dem::DemCommand>($($argument),*),
            "contours" => $function::<library::contours::ContoursCommand>($($argument),*),
            "ground" => $function::<library::ground::GroundCommand>($($argument),*),
            "height" => $function::<library::height::HeightCommand>($($argument),*),
            name => Err(PyValueError::new_err(format!("a cluster has no command {name}"))),
        }
    };
}

fn sides(Bounds { min, max }: Bounds) -> [f64; 4] {
    [min[0], min[1], max[0], max[1]]
}

/// Each warning as a report has it, and with keywords.
type Spelled = Vec<(String, String)>;

fn run<T: Send>(
    call: &Call,
    py: Python,
    work: impl FnOnce(&dyn tin::Observer) -> tin::Result<T> + Send,
) -> PyResult<(T, Spelled)> {
    let ((result, reported), warnings): (_, Warnings) =
        call.run(py, |observer| Ok((work(observer)?, observer.warnings())))?;
    Ok((result, reported.into_iter().zip(warnings).collect()))
}

/// Each name with the file on disk that holds it.
type Files = Vec<(PathBuf, PathBuf)>;
/// The fields of a [`Listing`].
type Listed = (Files, Files, Files, Vec<PathBuf>, bool);

#[pyfunction]
pub fn listing(command: &str, options: &Bound<PyDict>) -> PyResult<(Listed, Spelled)> {
    fn of<C: OnCluster>(options: &Bound<PyDict>) -> PyResult<(Listed, Spelled)> {
        let (command, call) = parse::<C>(options)?;
        run(&call, options.py(), |observer| {
            let Listing { inputs, ground, lines, names, is_one_file } = command.list(observer)?;
            let [inputs, ground, lines] = [inputs, ground, lines].map(|files| {
                files.iter().map(|file| (file.clone(), stored_file(file).to_owned())).collect()
            });
            Ok((inputs, ground, lines, names, is_one_file))
        })
    }
    for_command!(command, of(options))
}

/// `folders` are those of all tasks and of this one. `request` is JSON: the step's name, what has been
/// agreed, and its arguments. The result is JSON too.
#[pyfunction]
pub fn step(
    command: &str,
    options: &Bound<PyDict>,
    folders: [PathBuf; 2],
    request: &str,
) -> PyResult<(String, Spelled)> {
    fn of<C: OnCluster>(
        options: &Bound<PyDict>,
        [records, own]: &[PathBuf; 2],
        request: &str,
    ) -> PyResult<(String, Spelled)> {
        let (name, agreed, arguments): (String, _, _) = serde_json::from_str(request)
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        let (command, call) = parse::<C>(options)?;
        run(&call, options.py(), |observer| {
            Ok(command
                .step(&name, &Task { records, own, agreed, arguments, observer })?
                .to_string())
        })
    }
    for_command!(command, of(options, &folders, request))
}

/// A sample's x and y, and the number of points that it stands for.
type Sampled = [f64; 3];

/// A cell, and the places of its halves in the list.
type Planned = ([f64; 4], Vec<usize>);

/// The nodes of the tree, each after its halves.
#[pyfunction]
pub fn plan(py: Python, samples: Vec<Sampled>, block: usize) -> Vec<Planned> {
    fn list(tree: &Tree, nodes: &mut Vec<Planned>) -> usize {
        let halves =
            tree.halves.iter().flat_map(|halves| &**halves).map(|half| list(half, nodes)).collect();
        nodes.push((sides(tree.cell), halves));
        nodes.len() - 1
    }
    let sample = |[x, y, count]: Sampled| Sample { at: [x, y], count: count as u64 };
    let mut samples: Vec<Sample> = samples.into_iter().map(sample).collect();
    let mut nodes = Vec::new();
    py.detach(|| list(&Tree::new(Bounds::PLANE, &mut samples, block), &mut nodes));
    nodes
}
