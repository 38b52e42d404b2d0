//! `--explain`, as text, as JSON and as a map.

use serde_json::json;

use crate::{Folder, sample, succeeded, text};

/// A folder whose `pack.rcp` holds 9,000 bytes of text and then 8,000 of records, in two frames.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("text", sample(9000));
    folder.write("squares", Vec::from_iter((0..2000u32).flat_map(|i| (i * i).to_le_bytes())));
    folder.write("pack.rcp", [folder.ok("-c text"), folder.ok("-c --filter records:4 squares")].concat());
    folder
}

#[test]
fn parts_and_totals_agree_in_text_and_json() {
    let folder = folder();
    let [file] = &folder.json("--explain --json pack.rcp").as_array().unwrap().clone()[..] else { panic!() };
    let parts = file["parts"].as_array().unwrap();
    let found: Vec<_> = parts.iter().map(|part| json!([part["offset"], part["size"], part["coding"]])).collect();
    assert_eq!(found, [json!([0, 9000, "lz"]), json!([9000, 8000, "records:4"])]);
    assert_eq!((&file["totals"][1]["coding"], &file["size"]), (&json!("records"), &json!(17000)));
    assert_eq!(file["compressed_size"], folder.read("pack.rcp").len());

    let report = succeeded(folder.pipe("--explain", &folder.read("pack.rcp")));
    let lines: Vec<Vec<_>> = text(&report).lines().map(|line| line.split_whitespace().collect()).collect();
    let compressed = parts[1]["compressed_size"].to_string();
    assert_eq!((&lines[3][..4], lines[3][5]), (&["9000", "17000", "8000", &compressed][..], "records:4"));
    assert_eq!((&lines[6][..3], lines[6][4]), (&["total", "8000", &compressed][..], "records"));
}

#[test]
fn the_map_names_each_part_and_overwrites_nothing() {
    let folder = folder();
    folder.ok("--explain pack.rcp --svg map.svg");
    let map = folder.read("map.svg");
    assert!(text(&map).starts_with("<svg ") && text(&map).contains(">records:4</text>"));
    assert_eq!(folder.ok("--explain pack.rcp --svg -"), map);
    folder.fails("--explain pack.rcp --svg map.svg", "map.svg");
    let pack = folder.read("pack.rcp");
    folder.fails("--explain -f pack.rcp --svg pack.rcp", "pack.rcp");
    assert_eq!(folder.read("pack.rcp"), pack);

    folder.write("empty.rcp", succeeded(folder.pipe("-c", b"")));
    assert!(text(&folder.ok("--explain empty.rcp --svg -")).ends_with("</svg>\n"));
    folder.fails("--explain text", "not recip data");
}

#[cfg(unix)]
#[test]
fn a_name_stays_text() {
    let (folder, name) = (folder(), "<b>&\x1b\u{FFFF}.rcp");
    folder.write(name, folder.read("pack.rcp"));
    assert!(
        text(&folder.ok(&format!("--explain {name} --svg -"))).contains(">&lt;b&gt;&amp;\\u{1b}\u{FFFD}.rcp</text>")
    );
    assert!(!folder.ok(&format!("--explain {name}")).contains(&0x1B));
    assert_eq!(folder.json(&format!("--explain --json {name}"))[0]["name"], name);
}
