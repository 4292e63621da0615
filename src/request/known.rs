//! What has to be looked up for some settings: which of their ids and places an index knows, and their files of shapes.
//! For shards, it is what any of them knows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::extent::Extent;
use super::settings::Settings;
use super::settings::questions::{AMONG, AREA, EXCEPT, NOT_AREA, NOT_PLACE, PLACE, SEEN};
use super::{Failure, IdForm, Request, Result};
use crate::index::split_place;
use crate::input::messages::error::{listed, quoted};
use crate::input::{self, InputError, shapes};
use crate::model::trim;
use crate::path_text::path_text;
use crate::{Error, Index, Position};

/// An error lists so many places of one name.
const MAX_NAMESAKES: usize = 10;

/// Each list has an item for each text of its setting.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Known {
    pub(super) among: Vec<bool>,
    pub(super) except: Vec<bool>,
    pub(super) places: Vec<KnownPlace>,
    pub(super) not_places: Vec<KnownPlace>,
    pub(super) seen: Vec<KnownPlace>,
    /// That of the positions, if any shape may be held against them.
    pub(super) extent: Option<Extent>,
    /// The contents of each, by the text that names it.
    pub(super) shape_files: BTreeMap<String, String>,
}

/// In which of its readings the text of a place is in an index.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct KnownPlace {
    /// The whole text is a name at the coarsest level.
    as_one_name: bool,
    /// It is a path when it is split at ` > `.
    as_path: bool,
    /// If it is neither, some of the units that have it as their own name.
    namesakes: BTreeSet<Vec<String>>,
}

impl Known {
    /// Whether the settings have anything to look up in an index.
    pub fn is_needed_for(settings: &Settings) -> bool {
        [&AMONG, &EXCEPT, &PLACE, &NOT_PLACE].into_iter().any(|setting| settings.has(setting))
            || may_have_shapes(settings)
    }

    pub fn look_up(settings: &Settings, index: &Index) -> input::Result<Self> {
        let form = IdForm::of(index.schema());
        let texts = |setting| settings.texts(setting).unwrap_or_default().iter();
        let ids = |setting| texts(setting).map(|id| index.contains(&form.stored(id))).collect::<crate::Result<_>>();
        let occasions = settings.list(&SEEN)?.unwrap_or_default();
        Ok(Self {
            among: ids(&AMONG)?,
            except: ids(&EXCEPT)?,
            places: KnownPlace::by_paths_or_names(&texts(&PLACE).collect::<Vec<_>>(), index)?,
            not_places: texts(&NOT_PLACE).map(|text| KnownPlace::by_path(text, index)).collect::<crate::Result<_>>()?,
            seen: KnownPlace::by_paths_or_names(&occasions.iter().map(|it| &it.spot).collect::<Vec<_>>(), index)?,
            extent: if may_have_shapes(settings) { extent_of(index)? } else { None },
            shape_files: BTreeMap::new(),
        })
    }

    /// Adds what another shard knows about the same settings.
    pub fn merge(mut self, other: Self) -> Self {
        self.extent = [self.extent, other.extent].into_iter().flatten().reduce(Extent::cover);
        let own_ids = self.among.iter_mut().chain(&mut self.except);
        for (own, more) in own_ids.zip(other.among.iter().chain(&other.except)) {
            *own |= more;
        }
        let own_places = self.places.iter_mut().chain(&mut self.not_places).chain(&mut self.seen);
        for (own, more) in own_places.zip(other.places.into_iter().chain(other.not_places).chain(other.seen)) {
            own.as_one_name |= more.as_one_name;
            own.as_path |= more.as_path;
            own.namesakes.extend(more.namesakes);
        }
        self
    }

    /// Takes all that is known of the places. It refuses a name that several have, and reads the files of shapes.
    pub fn complete(mut self, request: &Request) -> Result<Self> {
        let settings = &request.settings;
        let occasions = settings.list(&SEEN)?.unwrap_or_default();
        let places = settings.texts(&PLACE).unwrap_or_default().iter().zip(&self.places);
        for (text, place) in places.chain(occasions.iter().map(|it| &it.spot).zip(&self.seen)) {
            place.refuse_if_ambiguous(text)?;
        }
        if !request.reads_files {
            return Ok(self);
        }
        let mut files = Vec::new();
        for setting in [&AREA, &NOT_AREA] {
            files.extend(settings.texts(setting).unwrap_or_default().iter().map(|text| (setting.about.flag, text)));
        }
        let in_shapes =
            occasions.iter().zip(&self.seen).filter(|(it, place)| !place.is_known() && it.may_be_in_a_shape());
        files.extend(in_shapes.map(|(occasion, _)| (SEEN.about.flag, &occasion.spot)));
        for (flag, text) in files.into_iter().filter(|(_, text)| !shapes::is_written_out(text)) {
            if !Path::new(text).exists() {
                let problem =
                    format!("{} is neither WKT, such as POLYGON((0 0, 1 0, 1 1, 0 0)), nor a file", quoted(text));
                return Err(InputError::invalid(flag, problem).into());
            }
            self.shape_files.insert(text.clone(), shapes::read_file(text.as_ref())?);
        }
        Ok(self)
    }

    /// Whether a text that is no place stands for a shape.
    pub(super) fn is_shape(&self, text: &str) -> bool {
        shapes::is_written_out(text) || self.shape_files.contains_key(text)
    }
}

fn may_have_shapes(settings: &Settings) -> bool {
    settings.has_areas() || settings.has(&SEEN)
}

fn extent_of(index: &Index) -> crate::Result<Option<Extent>> {
    let Some(surface) = index.schema().positions() else { return Ok(None) };
    let bounds = index.set().bounds_of_positions(&index.pool.reader())?;
    let corners = bounds.into_iter().flat_map(|bounds| [bounds.low, bounds.high]);
    Ok(Extent::around(corners.map(|point| Position { surface, point }).map(|corner| [corner.x(), corner.y()])))
}

impl KnownPlace {
    fn by_path(text: &str, index: &Index) -> crate::Result<Self> {
        let (as_one_name, as_path) = (index.has_place(&[text])?, index.has_place(&split_place(text))?);
        Ok(Self { as_one_name, as_path, namesakes: BTreeSet::new() })
    }

    fn by_paths_or_names(texts: &[&String], index: &Index) -> crate::Result<Vec<Self>> {
        let mut places = texts.iter().map(|text| Self::by_path(text, index)).collect::<crate::Result<Vec<_>>>()?;
        let unknown =
            texts.iter().zip(&mut places).filter(|(text, it)| !it.is_known() && shapes::Drawing::parse(text).is_err());
        let (names, unknown): (Vec<_>, Vec<_>) = unknown.map(|(text, place)| (trim(text), place)).unzip();
        let namesakes = index.places_named(&names, MAX_NAMESAKES + 1)?;
        for (name, place) in names.into_iter().zip(unknown) {
            place.namesakes.clone_from(&namesakes[name]);
        }
        Ok(places)
    }

    fn refuse_if_ambiguous(&self, text: &str) -> Result<()> {
        if self.is_known() || self.namesakes.is_empty() {
            return Ok(());
        }
        let paths: Vec<_> = self.namesakes.iter().take(MAX_NAMESAKES).map(|path| path_text(path)).collect();
        let more = if self.namesakes.len() > paths.len() { " and more" } else { "" };
        let advice = format!("several places have that name: {}{more}", listed(&paths));
        Err(Failure::from(Error::UnknownPlace { path: self.path(text) }).with_advice(Some(advice)))
    }

    pub fn is_known(&self) -> bool {
        self.as_one_name || self.as_path || self.namesakes.len() == 1
    }

    pub fn path(&self, text: &str) -> Vec<String> {
        match self.namesakes.first() {
            _ if self.as_one_name => vec![text.trim().into()],
            Some(only) if !self.as_path && self.namesakes.len() == 1 => only.clone(),
            _ => split_place(text),
        }
    }
}
