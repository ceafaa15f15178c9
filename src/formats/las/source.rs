//! A LAS file as a source of points.

use std::io::BufReader;

use tin_mesh::Bounds;

use super::file::{Decoder, LasFile};
use super::header::{Header, PointBlock};
use crate::crs::Stated;
use crate::error::Result;
use crate::formats::read::batch::Batch;
use crate::formats::read::plan::ReadPlan;
use crate::formats::read::source::{Claim, Selection, Sink, Source};
use crate::system::observer::Observer;

impl Source for LasFile {
    fn is_empty(&self) -> bool {
        self.header.points == 0
    }

    fn format(&self) -> String {
        let Header { version, layout, .. } = &self.header;
        let compression = match (&self.compression, self.header.octree.is_some()) {
            (None, _) => "",
            (Some(_), false) => ", compressed (LAZ)",
            (Some(_), true) => ", compressed (COPC)",
        };
        format!("LAS {version}, point format {}{compression}", layout.format)
    }

    fn crs(&self) -> Stated {
        self.header.crs_records.crs()
    }

    fn has_returns(&self) -> bool {
        true
    }

    fn divisible_points(&self) -> u64 {
        self.header.points
    }

    fn claims(&self) -> Vec<Claim> {
        let Header { stated_bounds, layout, points, .. } = &self.header;
        let slack = [layout.scale[0], layout.scale[1]];
        let Some(whole) = Claim::new(*stated_bounds, slack, *points) else { return Vec::new() };
        let of_nodes = || {
            let file = self.lock();
            let octree = self.header.octree.as_ref()?;
            let blocks =
                self.compression.as_ref()?.blocks(&mut BufReader::new(&*file), &self.header);
            let squares = octree.squares(&mut &*file)?;
            let claim = |block: PointBlock| {
                Claim::new(
                    squares.get(&block.start)?.intersection(whole.bounds),
                    slack,
                    block.points,
                )
            };
            blocks.ok()??.into_iter().map(claim).collect::<Option<Vec<_>>>()
        };
        of_nodes().unwrap_or_else(|| vec![whole])
    }

    fn select(&mut self, selection: Selection) {
        self.selection = selection;
    }

    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<()> {
        let mut bounds = Bounds::EMPTY;
        let gather =
            &|records: &[u8], batch: &mut Batch| self.header.layout.offer(records, plan, batch);
        let decoder = Decoder { file: &self, observer, gather, blocks_per_thread: 8 };
        decoder.run(&self.selection.claims, &mut |batch, claim| {
            bounds = bounds.union(batch.counts.bounds);
            sink(Batch { claim, ..batch })
        })?;
        // There is no checksum, but damage tends to give points far away.
        if self.header.is_far_from(bounds) {
            observer.warn(&format!(
                "{}: some points lie far outside the extent in its header; \
                 if the mesh looks wrong, the file is damaged",
                self.path.display()
            ));
        }
        Ok(())
    }
}
