//! The service providers of the inputs and of the class path.

use crate::loading::{Service, World};
use crate::support::text::encode;

/// The classes that implement a service, by a service file or by a module's descriptor.
#[derive(Default)]
pub(super) struct Providers {
    /// The names of a service and of a provider.
    pub(super) all: Vec<(Vec<u8>, Vec<u8>)>,
    /// A sentence on each service file that cannot be read.
    pub(super) unreadable: Vec<String>,
}

impl Providers {
    pub(super) fn of(world: &World) -> Self {
        let mut found = Self::default();
        let services = world.services().into_iter().chain(world.module_services());
        for (place, Service { name, providers }) in services {
            match providers {
                Ok(providers) => {
                    let pair = |provider: &String| (encode(&name).into(), encode(provider).into());
                    found.all.extend(providers.iter().map(pair));
                }
                Err(cause) => found
                    .unreadable
                    .push(format!("{place}: the providers of {name} are not known: {cause}")),
            }
        }
        found
    }
}
