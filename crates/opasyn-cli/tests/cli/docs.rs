//! The `console` blocks of the README and of `docs/`, run as a reader would run them.
//!
//! Each page has a scratch folder with a copy of `datasets/`, and its blocks run there in order.
//! A line that starts with `$ ` is a command for `sh`. It goes on after a closing backslash, and to
//! the end of a here-document. The lines up to the next command are what it prints, on stdout and
//! stderr together. In those, `...` stands for any text, or for any lines if it stands alone.

#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::common::{Scratch, dataset};

const ANY: &str = "...";

#[derive(Debug, PartialEq)]
struct Example<'a> {
    line: usize,
    command: String,
    shown: Vec<&'a str>,
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let (mut examples, mut lines) = (Vec::<Example>::new(), (1..).zip(page.lines()));
    while let Some((_, fence)) = lines.find(|(_, line)| line.trim() == "```console") {
        let indent = fence.len() - fence.trim_start().len();
        let block = lines.by_ref().map(|(number, line)| (number, line.get(indent..).unwrap_or("")));
        let mut block = block.take_while(|(_, line)| line.trim() != "```");
        let earlier = examples.len();
        while let Some((line, text)) = block.next() {
            if let Some(first) = text.strip_prefix("$ ") {
                let command = whole_command(first, block.by_ref().map(|(_, text)| text));
                examples.push(Example { line, command, shown: Vec::new() });
            } else {
                let example = examples[earlier..].last_mut();
                example.unwrap_or_else(|| panic!("line {line} follows no `$ `")).shown.push(text);
            }
        }
    }
    examples
}

fn whole_command<'a>(first: &str, mut rest: impl Iterator<Item = &'a str>) -> String {
    let mut command = first.to_owned();
    while command.ends_with('\\') {
        command = command + "\n" + rest.next().expect("a line after a backslash");
    }
    let marker = command.split_once("<<").and_then(|(_, after)| after.split_whitespace().next());
    if let Some(marker) = marker.map(|it| it.trim_matches(['\'', '"']).to_owned()) {
        let body: Vec<_> = rest.take_while(|&line| line != marker).collect();
        command = format!("{command}\n{}\n{marker}", body.join("\n"));
    }
    command
}

fn lines_match(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line.trim() == ANY => {
            (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..]))
        }
        Some((line, rest)) => printed.split_first().is_some_and(|(first, others)| {
            line_matches(line.trim_end(), first.trim_end()) && lines_match(rest, others)
        }),
    }
}

fn line_matches(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once(ANY) else { return shown == printed };
    printed.strip_prefix(start).is_some_and(|printed| {
        (0..=printed.len()).filter_map(|at| printed.get(at..)).any(|end| line_matches(rest, end))
    })
}

/// What is wrong with each example of `page` that fails.
fn failures(page: &str) -> Vec<String> {
    let scratch = Scratch::new();
    let copy =
        Command::new("cp").args(["-R", &dataset(".")]).arg(scratch.path("datasets")).status();
    assert!(copy.unwrap().success());
    let binaries = Path::new(env!("CARGO_BIN_EXE_opasyn")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let (mut failures, mut code) = (Vec::new(), 0);
    for Example { line, command, shown } in examples(page) {
        // Each command has a shell of its own, which starts with the `$?` of the one before.
        let script = format!("exec 2>&1\n(exit {code})\n{command}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).env("PATH", &path).current_dir(scratch.path(""));
        let ended = shell.stdin(Stdio::null()).output().unwrap();
        code = ended.status.code().unwrap_or(255);
        let printed = String::from_utf8_lossy(&ended.stdout);
        // 0 and 1 are verdicts. A failure must be meant, so it cannot hide behind a wildcard.
        let shows_failure = shown.iter().any(|it| it.contains("error") || it.contains("stopped"));
        if code > 1 && !shows_failure || !lines_match(&shown, &Vec::from_iter(printed.lines())) {
            failures.push(format!("line {line}: `{command}` exited with {code} after:\n{printed}"));
        }
    }
    failures
}

#[test]
fn every_page_shows_what_its_commands_print() {
    let root = PathBuf::from(dataset(".."));
    let docs = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let (mut wrong, mut commands) = (Vec::new(), 0);
    for path in pages.chain(Some(root.join("README.md")).filter(|it| it.exists())) {
        let (name, page) = (path.file_name().unwrap(), std::fs::read_to_string(&path).unwrap());
        commands += examples(&page).len();
        wrong.extend(failures(&page).iter().map(|it| format!("{}, {it}", name.display())));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(commands >= 7, "the tutorial alone has more commands");
}

#[test]
fn wrong_output_is_noticed() {
    let passes = |block: &str| failures(&format!("```console\n{block}\n```\n")).is_empty();
    assert!(passes("$ cat > f <<'END'\na 1 b\nc\nEND\n$ cat \\\n  f\na ... b\n..."));
    assert!(passes("$ false\n$ echo $? >&2\n1"));
    assert!(!passes("$ echo a 1 c\na ... b"));
    assert!(!passes("$ echo a; echo b\na"));
    assert!(!passes("$ opasyn nonsense\n..."));
    assert!(failures("```sh\n$ exit 2\n```\n").is_empty());
}
