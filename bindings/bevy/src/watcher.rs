//! Hot reloading: turns the events of files into those of the assets in them.

use std::thread;

use async_channel::Sender;
use bevy_asset::io::{AssetSourceEvent as Event, AssetWatcher};
use futures_lite::future::block_on;

use crate::names::{Holds, is_compressed};
use crate::reader::RecipReader;

type MakeWatcher = Box<dyn FnMut(Sender<Event>) -> Option<Box<dyn AssetWatcher>> + Send + Sync>;

/// Puts a thread between each watcher and the asset server. It ends when the watcher drops its end of the channel.
pub(crate) fn wrap(mut inner: MakeWatcher, readers: impl Fn() -> RecipReader + Send + Sync + 'static) -> MakeWatcher {
    Box::new(move |server| {
        let (sender, events) = async_channel::unbounded();
        let watcher = inner(sender)?;
        let reader = readers();
        let forward = move || {
            while let Ok(event) = block_on(events.recv()) {
                for event in translate(event, &reader) {
                    if block_on(server.send(event)).is_err() {
                        return;
                    }
                }
            }
        };
        // With no watcher, Bevy warns that the source is not watched.
        thread::Builder::new().name("recip watcher".into()).spawn(forward).ok()?;
        Some(watcher)
    })
}

fn translate(event: Event, reader: &RecipReader) -> Vec<Event> {
    // When one form goes and the other stays, as after `recip --rm`, the asset has only changed.
    let removed_or = |holds: Holds, gone: fn(Holds) -> Event| match block_on(reader.has(&holds)) {
        true => modified(holds),
        false => gone(holds),
    };
    match event {
        Event::AddedAsset(file) => vec![added(Holds::of(file))],
        Event::ModifiedAsset(file) => vec![modified(Holds::of(file))],
        Event::RemovedAsset(file) => vec![removed_or(Holds::of(file), removed)],
        Event::RemovedMeta(asset) => vec![removed_or(Holds { asset, is_meta: true }, removed)],
        Event::RemovedUnknown { path, is_meta } => {
            // It may have been a folder, so the event stays as vague as it was.
            let holds = if is_meta { Holds { asset: path, is_meta } } else { Holds::of(path) };
            vec![removed_or(holds, |Holds { asset, is_meta }| Event::RemovedUnknown { path: asset, is_meta })]
        }
        // The server ignores a renaming, but that is how a tool puts a finished file in place.
        Event::RenamedAsset { old, new } if is_compressed(&old) || is_compressed(&new) => {
            vec![removed_or(Holds::of(old), removed), added(Holds::of(new))]
        }
        event => vec![event],
    }
}

/// A file that replaces another is reported as added, and for a `.meta` file the server reloads only on a change.
fn added(Holds { asset, is_meta }: Holds) -> Event {
    if is_meta { Event::ModifiedMeta(asset) } else { Event::AddedAsset(asset) }
}

fn modified(Holds { asset, is_meta }: Holds) -> Event {
    if is_meta { Event::ModifiedMeta(asset) } else { Event::ModifiedAsset(asset) }
}

fn removed(Holds { asset, is_meta }: Holds) -> Event {
    if is_meta { Event::RemovedMeta(asset) } else { Event::RemovedAsset(asset) }
}
