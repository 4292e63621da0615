//! Which of the ids and places in some settings an index knows. For shards, it is what any of them knows.

use serde::{Deserialize, Serialize};

use super::IdForm;
use super::settings::Settings;
use super::settings::questions::{AMONG, EXCEPT, NOT_PLACE, PLACE};
use crate::index::split_place;
use crate::{Index, Result};

/// Each list has an item for each text of its setting.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Known {
    pub(super) among: Vec<bool>,
    pub(super) except: Vec<bool>,
    pub(super) places: Vec<KnownPlace>,
    pub(super) not_places: Vec<KnownPlace>,
}

/// In which of its two readings the text of a place is in an index.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct KnownPlace {
    /// The whole text is a name at the coarsest level.
    as_one_name: bool,
    /// It is a path when it is split at ` > `.
    as_path: bool,
}

impl Known {
    /// Whether the settings have anything to look up.
    pub fn is_needed_for(settings: &Settings) -> bool {
        [&AMONG, &EXCEPT, &PLACE, &NOT_PLACE].into_iter().any(|setting| settings.has(setting))
    }

    pub fn look_up(settings: &Settings, index: &Index) -> Result<Self> {
        let form = IdForm::of(index.schema());
        let texts = |setting| settings.texts(setting).unwrap_or_default().iter();
        let ids = |setting| texts(setting).map(|id| index.contains(&form.stored(id))).collect::<Result<_>>();
        let places = |setting| texts(setting).map(|text| KnownPlace::look_up(text, index)).collect::<Result<_>>();
        Ok(Self {
            among: ids(&AMONG)?,
            except: ids(&EXCEPT)?,
            places: places(&PLACE)?,
            not_places: places(&NOT_PLACE)?,
        })
    }

    /// Adds what another shard knows about the same settings.
    pub fn merge(mut self, other: Self) -> Self {
        let own_ids = self.among.iter_mut().chain(&mut self.except);
        for (own, more) in own_ids.zip(other.among.iter().chain(&other.except)) {
            *own |= more;
        }
        let own_places = self.places.iter_mut().chain(&mut self.not_places);
        for (own, more) in own_places.zip(other.places.iter().chain(&other.not_places)) {
            own.as_one_name |= more.as_one_name;
            own.as_path |= more.as_path;
        }
        self
    }
}

impl KnownPlace {
    fn look_up(text: &str, index: &Index) -> Result<Self> {
        Ok(Self { as_one_name: index.has_place(&[text])?, as_path: index.has_place(&split_place(text))? })
    }

    pub fn is_known(self) -> bool {
        self.as_one_name || self.as_path
    }

    pub fn path(self, text: &str) -> Vec<String> {
        if self.as_one_name { vec![text.trim().into()] } else { split_place(text) }
    }
}
