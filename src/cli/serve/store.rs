//! What is kept between requests: the platforms, and the classes that each class loader has supplied.
//!
//! The client does not know what is kept. So any of it may be dropped, and is then asked for again.

use std::sync::Arc;

use ahash::AHashMap;

use super::linked::LinkedClasses;
use super::request::{LoaderId, PlatformChoice};
use crate::loading::{Platform, SuppliedClasses};
use crate::support::limits;

/// What a loader or a class takes beside the bytes of the class, roughly.
const OVERHEAD_BYTES: usize = 256;

/// What is known of the classes of one loader, on one platform.
#[derive(Default)]
pub(super) struct KnownClasses {
    pub(super) supplied: Arc<SuppliedClasses>,
    pub(super) linked: LinkedClasses,
}

#[derive(Default)]
pub(super) struct Store {
    platforms: AHashMap<PlatformChoice, Arc<Platform>>,
    loaders: AHashMap<(LoaderId, PlatformChoice), KnownClasses>,
    /// How much has been added to `loaders` since it was empty.
    bytes: usize,
}

impl Store {
    pub(super) fn platform(&mut self, choice: &PlatformChoice) -> Result<Arc<Platform>, String> {
        if let Some(known) = self.platforms.get(choice) {
            return Ok(known.clone());
        }
        let platform = match choice {
            PlatformChoice::BuiltIn => Ok(Platform::built_in()),
            PlatformChoice::Release(number) => Platform::of_release(*number),
            PlatformChoice::Jdk(home) => Platform::of_jdk(home),
        };
        let platform = Arc::new(platform.map_err(|error| error.to_string())?);
        self.platforms.insert(choice.clone(), platform.clone());
        Ok(platform)
    }

    /// Adds `classes` to those of a loader, and returns them all.
    pub(super) fn supply<'c>(
        &mut self,
        loader: LoaderId,
        platform: &PlatformChoice,
        classes: impl Iterator<Item = (&'c [u8], &'c Arc<[u8]>)>,
    ) -> &mut KnownClasses {
        if self.bytes > limits::SUPPLIED_BYTES {
            self.loaders.clear();
            self.bytes = 0;
        }
        let known = self.loaders.entry((loader, platform.clone())).or_insert_with(|| {
            self.bytes += OVERHEAD_BYTES;
            KnownClasses::default()
        });
        for (name, bytes) in classes {
            self.bytes += OVERHEAD_BYTES + bytes.len();
            if known.supplied.get(name).is_some_and(|old| old.bytes != *bytes) {
                known.linked = LinkedClasses::default();
            }
            Arc::make_mut(&mut known.supplied).insert(name, bytes.clone());
        }
        known
    }
}
