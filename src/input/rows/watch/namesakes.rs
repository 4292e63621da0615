//! Notices files in different folders whose names make them one entity.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Namesakes {
    /// For each entity that is called like a file, the folder and the name of the first such file.
    first_files: BTreeMap<String, (String, String)>,
    /// The first entity that two folders have, and the two files.
    shared: Option<[String; 3]>,
}

impl Namesakes {
    pub fn see(&mut self, entity: &str, folder: &str, file: &str) {
        let (first_folder, first_file) = self.first_files.entry(entity.into()).or_insert((folder.into(), file.into()));
        if first_folder != folder {
            self.shared.get_or_insert_with(|| [entity.into(), first_file.clone(), file.into()]);
        }
    }

    #[cfg(feature = "shards")]
    pub fn add(&mut self, later: &Self) {
        for (entity, (folder, file)) in &later.first_files {
            self.see(entity, folder, file);
        }
    }

    /// An index may hold somebody else under the name that every export of a phone has.
    pub fn warning_of_addition(&self) -> Option<Message> {
        let is_usual = |entity: &str| ["timeline", "location-history"].contains(&&*entity.to_lowercase());
        let (entity, (_, file)) = self.first_files.iter().find(|(entity, _)| is_usual(entity))?;
        Some(message!(
            "{} is added to the entity {}, as every export of that name would be; if its folder is the entity, give \
             --path-pattern['{entity}/*']",
            file,
            quoted(entity)
        ))
    }

    pub fn warning(&self) -> Option<Message> {
        let [entity, first, second] = self.shared.as_ref()?;
        Some(message!(
            "{} and {} are read as one entity, {}, by their names; if each folder is an entity, give \
             --path-pattern['{entity}/*'], and if the names are right, --path-pattern['{entity}.*']",
            first,
            second,
            quoted(entity)
        ))
    }
}
