//! A drawing as an input: its faces if it has any, and else its points and its lines.

use std::collections::BTreeSet;

use super::choice::ChosenLayers;
use super::{Drawing, DrawingFile, Layer, names};
use crate::crs::{Crs, NamedUnit, are_alike};
use crate::error::Result;
use crate::formats::read::batch::Batch;
use crate::formats::read::contents::{
    ATTRIBUTE, Contents, HeightChoice, Omission, Omissions, Statements,
};
use crate::formats::read::faces::Corners;
use crate::formats::read::heights;
use crate::formats::read::options::{LAYER, RETRIANGULATE, Z_FIELD};
use crate::formats::read::plan::{Purpose, ReadPlan};
use crate::formats::read::shots::{ReadPoint, ShotOptions};
use crate::formats::read::source::{LayerInfo, Sink, Source};
use crate::formats::read::usage::warnings_of_omissions;
use crate::message::message;
use crate::options::Declaration;
use crate::report::words::counted;
use crate::system::files::size;
use crate::system::observer::Observer;

impl Source for DrawingFile {
    fn format(&self) -> String {
        self.format.name.to_owned()
    }

    fn statements(&self) -> Statements {
        self.statements.clone()
    }

    fn takes(&self, _: &ReadPlan) -> &'static [Declaration] {
        &[LAYER, Z_FIELD, RETRIANGULATE]
    }

    fn has_faces(&self, plan: &ReadPlan) -> bool {
        let drawing = self.parse(&plan.z_fields(&self.input.name()).names);
        let chosen = drawing.and_then(|drawing| self.choose(drawing.layers, &()));
        chosen.is_ok_and(|chosen| chosen.layers.iter().any(|layer| !layer.faces.is_empty()))
    }

    fn layers(&self, plan: &ReadPlan) -> Result<Vec<LayerInfo>> {
        let drawing = self.parse(&plan.z_fields(&self.input.name()).names)?;
        Ok(drawing.layers.iter().map(|layer| layer.info(self.format)).collect())
    }

    fn read(
        self: Box<Self>,
        plan: &ReadPlan,
        observer: &dyn Observer,
        sink: &mut Sink,
    ) -> Result<Contents> {
        let z_fields = plan.z_fields(&self.input.name());
        let Drawing { layers, other_fields, height_field, passed_over, template_unit, .. } =
            self.parse(&z_fields.names)?;
        if let Some(fields) = other_fields.filter(|_| z_fields.is_required) {
            return Err(self.input.error(z_fields.lacking(&fields)));
        }
        let is_inventory = plan.purpose == Purpose::Inventory;
        let mut chosen = match is_inventory && self.input.layer.is_none() {
            true => {
                let faults = layers.iter().filter_map(|layer| layer.fault.clone());
                faults.for_each(|fault| observer.warn_of(&self.input.path, fault));
                ChosenLayers::all(layers)
            }
            false => self.choose(layers, observer)?,
        };
        chosen.passed_over.append(passed_over);
        let known = plan.assigned_unit.or(self.statements.crs.crs.as_ref().and_then(Crs::metres));
        let agrees =
            |unit: NamedUnit| unit.is_kept() && known.is_some_and(|it| are_alike(it, unit.base));
        if let Some(unit) =
            template_unit.filter(|name| !NamedUnit::called(name).is_some_and(agrees))
        {
            let what = format!("the unit in its header ({unit}), which is often only a template's");
            chosen.passed_over.add(Omission { what, count: 0, advice: None });
        }
        let mut batch = Batch::default();
        let has_faces = chosen.layers.iter().any(|layer| !layer.faces.is_empty());
        let keeps_faces = has_faces && !plan.retriangulate && !is_inventory;
        if !is_inventory && !keeps_faces {
            self.screen(&mut chosen, &mut batch, observer)?;
        }
        let ChosenLayers { layers, hidden, mut passed_over, not_understood } = chosen;
        if !is_inventory && z_fields.names.iter().any(|name| name.eq_ignore_ascii_case("text")) {
            self.warn_of_texts(&layers, observer);
        }

        let others = self.offer(&layers, keeps_faces, plan, &mut batch)?;
        if others > 0 && !self.format.has_surfaces {
            self.warn_of_other_points(&layers, batch.faces.len() as u64, others, observer);
        }
        let count = |of: fn(&Layer) -> usize| layers.iter().map(of).sum::<usize>() as u64;
        let with_heights = count(|layer| layer.lines.iter().filter(|it| it.has_heights).count());
        if self.format.has_surfaces && !has_faces {
            passed_over.note("lines without heights", count(|it| it.lines.len()) - with_heights);
        }
        let has_codes = layers.iter().flat_map(|it| &it.points).any(|spot| spot.codes.is_some());
        let others: BTreeSet<&String> =
            layers.iter().filter_map(|it| it.height_field.as_ref()).collect();
        let others = others
            .into_iter()
            .filter(|&it| height_field.is_none() && it != "Text")
            .cloned()
            .collect();
        observer.advance(size(&self.input.path));
        sink(batch)?;
        Ok(Contents {
            points: count(|layer| layer.points.len() + layer.blanks.len()),
            lines: with_heights,
            outlines: count(|layer| layer.outlines.len()),
            faces: count(|layer| layer.faces.len()),
            voids: 0,
            classes: None,
            codes: has_codes.then(|| "the points' code and desc".to_owned()),
            heights: HeightChoice {
                noun: ATTRIBUTE,
                is_chosen: height_field.is_some(),
                used: height_field,
                others,
            },
            is_single_precision: false,
            hidden,
            passed_over,
            not_understood,
            statements: self.statements,
        })
    }
}

impl DrawingFile {
    /// Gives `batch` the points, lines and faces of `layers`. If it `keeps_faces`, only the corners
    /// of those are points. Returns the number of the other points that this leaves out.
    fn offer(
        &self,
        layers: &[Layer],
        keeps_faces: bool,
        plan: &ReadPlan,
        batch: &mut Batch,
    ) -> Result<u64> {
        let faces = || layers.iter().flat_map(|layer| &layer.faces);
        let corners: Corners = faces().flat_map(|face| face.0).collect();
        let has_faces = faces().next().is_some();
        let mut offered = Corners::default();
        let options = ShotOptions::of(plan);
        let mut others = 0;
        for layer in layers {
            layer.blanks.iter().for_each(|place| batch.count_blank(place.clone()));
            let spots =
                layer.points.iter().map(|spot| (spot.point, &spot.place, spot.codes.as_deref()));
            let vertices =
                layer.line_vertices(self.format).map(|(point, place)| (point, place, None));
            for (point, place, descriptions) in spots.chain(vertices) {
                let is_corner = has_faces && corners.contains(point);
                if (is_corner && offered.insert(point)) || !keeps_faces {
                    match &options {
                        Some(options) => {
                            let shot = ReadPoint { point, info: None, place: place.clone() };
                            if !batch.offer_shot(shot, descriptions, options, plan) && keeps_faces {
                                let problem = format!(
                                    "{place} is a corner of its triangles, and so cannot be left out; take only the vertices with "
                                );
                                return Err(self.input.error(message![problem, RETRIANGULATE]));
                            }
                        }
                        None => batch.offer(point, None, place.clone(), plan),
                    }
                } else {
                    batch.count_unused();
                    others += u64::from(!is_corner);
                }
            }
        }
        faces().for_each(|(face, place)| offered.offer(batch, *face, place, plan));
        if keeps_faces {
            let lines = layers.iter().flat_map(|layer| &layer.lines);
            let segments = lines.flat_map(|line| line.vertices.windows(2).map(|it| [it[0], it[1]]));
            batch.edges =
                layers.iter().flat_map(|it| it.edges.iter().copied()).chain(segments).collect();
        } else {
            // Where anything has a height, a line at 0 whose vertices are ground is a line too.
            let has_relief = batch.points.iter().any(|point| point[2] != 0.0);
            let lines = layers.iter().flat_map(|layer| layer.lines_with_points(self.format));
            let lines = lines.filter(|line| has_relief || line.has_heights);
            batch.lines = lines.map(|line| line.vertices.clone()).collect();
        }
        Ok(others)
    }

    /// Warns that some of the numbers in a drawing's texts, which are being taken as heights, may
    /// really be point numbers. It does so only if the user named no layers and several of `layers`
    /// have points.
    fn warn_of_texts(&self, layers: &[Layer], observer: &dyn Observer) {
        let with_points = || layers.iter().filter(|layer| !layer.points.is_empty());
        if self.input.layer.is_none() && with_points().count() > 1 {
            let problem = format!(
                "the heights are from the texts on {}, and some of those may be point numbers; \
                 name the layers of heights, as in {}",
                names(with_points()),
                self.with_layer("LAYER")
            );
            observer.warn_of(&self.input.path, problem);
        }
    }

    /// Warns that only the triangles in a drawing are used as its surface, and that points which
    /// are not their corners are left out. `faces` is the number of triangles, and `others` is the
    /// number of points left out.
    fn warn_of_other_points(
        &self,
        layers: &[Layer],
        faces: u64,
        others: u64,
        observer: &dyn Observer,
    ) {
        let on = names(layers.iter().filter(|layer| !layer.faces.is_empty()));
        observer.warn_of(
            &self.input.path,
            message![
                format!("its surface is the {} on {on}, ", counted(faces, "triangle")),
                format!(
                    "and {} left out; name the layers to use, as in ",
                    counted(others, "other point")
                ),
                self.with_layer("LAYER"),
                ", or take all the points with ",
                RETRIANGULATE
            ],
        );
    }

    /// Deals with the `chosen` layers that were drawn flat at height 0, such as a frame or a plan of the
    /// buildings. They are removed and counted in `batch` if other layers have heights and the user
    /// named no layers. Warns if all heights are 0, and fails if there are only outlines, or only
    /// texts that could give heights.
    fn screen(
        &self,
        chosen: &mut ChosenLayers,
        batch: &mut Batch,
        observer: &dyn Observer,
    ) -> Result<()> {
        let ChosenLayers { layers, hidden, not_understood, .. } = chosen;
        let path = &self.input.path;
        let format = self.format;
        let is_flat = |layer: &Layer| layer.heights(format) == Some([0.0; 2]);
        let has_heights = |layer: &Layer| layer.heights(format).is_some() && !is_flat(layer);
        let field = layers.iter().filter(|it| is_flat(it)).find_map(|it| it.height_field.clone());
        if layers.iter().all(|layer| layer.heights(format).is_none()) {
            return match layers.iter().find_map(|layer| layer.height_field.as_deref()) {
                Some(field) => Err(self.input.error(message![
                    "has only texts and other annotation; take their numbers as heights with ",
                    Z_FIELD.with(field)
                ])),
                None if layers.iter().any(|layer| !layer.outlines.is_empty()) => {
                    Err(self.input.error(
                        "has only hatches or outlines, which serve as a boundary and give no points; \
                     export the surface as 3D faces or points",
                    ))
                }
                None => match warnings_of_omissions(hidden, &Omissions::NONE, not_understood).next() {
                    Some(why) => Err(self.input.error(message!["gives no points, since tin ", why])),
                    None => Ok(()),
                },
            };
        }
        if !layers.iter().any(has_heights) {
            let field = field.or_else(|| layers.iter().find_map(|it| it.height_field.clone()));
            let none = || "all its heights are 0; it seems to have been drawn flat".into();
            observer.warn_of(path, field.map_or_else(none, |field| heights::all_zero(&field)));
        } else if self.input.layer.is_none() && layers.iter().any(is_flat) {
            let flat: Vec<Layer> = layers.extract_if(.., |layer| is_flat(layer)).collect();
            let count = |it: &Layer| it.points.len() + it.line_vertices(format).count();
            batch.count_flat(flat.iter().map(count).sum::<usize>() as u64);
            let flat = names(flat.iter());
            let example = self.with_layer("*");
            let problem = format!(
                "left out the layers that are drawn flat at height 0: {flat}; \
                 to choose for yourself, name the layers, as in {example}"
            );
            observer.warn_of(path, problem);
        }
        Ok(())
    }
}
