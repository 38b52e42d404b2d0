//! Loads what the command wrote through Bevy's own asset server, file reader and file watcher.

mod game;

use std::fs;

use bevy_app::App;
use bevy_asset::io::{AssetReaderError, AssetSourceBuilder, AssetSourceEvent, AssetSourceId, AssetWatcher};
use bevy_asset::{AssetApp, AssetLoadError, AssetMode, AssetPlugin};
use bevy_recip::{DecodeOptions, Dictionary, RecipPlugin};
use game::{Folder, Game, meta};
use recip::{Damage, ErrorKind};

fn mesh() -> Vec<u8> {
    (0..6000).flat_map(|i| ((i / 3) as f32 * 0.01 + (i % 3) as f32).to_le_bytes()).collect()
}

fn record(kind: &str, i: u32) -> String {
    format!("[{kind}]\nname = \"{kind} {i}\"\n{kind}_shader = \"lit\"\nroughness = 0.{}\n", i * 37 % 100)
}

/// Trains `KIND.dict` on the records in the folder `KIND`, and compresses them with it.
fn cook_family(folder: &Folder, kind: &str) {
    (0..20).for_each(|i| folder.write(&format!("{kind}/{i}.blob"), record(kind, i)));
    folder.recip(&format!("--train {kind} --maxdict 2K -o {kind}.dict"));
    folder.recip(&format!("-r --rm -D {kind}.dict {kind}"));
}

#[test]
fn compressed_and_plain_files_load_under_their_plain_names() {
    let folder = Folder::new();
    let names = ["fast.blob", "deep/er/small.blob", "chunks.blob"];
    for (name, flags) in names.iter().zip(["-1", "-9", "--seekable --chunk-size 4K"]) {
        folder.write(name, mesh());
        folder.recip(&format!("{flags} --rm {name}"));
    }
    folder.cook("empty.blob", "");
    folder.write("plain.blob", "plain");
    let mut game = folder.game(RecipPlugin::new());
    for name in names {
        assert!(game.load(name).unwrap() == mesh(), "{name}");
    }
    assert_eq!(game.load("empty.blob").unwrap(), b"");
    assert_eq!(game.load("plain.blob").unwrap(), b"plain");
    assert_eq!(game.load("fast.blob.rcp").unwrap(), folder.read("fast.blob.rcp"));
}

#[test]
fn a_missing_asset_is_reported_under_its_plain_name() {
    let folder = Folder::new();
    for prefer_plain in [false, true] {
        let error = folder.game(RecipPlugin::new().prefer_plain(prefer_plain)).load("none.blob").unwrap_err();
        let AssetLoadError::AssetReaderError(AssetReaderError::NotFound(path)) = &*error else { panic!("{error}") };
        assert!(path.ends_with("none.blob"), "{error}");
    }
}

#[test]
fn a_plain_file_loads_where_its_compressed_name_is_a_folder_or_too_long() {
    let (folder, long) = (Folder::new(), "x".repeat(245) + ".blob");
    folder.write(&long, "long");
    folder.write("a.blob", "a");
    folder.write("a.blob.rcp/other", "");
    let mut game = folder.game(RecipPlugin::new());
    assert_eq!(game.load(&long).unwrap(), b"long");
    assert_eq!(game.load("a.blob").unwrap(), b"a");
}

#[test]
fn of_both_forms_the_compressed_one_wins_unless_plain_is_preferred() {
    let folder = Folder::new();
    folder.cook("both.blob", "cooked");
    folder.write("both.blob", "edited");
    folder.cook("one.blob", "only cooked");
    assert_eq!(folder.game(RecipPlugin::new()).load("both.blob").unwrap(), b"cooked");
    let mut game = folder.game(RecipPlugin::new().prefer_plain(true));
    assert_eq!(game.load("both.blob").unwrap(), b"edited");
    assert_eq!(game.load("one.blob").unwrap(), b"only cooked");
}

#[test]
fn meta_files_apply_in_either_form() {
    let folder = Folder::new();
    folder.cook("a.blob", "a");
    folder.write("a.blob.meta", meta("plain "));
    folder.cook("b.blob", "b");
    folder.cook("b.blob.meta", meta("cooked "));
    let mut game = folder.game(RecipPlugin::new());
    assert_eq!(game.load("a.blob").unwrap(), b"plain a");
    assert_eq!(game.load("b.blob").unwrap(), b"cooked b");
}

#[test]
fn a_folder_lists_each_asset_once_under_its_plain_name() {
    let folder = Folder::new();
    for name in ["level/both.blob", "level/cooked.blob", "level/sub.rcp/inner.blob"] {
        folder.cook(name, name);
    }
    folder.cook("level/cooked.blob.meta", meta(""));
    folder.write("level/both.blob", "");
    folder.write("level/plain.blob", "");
    let mut game = folder.game(RecipPlugin::new());
    let level = game.server().load_folder("level");
    let names = ["level/both.blob", "level/cooked.blob", "level/plain.blob", "level/sub.rcp/inner.blob"];
    assert_eq!(game.wait(|game| game.names(&level)), names);

    // The server passes over files that have no loader, but the asset processor sees the listing itself.
    let reader = game.server().get_source(AssetSourceId::Default).unwrap().reader();
    let listing = futures_lite::future::block_on(reader.read_directory("level".as_ref())).unwrap();
    assert_eq!(futures_lite::stream::block_on(listing).count(), names.len());
}

#[test]
fn each_file_gets_the_dictionary_that_it_names() {
    let folder = Folder::new();
    let kinds = ["wall", "floor", "roof"];
    kinds.into_iter().for_each(|kind| cook_family(&folder, kind));
    let wall = Dictionary::new(folder.read("wall.dict")).unwrap();
    fs::remove_file(folder.path("wall.dict")).unwrap();
    folder.recip("--rm roof.dict");
    folder.cook("alone.blob", "no dictionary");
    // Metadata may come before the frame that names the dictionary.
    let tagged = [recip::skippable_frame(0, b"tag").unwrap(), folder.read("floor/7.blob.rcp")].concat();
    folder.write("floor/7.blob.rcp", tagged);

    let refusal = folder.game(RecipPlugin::new().dictionary_file("floor.dict")).refusal("wall/7.blob");
    assert_eq!(refusal, ErrorKind::WrongDictionary { needed: wall.id(), given: None });

    let plugin = RecipPlugin::new().dictionary(wall).dictionary_file("floor.dict").dictionary_file("roof.dict");
    let mut game = folder.game(plugin);
    for kind in kinds {
        let family = game.server().load_folder(kind);
        assert_eq!(game.wait(|game| game.names(&family)).len(), 20);
        assert_eq!(game.load(&format!("{kind}/7.blob")).unwrap(), record(kind, 7).as_bytes());
    }
    assert_eq!(game.load("alone.blob").unwrap(), b"no dictionary");
}

#[test]
fn a_dictionary_file_may_arrive_or_change_while_the_game_runs() {
    let folder = Folder::new();
    let mut game = folder.game(RecipPlugin::new().dictionary_file("current.dict"));
    for kind in ["wall", "floor"] {
        cook_family(&folder, kind);
        assert!(matches!(game.refusal(&format!("{kind}/1.blob")), ErrorKind::WrongDictionary { .. }));
        folder.write("current.dict", folder.read(&format!("{kind}.dict")));
        assert_eq!(game.load(&format!("{kind}/2.blob")).unwrap(), record(kind, 2).as_bytes());
    }
}

#[test]
fn a_damaged_dictionary_file_is_named_and_spoils_only_its_own_assets() {
    let folder = Folder::new();
    ["wall", "floor"].into_iter().for_each(|kind| cook_family(&folder, kind));
    folder.write("wall.dict", &folder.read("wall.dict")[..12]);
    let mut game = folder.game(RecipPlugin::new().dictionary_file("wall.dict").dictionary_file("floor.dict"));
    let error = game.load("wall/1.blob").unwrap_err().to_string();
    assert!(error.contains("wall.dict"), "{error}");
    assert_eq!(game.load("floor/1.blob").unwrap(), record("floor", 1).as_bytes());
}

#[test]
fn damage_is_a_load_error_even_beside_a_plain_file() {
    let folder = Folder::new();
    folder.cook("good.blob", mesh());
    let mut frame = folder.read("good.blob.rcp");
    folder.write("short.blob.rcp", &frame[..frame.len() / 2]);
    *frame.last_mut().unwrap() ^= 1;
    folder.write("flipped.blob.rcp", frame);
    folder.write("flipped.blob", "plain");
    folder.write("other.blob.rcp", "some text");
    let mut game = folder.game(RecipPlugin::new());
    assert_eq!(game.refusal("short.blob"), ErrorKind::Truncated);
    assert_eq!(game.refusal("flipped.blob"), ErrorKind::Damaged(Damage::Checksum));
    assert_eq!(game.refusal("other.blob"), ErrorKind::NotRecip { seems: None });
    assert!(game.load("good.blob").unwrap() == mesh());
}

#[test]
fn the_limit_holds_to_the_byte_over_all_frames_of_a_file() {
    let folder = Folder::new();
    folder.cook("fits.blob", [0; 1000]);
    folder.cook("over.blob", [0; 1001]);
    folder.write("twice.blob.rcp", folder.read("fits.blob.rcp").repeat(2));
    let mut game = folder.game(RecipPlugin::new().options(DecodeOptions::new().max_output(1000)));
    assert_eq!(game.load("fits.blob").unwrap(), [0; 1000]);
    assert_eq!(game.refusal("over.blob"), ErrorKind::OutputLimit { limit: 1000 });
    assert_eq!(game.refusal("twice.blob"), ErrorKind::OutputLimit { limit: 1000 });
}

#[test]
fn cooking_again_reloads_the_asset_its_meta_file_and_its_folder() {
    let folder = Folder::new();
    folder.cook("level/a.blob", "one");
    let mut game = folder.watching_game();
    let (asset, level) = (game.server().load("level/a.blob"), game.server().load_folder("level"));
    game.wait_for(&asset, "one");
    folder.cook("level/a.blob", "two");
    game.wait_for(&asset, "two");
    folder.cook("level/a.blob.meta", meta("meta "));
    game.wait_for(&asset, "meta two");
    folder.cook("level/b.blob", "");
    game.wait(|game| game.names(&level).filter(|names| names == &["level/a.blob", "level/b.blob"]));
}

#[test]
fn renaming_or_removing_a_compressed_file_reloads_the_asset() {
    let folder = Folder::new();
    folder.write("a.blob", "plain");
    folder.cook("next", "cooked");
    let mut game = folder.watching_game();
    let asset = game.server().load("a.blob");
    game.wait_for(&asset, "plain");
    fs::rename(folder.path("next.rcp"), folder.path("a.blob.rcp")).unwrap();
    game.wait_for(&asset, "cooked");
    fs::remove_file(folder.path("a.blob.rcp")).unwrap();
    game.wait_for(&asset, "plain");
}

/// The server ignores some of these, but the asset processor deletes its output for an asset that is removed.
#[test]
fn an_asset_is_removed_only_with_its_last_form() {
    use AssetSourceEvent::{ModifiedAsset, ModifiedMeta, RemovedAsset, RemovedMeta, RemovedUnknown};
    struct Scripted;
    impl AssetWatcher for Scripted {}

    let folder = Folder::new();
    folder.cook("kept.blob", "");
    folder.cook("kept.blob.meta", "");
    let unknown = |path: &str| RemovedUnknown { path: path.into(), is_meta: false };
    let (sent, expected): (Vec<_>, Vec<_>) = [
        (RemovedAsset("kept.blob".into()), ModifiedAsset("kept.blob".into())),
        (RemovedMeta("kept.blob".into()), ModifiedMeta("kept.blob".into())),
        (unknown("kept.blob"), ModifiedAsset("kept.blob".into())),
        (RemovedAsset("gone.blob.rcp".into()), RemovedAsset("gone.blob".into())),
        (RemovedAsset("gone.blob.meta.rcp".into()), RemovedMeta("gone.blob".into())),
        (unknown("gone.blob.rcp"), unknown("gone.blob")),
    ]
    .into_iter()
    .unzip();
    let source = AssetSourceBuilder::platform_default(&folder.root(), None).with_watcher(move |sender| {
        sent.iter().for_each(|event| sender.try_send(event.clone()).unwrap());
        Some(Box::new(Scripted))
    });
    let source = RecipPlugin::new().wrap(source).build(AssetSourceId::Default, true, false);
    // The channel closes only when the thread that forwards has ended.
    let events = std::iter::from_fn(|| futures_lite::future::block_on(source.event_receiver().unwrap().recv()).ok());
    assert_eq!(events.collect::<Vec<_>>(), expected);
}

#[test]
fn processed_assets_load_and_reload() {
    let folder = Folder::new();
    folder.cook("a.blob", "one");
    folder.cook("a.blob.meta", meta("processed "));
    let assets = AssetPlugin {
        mode: AssetMode::Processed,
        processed_file_path: folder.root(),
        watch_for_changes_override: Some(true),
        ..Default::default()
    };
    let mut game = Game::with(RecipPlugin::new(), assets);
    let asset = game.server().load("a.blob");
    game.wait_for(&asset, "processed one");
    folder.cook("a.blob", "two");
    game.wait_for(&asset, "processed two");
}

#[test]
fn a_registered_default_source_and_a_named_one_are_wrapped() {
    let (base, mods) = (Folder::new(), Folder::new());
    base.cook("a.blob", "base");
    mods.cook("a.blob", "mod");
    let source = |folder: &Folder| AssetSourceBuilder::platform_default(&folder.root(), None);
    let mut app = App::new();
    app.register_asset_source(AssetSourceId::Default, source(&base));
    app.register_asset_source("mods", RecipPlugin::new().wrap(source(&mods)));
    let mut game = Game::new(app, (RecipPlugin::new(), Folder::new().asset_plugin()));
    assert_eq!(game.load("a.blob").unwrap(), b"base");
    assert_eq!(game.load("mods://a.blob").unwrap(), b"mod");
}

#[test]
#[should_panic(expected = "must be added before AssetPlugin")]
fn adding_the_plugin_too_late_is_refused() {
    Game::new(App::new(), (Folder::new().asset_plugin(), RecipPlugin::new()));
}

#[test]
#[should_panic(expected = "folders_of")]
fn an_asset_folder_that_would_be_ignored_is_refused() {
    Game::new(App::new(), (RecipPlugin::new(), Folder::new().asset_plugin()));
}
