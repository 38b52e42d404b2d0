//! What differs on Windows: the read-only flag, long paths and the names of devices.

use super::*;

#[test]
fn the_read_only_flag_is_kept_and_stops_neither_force_nor_rm() {
    let (folder, content) = Folder::with_sample(1000);
    let permissions = |name| fs::metadata(folder.path(name)).unwrap().permissions();
    let mut read_only = permissions("a");
    read_only.set_readonly(true);
    fs::set_permissions(folder.path("a"), read_only).unwrap();
    for (line, output) in [("a", "a.rcp"), ("-f --rm a", "a.rcp"), ("-d --rm a.rcp", "a")] {
        folder.ok(line);
        assert!(permissions(output).readonly(), "{line}");
    }
    assert!(folder.names() == "a" && folder.read("a") == content);
}

#[test]
fn a_path_may_be_longer_than_260_characters() {
    let folder = Folder::new();
    let name = vec!["d".repeat(100); 3].join("/") + "/a";
    folder.write(&name, "content");
    for line in [name.clone(), format!("-f --rm {name}"), format!("-d --rm {name}.rcp")] {
        folder.ok(&line);
    }
    assert!(folder.names() == name && folder.read(&name) == b"content");
}

#[test]
fn the_null_device_is_written_in_place_and_the_input_stays() {
    let (folder, _) = Folder::with_sample(1000);
    folder.ok("-q --rm a -o NUL");
    assert_eq!(folder.names(), "a");
}
