//! The points, lines and triangles of a vector layer, through GDAL.

use gdal::vector::{Feature, Geometry, LayerAccess, OGRwkbGeometryType as Type};
use gdal::vector::{geometry_type_flatten, geometry_type_has_z};
use tin_mesh::Point;

use super::vector_layer::{Vector, collect, each_feature, number, triangles};
use crate::error::{Error, Result};
use crate::formats::read::batch::{Batch, Place};
use crate::formats::read::contents::{Contents, HeightChoice, Omissions, Statements};
use crate::formats::read::faces::{Corners, among_triangles};
use crate::formats::read::heights;
use crate::formats::read::input::with_layer;
use crate::formats::read::lidar_fields::LidarFields;
use crate::formats::read::options::{LAYER, RETRIANGULATE, Z_FIELD};
use crate::formats::read::patterns::names_a_code;
use crate::formats::read::plan::ReadPlan;
use crate::formats::read::rows::naming_column;
use crate::formats::read::rows::{Row, Rows};
use crate::formats::read::shots::{ReadPoint, ShotOptions};
use crate::formats::read::source::{Sink, Source};
use crate::formats::read::z_fields::ZFields;
use crate::message::message;
use crate::options::Declaration;
use crate::system::files::size;
use crate::system::observer::Observer;

/// A vector layer as an input, with the fields that are read from it.
pub struct VectorSource {
    vector: Vector,
    /// The index of the field that gives the heights, or `None` to use the geometry's z.
    heights: Option<usize>,
    /// The indices of the fields that hold a point's code or description.
    descriptions: Vec<usize>,
    /// The index of the field that holds a point's number or name, if there is one.
    name: Option<usize>,
    /// The fields of LiDAR classes and returns, if the layer has those.
    lidar: Option<LidarFields>,
}

/// The counts of what the features of a layer have given so far.
#[derive(Default)]
struct Tally {
    points: u64,
    lines: u64,
    faces: u64,
    /// The number of curves, of which only the vertices are read.
    curves: u64,
    /// The number of vertices that have no height.
    flat: u64,
    /// Whether any height is other than 0.
    has_relief: bool,
}

/// The ways in which the vertices of one part of a geometry belong together.
#[derive(Clone, Copy, PartialEq)]
enum PartKind {
    Point,
    /// A line, or a polygon's ring.
    Line,
    Curve,
}

impl VectorSource {
    pub fn new(vector: Vector, plan: &ReadPlan) -> Self {
        let names = vector.field_names();
        let descriptions = (0..names.len()).filter(|&field| names_a_code(&names[field])).collect();
        let is_numeric = |fields: &LidarFields| {
            let mut layer = vector.layer();
            let mut classes = layer.features().take(100).map(|it| number(&it, fields.class));
            classes.all(|class| class.is_some())
        };
        let lidar = LidarFields::among(&names, plan).filter(is_numeric);
        let name = naming_column(&names, |_| true);
        let mut source = Self { vector, heights: None, descriptions, name, lidar };
        let is_gpx = source.vector.dataset.driver().short_name() == "GPX";
        let own = source.vector.field_among(&["ele"]).filter(|_| is_gpx);
        source.heights = source.vector.field_among(&source.z_fields(plan).names).or(own);
        source
    }

    fn z_fields<'a>(&self, plan: &'a ReadPlan) -> ZFields<'a> {
        plan.z_fields(&with_layer(&self.vector.path, Some(&self.vector.layer().name())))
    }

    /// Returns the index of the field that gives the heights, if one does. It fails if the layer
    /// lacks the field that the user asked for.
    fn checked_field(&self, plan: &ReadPlan) -> Result<Option<usize>> {
        let wanted = self.z_fields(plan);
        if wanted.is_required && self.vector.field_among(&wanted.names).is_none() {
            return Err(Error::input(&self.vector.path, wanted.lacking(&self.vector.fields())));
        }
        Ok(self.heights)
    }

    /// Gives `sink` the layer's points and lines, or its triangles, and counts them.
    fn read_features(
        &self,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Tally> {
        let path = &self.vector.path;
        let field = self.checked_field(plan)?;
        if let Some(problem) = self.z_fields(plan).unused().filter(|_| field.is_none()) {
            observer.warn_of(path, problem);
        }
        let options = ShotOptions::of(plan);
        let is_surface = !plan.retriangulate && self.has_faces(plan);
        let mut batch = Batch::default();
        let mut corners = Corners::default();
        let mut tally = Tally::default();
        each_feature(&self.vector, field, observer, |feature, geometry, height| {
            let id = feature.fid().unwrap_or(0);
            let has_heights = height.is_some() || geometry_type_has_z(geometry.geometry_type());
            each_part(geometry, &mut |kind, vertices| {
                let vertices: Vec<Point> =
                    vertices.iter().map(|&(x, y, z)| [x, y, height.unwrap_or(z)]).collect();
                if vertices
                    .as_flattened()
                    .iter()
                    .any(|x| x.is_infinite() || (is_surface && x.is_nan()))
                {
                    return Err(self.vector.bad(id, "has a coordinate that is not finite"));
                }
                tally.flat += if has_heights { 0 } else { vertices.len() as u64 };
                tally.has_relief |= vertices.iter().any(|vertex| vertex[2].abs() > 0.0);
                if is_surface {
                    return Ok(());
                }
                let is_whole = self.offer(feature, &vertices, options.as_ref(), plan, &mut batch);
                match kind {
                    PartKind::Point => tally.points += 1,
                    PartKind::Curve => tally.curves += 1,
                    PartKind::Line if has_heights => {
                        tally.lines += 1;
                        batch.lines.extend(is_whole.then_some(vertices));
                    }
                    PartKind::Line => {}
                }
                Ok(())
            })?;
            if is_surface {
                let place = Place::Feature(id);
                let other =
                    || Error::input(path, among_triangles(&place, "is not a triangle", plan));
                for face in triangles(geometry).ok_or_else(other)? {
                    tally.faces += 1;
                    corners.offer(&mut batch, face, &place, plan);
                }
            }
            if batch.is_full() { sink(std::mem::take(&mut batch)) } else { Ok(()) }
        })?;
        sink(batch).map(|()| tally)
    }

    /// Offers `batch` the `vertices` of one part of `feature`. Returns whether all of them have
    /// coordinates, and pass the test of `codes` and that of classes.
    fn offer(
        &self,
        feature: &Feature,
        vertices: &[Point],
        options: Option<&ShotOptions>,
        plan: &ReadPlan,
        batch: &mut Batch,
    ) -> bool {
        let place = Place::Feature(feature.fid().unwrap_or(0));
        let text =
            |&field: &usize| feature.field_as_string(field).ok().flatten().unwrap_or_default();
        let is_wanted = options.is_some_and(ShotOptions::need_descriptions);
        let descriptions: Option<Vec<String>> = (is_wanted && !self.descriptions.is_empty())
            .then(|| self.descriptions.iter().map(text).collect());
        let name =
            self.name.as_ref().filter(|_| options.is_some() && vertices.len() == 1).map(text);
        let place = place.with_name(name);
        let info = self.lidar.map(|fields| fields.info(|field| number(feature, field)));
        let mut is_whole = info.is_none_or(|info| plan.filter.keeps_echo(info));
        for &point in vertices {
            if point.iter().any(|x| x.is_nan()) {
                batch.count_blank(place.clone());
                is_whole = false;
            } else if let Some(options) = options {
                let shot = ReadPoint { point, info, place: place.clone() };
                is_whole &= batch.offer_shot(shot, descriptions.as_deref(), options, plan);
            } else {
                batch.offer_classified(point, info, place.clone(), plan);
            }
        }
        is_whole
    }

    fn contents(&self, tally: Tally) -> Contents {
        let names = self.vector.field_names();
        let in_words = |field: usize| format!("field {}", names[field]);
        let mut others = self.vector.other_heights(self.heights);
        let used = self.heights.map(|field| names[field].clone());
        others.retain(|name| Some(name) != used.as_ref() && tally.faces == 0);
        let mut not_understood = Omissions::NONE;
        let advice = "only their vertices are used, so make them straight with `ogr2ogr -nlt CONVERT_TO_LINEAR`";
        not_understood.warn("the shapes of curves", tally.curves, advice);
        if self.vector.has_heights_above_the_ground() && self.heights.is_none() {
            let advice = "they are taken as elevations, so export it with absolute altitudes";
            not_understood.warn("the ground that its altitudes are relative to", 1, advice);
        }
        // Heights that are all 0 get a warning of their own.
        let is_chosen = used.is_some() || (!tally.has_relief && !others.is_empty());
        Contents {
            statements: self.statements(),
            points: tally.points,
            lines: tally.lines,
            outlines: 0,
            faces: tally.faces,
            voids: 0,
            classes: self.lidar.map(|fields| in_words(fields.class)),
            codes: self.descriptions.first().copied().map(in_words),
            heights: HeightChoice { noun: "field", used, is_chosen, others },
            is_single_precision: false,
            hidden: Omissions::NONE,
            passed_over: Omissions::NONE,
            not_understood,
        }
    }
}

/// A function that takes the kind and the vertices of one part of a geometry.
type PartSink<'a> = dyn FnMut(PartKind, &[(f64, f64, f64)]) -> Result<()> + 'a;

/// Calls `take` with each point, line, ring and curve in `geometry`.
fn each_part(geometry: &Geometry, take: &mut PartSink) -> Result<()> {
    let kind = match (geometry_type_flatten(geometry.geometry_type()), geometry.geometry_count()) {
        _ if geometry.is_empty() => return Ok(()),
        (Type::wkbPoint, _) => PartKind::Point,
        (Type::wkbCircularString, _) => PartKind::Curve,
        (_, 0) => PartKind::Line,
        (_, parts) => {
            return (0..parts).try_for_each(|it| each_part(&geometry.get_geometry(it), take));
        }
    };
    let mut vertices = Vec::new();
    collect(geometry, &mut vertices);
    take(kind, &vertices)
}

impl Source for VectorSource {
    fn format(&self) -> String {
        format!(
            "{}, layer {}",
            self.vector.dataset.driver().short_name(),
            self.vector.layer().name()
        )
    }

    fn statements(&self) -> Statements {
        self.vector.statements(self.heights)
    }

    fn has_classes(&self) -> bool {
        self.lidar.is_some()
    }

    fn has_returns(&self) -> bool {
        self.lidar.is_some_and(|fields| fields.has_returns())
    }

    fn has_faces(&self, _: &ReadPlan) -> bool {
        self.heights.is_none() && self.vector.is_a_surface()
    }

    fn takes(&self, _: &ReadPlan) -> &'static [Declaration] {
        &[LAYER, Z_FIELD, RETRIANGULATE]
    }

    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Contents> {
        let path = &self.vector.path;
        let tally = self.read_features(plan, observer, sink)?;
        let others = if tally.has_relief { Vec::new() } else { self.vector.other_heights(None) };
        if let Some(field) = others.first() {
            observer.warn_of(path, heights::all_zero(field));
        } else if tally.flat > 0 {
            let remedy = match self.vector.fields() {
                fields if fields.is_empty() => "export it with heights".into(),
                fields => message![Z_FIELD, " takes ", fields],
            };
            observer.warn_of(
                path,
                message![format!("{} points have no height, so z is 0; ", tally.flat), remedy],
            );
        }
        observer.advance(size(path));
        Ok(self.contents(tally))
    }

    fn rows(self: Box<Self>, plan: &ReadPlan, observer: &dyn Observer) -> Result<(Rows, Contents)> {
        let headings = self.vector.field_names();
        let mut rows = Vec::new();
        each_feature(
            &self.vector,
            self.checked_field(plan)?,
            observer,
            |feature, geometry, height| {
                let id = feature.fid().unwrap_or(0);
                let mut vertices = Vec::new();
                collect(geometry, &mut vertices);
                let text =
                    |field| feature.field_as_string(field).ok().flatten().unwrap_or_default();
                let has_z = geometry_type_has_z(geometry.geometry_type());
                for (x, y, z) in vertices {
                    let point = [x, y, height.unwrap_or(if has_z { z } else { f64::NAN })];
                    if point.iter().any(|x| x.is_infinite()) {
                        return Err(self.vector.bad(id, "has a coordinate that is not finite"));
                    }
                    rows.push(Row {
                        point,
                        place: Place::Feature(id),
                        cells: (0..headings.len()).map(text).collect(),
                    });
                }
                Ok(())
            },
        )?;
        let is_flat = rows.iter().all(|row| row.point[2] == 0.0 || row.point[2].is_nan());
        rows.iter_mut().filter(|_| is_flat).for_each(|row| row.point[2] = f64::NAN);
        let contents = self.contents(Tally { points: rows.len() as u64, ..Tally::default() });
        let other_heights = contents.heights.others.first().cloned().filter(|_| is_flat);
        Ok((Rows { headings, rows, other_heights }.with_coordinates(), contents))
    }
}
