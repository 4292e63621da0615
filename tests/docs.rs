//! Holds the README and the pages under docs/ against the binary.
//!
//! In a `console` block, a line that starts with `$ ` is run by `sh` and must succeed, and the lines after it are its
//! standard output, where a line `...` stands for any lines. Each page starts in a new folder with a copy of examples/,
//! and with the sample's index `visits` unless it builds that itself. `cargo run [--release] --` stands for the binary;
//! other cargo commands are not run.

#![cfg(all(feature = "cli", unix))]
#![allow(clippy::unwrap_used)]

#[path = "common/binary.rs"]
mod binary;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use binary::BINARY;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const BUILD_SAMPLE: &str = "minsigtree build visits examples/visits.csv --levels town,district,venue";

struct Page {
    name: String,
    /// The text outside fenced blocks.
    prose: String,
    /// Each fenced block's language and lines, with continued lines joined.
    blocks: Vec<(String, String)>,
}

impl Page {
    fn parse(name: &str, text: &str) -> Self {
        let mut page = Self { name: name.into(), prose: String::new(), blocks: Vec::new() };
        let mut indent = None;
        for line in text.replace("\\\n", " ").lines() {
            match (line.trim_start().strip_prefix("```"), indent) {
                (Some(language), None) => {
                    page.blocks.push((language.trim().into(), String::new()));
                    indent = line.find('`');
                }
                (Some(_), Some(_)) => indent = None,
                (None, Some(indent)) => {
                    page.blocks.last_mut().unwrap().1 += &format!("{}\n", line.get(indent..).unwrap_or(""));
                }
                (None, None) => page.prose += &format!("{line} "),
            }
        }
        page
    }

    /// The commands of the console blocks, each with the output that is shown for it.
    fn session(&self) -> Vec<(String, Vec<&str>)> {
        let mut steps = Vec::<(String, Vec<&str>)>::new();
        for (_, block) in self.blocks.iter().filter(|block| block.0 == "console") {
            assert!(block.starts_with("$ "), "{}: a console block starts with no command:\n{block}", self.name);
            for line in block.lines() {
                match line.strip_prefix("$ ") {
                    Some(command) => steps.push((with_binary(command), Vec::new())),
                    None => steps.last_mut().unwrap().1.push(line),
                }
            }
        }
        steps.retain(|(command, _)| !command.starts_with("cargo "));
        steps
    }

    /// The flags in commands of minsigtree, and those that stand alone unless the page gives them to another program.
    fn attached_flags(&self, commands: &[String]) -> BTreeSet<String> {
        let [mut ours, mut alone, mut foreign] = [const { BTreeSet::new() }; 3];
        let shell = self.blocks.iter().filter(|block| ["console", "sh", "bash", "text"].contains(&block.0.as_str()));
        let lines = shell.flat_map(|block| block.1.lines()).chain(self.prose.split('`').skip(1).step_by(2));
        for part in lines.flat_map(|line| line.split(" | ")).flat_map(|part| part.split(['&', ';'])) {
            let part = with_binary(part.trim().trim_start_matches("$ "));
            let set = match part.split(' ').next().unwrap() {
                word if word.ends_with("minsigtree") || commands.iter().any(|command| command == word) => &mut ours,
                word if word.starts_with('-') => &mut alone,
                _ => &mut foreign,
            };
            set.extend(flags(&part));
        }
        &ours | &(&alone - &foreign)
    }
}

fn pages() -> Vec<Page> {
    let mut files: Vec<_> = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|it| it.unwrap().path()).collect();
    files.sort();
    files.insert(0, Path::new(ROOT).join("README.md"));
    files.retain(|file| file.is_file() && file.extension().is_some_and(|extension| extension == "md"));
    let page = |file: &PathBuf| {
        Page::parse(file.strip_prefix(ROOT).unwrap().to_str().unwrap(), &fs::read_to_string(file).unwrap())
    };
    files.iter().map(page).collect()
}

fn with_binary(command: &str) -> String {
    let rest = ["cargo run --release -- ", "cargo run -- "].iter().find_map(|start| command.strip_prefix(start));
    rest.map_or(command.into(), |rest| format!("minsigtree {rest}"))
}

fn flags(text: &str) -> impl Iterator<Item = String> {
    let is_flag = |word: &&str| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic));
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-').filter(is_flag).map(String::from)
}

fn run(command: &str, folder: &Path) -> String {
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), env::var("PATH").unwrap());
    let output = Command::new("sh").args(["-c", command]).env("PATH", path).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "$ {command}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn is_shown_as(printed: &[&str], shown: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [line, rest @ ..] if line.trim() == "..." => (0..=printed.len()).any(|at| is_shown_as(&printed[at..], rest)),
        [line, rest @ ..] => {
            printed.first().is_some_and(|first| first.trim_end() == line.trim_end()) && is_shown_as(&printed[1..], rest)
        }
    }
}

/// The commands, and the flags that any of them lists in its help.
fn interface() -> (Vec<String>, BTreeSet<String>) {
    let help = |command: &str| run(&format!("minsigtree {command} --help"), Path::new(ROOT));
    let overview = help("");
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next());
    let commands: Vec<_> = names.filter(|name| *name != "help").map(String::from).collect();
    let helps: String = commands.iter().map(|command| help(command)).chain([overview.clone()]).collect();
    // An option's own line is indented less than any line of a description.
    let options = helps.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    (commands, options.filter_map(|line| flags(line).next()).collect())
}

#[test]
fn console_blocks_print_what_they_show() {
    let mut steps = 0;
    for page in pages().iter().filter(|page| !page.session().is_empty()) {
        let (folder, session) = (tempfile::tempdir().unwrap(), page.session());
        assert!(
            Command::new("cp").arg("-R").arg(format!("{ROOT}/examples")).arg(folder.path()).status().unwrap().success()
        );
        if !session.iter().any(|(command, _)| command.contains("minsigtree build visits ")) {
            run(BUILD_SAMPLE, folder.path());
        }
        for (command, mut shown) in session {
            // An empty line may part one command from the next.
            while shown.pop_if(|line| line.is_empty()).is_some() {}
            let printed = run(&command, folder.path());
            let lines: Vec<_> = printed.trim_end().lines().collect();
            assert!(
                is_shown_as(&lines, &shown),
                "{}:\n$ {command}\n{printed}but shows\n{}",
                page.name,
                shown.join("\n")
            );
            steps += 1;
        }
    }
    assert!(steps > 0, "no console block was found");
}

#[test]
fn every_flag_in_the_docs_is_in_the_help() {
    let (commands, known) = interface();
    for page in pages() {
        let unknown = &page.attached_flags(&commands) - &known;
        assert!(unknown.is_empty(), "{} gives minsigtree {unknown:?}, which no --help lists", page.name);
    }
}

#[test]
fn every_flag_in_the_help_is_in_the_docs() {
    let (commands, mut missing) = interface();
    for page in pages() {
        missing = &missing - &page.attached_flags(&commands);
    }
    missing.retain(|flag| flag != "--help" && flag != "--version");
    assert!(missing.is_empty(), "the docs do not mention {missing:?}");
}

#[test]
fn dots_stand_for_any_lines_and_nothing_else_does() {
    let printed = ["a", "b", "c"];
    for shown in [&["a", "b", "c"][..], &["..."], &["a", "...", "c"], &["a", "b", "...", "c", "..."]] {
        assert!(is_shown_as(&printed, shown), "{shown:?}");
    }
    for shown in [&[][..], &["a", "b"], &["b", "..."], &["...", "b"], &["a", "b", "c", "d"]] {
        assert!(!is_shown_as(&printed, shown), "{shown:?}");
    }
}

#[test]
fn flags_of_other_programs_are_not_attached() {
    let text =
        "Give `--a`, `query --b` or `--c`.\n```sh\ncargo test --c\ncargo run --release -- info \\\n --d | jq --e\n```";
    let attached = Page::parse("", text).attached_flags(&["query".into()]);
    assert_eq!(Vec::from_iter(attached), ["--a", "--b", "--d"]);
}
