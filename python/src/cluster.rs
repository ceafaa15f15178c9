//! The tasks of `tin.distributed`. A box is its west, south, east and north.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tin::__private::build::BuildCommand;
use tin::__private::cluster::Contents;
use tin::__private::{CrsParts, stored_file};
use tin::mesh::Bounds;
use tin::mesh::stream::{Sample, Tree};

use crate::call::Warnings;
use crate::options::parse;

fn sides(Bounds { min, max }: Bounds) -> [f64; 4] {
    [min[0], min[1], max[0], max[1]]
}

/// The inputs, the file on disk that holds each, their CRS, and the warnings as a report has them.
type Surveyed = (Vec<PathBuf>, Vec<PathBuf>, Option<CrsParts>, Vec<String>);

#[pyfunction]
pub fn survey(options: &Bound<PyDict>) -> PyResult<(Surveyed, Warnings)> {
    let (command, call) = parse::<BuildCommand>(options)?;
    call.run(options.py(), |observer| {
        let (files, crs) = command.survey(observer)?;
        let stored = files.iter().map(|file| stored_file(file).to_owned()).collect();
        Ok((files, stored, crs, observer.warnings()))
    })
}

/// A sample's x and y, and the number of points that it stands for.
type Sampled = [f64; 3];

/// The report, the box, the samples and the warnings.
#[pyfunction]
pub fn spill(
    options: &Bound<PyDict>,
    input: PathBuf,
    path: PathBuf,
    block: usize,
) -> PyResult<(String, [f64; 4], Vec<Sampled>, Warnings)> {
    let (command, call) = parse::<BuildCommand>(options)?;
    let (spilled, warnings) =
        call.run(options.py(), |observer| command.spill(&input, &path, block, observer))?;
    let samples = spilled.samples.iter().map(|&Sample { at: [x, y], count }| [x, y, count as f64]);
    Ok((spilled.report.to_json(), sides(spilled.bounds), samples.collect(), warnings))
}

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

/// The report, the box and the border.
#[pyfunction]
pub fn build_node(
    options: &Bound<PyDict>,
    crs: Option<CrsParts>,
    cell: [f64; 4],
    spilled: Vec<PathBuf>,
    halves: Option<(Vec<u8>, Vec<u8>)>,
) -> PyResult<(String, [f64; 4], Vec<u8>)> {
    let cell = Bounds { min: [cell[0], cell[1]], max: [cell[2], cell[3]] };
    let contents = match &halves {
        Some((low, high)) => Contents::Borders([low, high]),
        None => Contents::Spilled(&spilled),
    };
    let (command, call) = parse::<BuildCommand>(options)?;
    let (node, _) =
        call.run(options.py(), |observer| command.build_node(crs, cell, contents, observer))?;
    Ok((node.report.to_json(), sides(node.bounds), node.border))
}
