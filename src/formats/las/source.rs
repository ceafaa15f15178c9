//! A LAS file as a source of points.

use std::io::BufReader;

use tin_mesh::Bounds;

use super::extra_bytes::NumericDimension;
use super::file::{Decoder, LasFile};
use super::header::{Header, PointBlock};
use super::record::Layout;
use crate::error::Result;
use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::contents::{
    Contents, EXTRA_DIMENSION, HeightChoice, Omissions, Statements, Up,
};
use crate::formats::read::heights::names_a_height;
use crate::formats::read::options::Z_FIELD;
use crate::formats::read::plan::{Purpose, ReadPlan};
use crate::formats::read::source::{Claim, Selection, Sink, Source};
use crate::options::Declaration;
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

    fn statements(&self) -> Statements {
        let crs = self.header.crs_records.crs();
        Statements { crs, plan_unit: None, height_unit: None, vertical_datum: None, up: Up::Z }
    }

    fn is_las(&self) -> bool {
        true
    }

    fn has_classes(&self) -> bool {
        true
    }

    fn takes(&self, _: &ReadPlan) -> &'static [Declaration] {
        if self.heights.is_some() { &[Z_FIELD] } else { &[] }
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
    ) -> Result<Contents> {
        let mut bounds = Bounds::EMPTY;
        let layout = &self.header.layout;
        let gather = &|records: &[u8], batch: &mut Batch| match &self.heights {
            None => layout.offer(records, plan, batch),
            Some(heights) => offer_with_heights(layout, heights, records, plan, batch),
        };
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
        Ok(self.contents())
    }
}

impl LasFile {
    fn extra_dimensions(&self) -> Vec<NumericDimension> {
        NumericDimension::all(&self.header.extra_bytes, &self.header.layout)
    }

    /// Makes the file give its heights from the extra dimension that `plan` names, if it has that.
    pub fn with_heights_of(mut self, plan: &ReadPlan) -> Self {
        // A cloud is written back as it is, so the name is meant for its separate ground.
        if plan.purpose == Purpose::Cloud && plan.is_shared {
            return self;
        }
        let all = self.extra_dimensions();
        let named = |name: &&str| all.iter().find(|it| it.name.eq_ignore_ascii_case(name));
        self.heights = plan.z_fields(&self.path).names.iter().find_map(named).cloned();
        if let Some(compression) = &mut self.compression {
            compression.takes_all_fields = self.heights.is_some();
        }
        self
    }

    fn contents(&self) -> Contents {
        let used = self.heights.as_ref().map(|dimension| dimension.name.clone());
        let mut others: Vec<String> =
            self.extra_dimensions().into_iter().map(|it| it.name).collect();
        others.retain(|name| names_a_height(name) && Some(name) != used.as_ref());
        Contents {
            statements: self.statements(),
            points: self.header.points,
            lines: 0,
            outlines: 0,
            faces: 0,
            voids: 0,
            classes: Some("the point records".to_owned()),
            codes: None,
            heights: HeightChoice {
                noun: EXTRA_DIMENSION,
                is_chosen: used.is_some(),
                used,
                others,
            },
            is_single_precision: false,
            // Withheld points are counted one by one.
            hidden: Omissions::NONE,
            passed_over: Omissions::NONE,
            not_understood: Omissions::NONE,
        }
    }
}

/// Offers `batch` the point of each of the whole `records`, with the dimension `heights` as its z.
fn offer_with_heights(
    layout: &Layout,
    heights: &NumericDimension,
    records: &[u8],
    plan: &ReadPlan,
    batch: &mut Batch,
) {
    for record in records.chunks_exact(layout.length) {
        let [x, y, _] = layout.point(record);
        let place = Place::Point(batch.counts.read + 1);
        match heights.value(record) {
            Some(z) => batch.offer([x, y, z], Some(layout.info(record)), place, plan),
            None => batch.count_blank(place),
        }
    }
}
