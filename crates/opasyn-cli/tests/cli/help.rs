//! Help, completions and manual pages.

use crate::common::Scratch;

#[test]
fn help_has_examples_and_bad_usage_exits_2() {
    let scratch = Scratch::new();
    assert!(scratch.run(&["--help"], 0).stdout.contains("Examples:"));
    scratch.run(&["completion"], 2).complains("completions");
}

#[test]
fn completions_and_manual_pages_name_the_options() {
    let scratch = Scratch::new();
    assert!(scratch.run(&["completions", "bash"], 0).stdout.contains("--out"));
    assert!(scratch.run(&["man"], 0).stdout.contains(".TH opasyn 1"));
    scratch.run(&["man", "--out", "man1"], 0);
    assert!(scratch.read("man1/opasyn-man.1").contains(r"\-\-out"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let scratch = Scratch::new();
    let ended = scratch.command(&["completions", "zsh"]).stdout(writer).output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr.as_slice()), (Some(0), &b""[..]));
}
