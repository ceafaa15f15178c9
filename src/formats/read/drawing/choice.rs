//! Choosing the layers of a drawing, and naming those that are left out.

use super::{DrawingFile, Layer, names};
use crate::error::Result;
use crate::formats::read::contents::Omissions;
use crate::formats::read::patterns::Patterns;
use crate::system::observer::Observer;

/// The layers of a drawing that are to be used, and what that leaves out.
pub struct ChosenLayers {
    pub layers: Vec<Layer>,
    /// The hidden layers that were left out, and the hidden things on the chosen ones.
    pub hidden: Omissions,
    /// The layers that were not chosen, and the things on the chosen ones that are no terrain.
    pub passed_over: Omissions,
    /// The things on the chosen layers that cannot be read.
    pub not_understood: Omissions,
}

impl ChosenLayers {
    /// Takes all the `layers`, and gathers what is left out on each.
    pub fn all(mut layers: Vec<Layer>) -> Self {
        let [mut hidden, mut passed_over, mut not_understood] = [Omissions::NONE; 3];
        for layer in &mut layers {
            hidden.append(std::mem::take(&mut layer.hidden));
            passed_over.append(std::mem::take(&mut layer.passed_over));
            passed_over.note("texts and other annotation", layer.annotations);
            not_understood.append(std::mem::take(&mut layer.not_understood));
        }
        Self { layers, hidden, passed_over, not_understood }
    }
}

impl DrawingFile {
    /// Chooses those of `layers` that the user named. If none were named, it chooses all that a
    /// drawing shows, or the only surface in a format of surfaces. It gives the chosen layers'
    /// warnings, and fails if one of them is damaged.
    pub(super) fn choose(
        &self,
        mut layers: Vec<Layer>,
        observer: &dyn Observer,
    ) -> Result<ChosenLayers> {
        let mut wanted = self.wanted(&layers)?.into_iter();
        let others: Vec<Layer> = layers.extract_if(.., |_| wanted.next() != Some(true)).collect();
        if let Some(fault) = layers.iter_mut().find_map(|layer| layer.fault.take()) {
            return Err(self.input.error(fault));
        }
        for warning in layers.iter_mut().filter_map(|layer| layer.warning.take()) {
            observer.warn_of(&self.input.path, warning);
        }
        let mut chosen = ChosenLayers::all(layers);
        let list = self.input.layer.as_deref();
        let patterns = list.map(Patterns::new);
        let has_a_surface =
            self.format.has_surfaces && chosen.layers.iter().any(|it| !it.is_survey);
        let shown = list.unwrap_or("*");
        let advice = format!(
            "to use a hidden layer, name it too, as in {}",
            self.with_layer(&format!("{shown},LAYER"))
        );
        for layer in others {
            let is_asked_for =
                patterns.as_ref().map_or(!has_a_surface, |it| it.matches(&layer.name));
            let has_terrain = layer.heights(self.format).is_some_and(|range| range != [0.0; 2]);
            match layer.hidden_as.filter(|_| is_asked_for) {
                Some(state) if has_terrain => chosen.hidden.warn(
                    &format!("the {state} layer {}", layer.name),
                    layer.size(),
                    &*advice,
                ),
                Some(state) => {
                    chosen.hidden.note(&format!("the {state} layer {}", layer.name), layer.size())
                }
                None => chosen.passed_over.note(&format!("the layer {}", layer.name), layer.size()),
            }
        }
        Ok(chosen)
    }

    /// Tells for each of `layers` whether it is to be used.
    fn wanted(&self, layers: &[Layer]) -> Result<Vec<bool>> {
        let each = |is_wanted: &dyn Fn(&Layer) -> bool| Ok(layers.iter().map(is_wanted).collect());
        match self.input.layer.as_deref() {
            // A name may have a comma or a star of its own.
            Some(name) if layers.iter().any(|layer| layer.name == name) => {
                each(&|layer| layer.name == name)
            }
            Some(list) => {
                let patterns = Patterns::new(list);
                let unmatched = patterns.all_unmatched(layers.iter().map(|it| &*it.name)).next();
                if let Some(name) =
                    unmatched.or(list.trim_matches([',', ' ']).is_empty().then_some(list))
                {
                    let all = names(layers.iter());
                    let problem = format!("has no layer {name} with anything on it; it has {all}");
                    return Err(self.input.error(problem));
                }
                // A wildcard brings in hidden layers only if it fits no layer that is shown.
                let shown = || layers.iter().filter(|layer| layer.hidden_as.is_none());
                let names_it = |layer: &Layer| {
                    list.split(',').map(Patterns::new).any(|pattern| {
                        pattern.matches(&layer.name) && !shown().any(|it| pattern.matches(&it.name))
                    })
                };
                each(&|layer| {
                    patterns.matches(&layer.name) && (layer.hidden_as.is_none() || names_it(layer))
                })
            }
            None if self.format.has_surfaces => {
                let has_faces = layers.iter().any(|layer| !layer.faces.is_empty());
                let is_a_candidate = |layer: &Layer| {
                    layer.hidden_as.is_none() && (!has_faces || !layer.faces.is_empty())
                };
                let candidates: Vec<&Layer> =
                    layers.iter().filter(|it| is_a_candidate(it)).collect();
                if candidates.len() > 1 && candidates.iter().any(|layer| !layer.is_survey) {
                    let example = self.with_layer(&candidates[0].name);
                    let all = names(candidates.into_iter());
                    let problem =
                        format!("has several surfaces: {all}; choose one, as in {example}");
                    return Err(self.input.error(problem));
                }
                each(&is_a_candidate)
            }
            None => each(&|layer| layer.hidden_as.is_none()),
        }
    }
}
