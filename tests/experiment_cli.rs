//! `generate` and `experiment` through the binary, at a tiny size.
#![cfg(feature = "cli")]

#[path = "common/binary.rs"]
mod binary;

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use binary::BINARY;
use minsigtree::experiment::Mobility;

const NAMES: [&str; 11] = [
    "memory",
    "hashes",
    "data",
    "measure",
    "k",
    "threshold",
    "build",
    "update",
    "distribution",
    "similarity",
    "growth",
];

fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.current_dir(folder).args(arguments.split(' '));
    command
}

fn run(folder: &Path, arguments: &str) -> Output {
    command(folder, arguments).output().expect("the binary starts")
}

#[track_caller]
fn succeed(folder: &Path, arguments: &str) -> String {
    let output = run(folder, arguments);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).expect("the output is text")
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).expect("the file was written")
}

struct Row(BTreeMap<String, String>);

impl Row {
    fn is(&self, column: &str, value: &str) -> bool {
        self.0[column] == value
    }

    fn number(&self, column: &str) -> f64 {
        self.0[column].parse().expect("the field is a number")
    }
}

fn rows(path: impl AsRef<Path>) -> Vec<Row> {
    let text = read(path);
    let mut lines = text.lines().map(|line| line.split(',').map(String::from).collect::<Vec<_>>());
    let header = lines.next().expect("there is a header");
    lines.map(|fields| Row(header.iter().cloned().zip(fields).collect())).collect()
}

fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).expect("it is a folder").flatten();
    entries.map(|it| (it.file_name().display().to_string(), fs::read(it.path()).expect("it is a file"))).collect()
}

#[test]
fn each_flag_sets_its_parameter_and_the_defaults_are_the_librarys() {
    let changed = Mobility::new().days(3).seed(9).alpha(0.1).beta(1.1).gamma(0.3).rho(0.4).zeta(2.5);
    let changed = changed.width_exponent(1.5).size_exponent(0.7).levels(3).trees(2).locations(500).plant(2, 3, 0.5);
    let flags = " --days 3 --seed 9 --alpha 0.1 --beta 1.1 --gamma 0.3 --rho 0.4 --zeta 2.5 -a 1.5 -b 0.7 -m 3 \
                 --trees 2 --locations 500 --groups 2 --companions 3 --closeness 0.5 --threads 3";
    for (model, flags) in [(Mobility::new(), ""), (changed, flags)] {
        let mut expected = Vec::new();
        model.entities(30).write_csv(&mut expected, 1).unwrap();
        assert!(succeed(Path::new("."), &format!("generate --entities 30{flags}")).as_bytes() == expected, "{flags}");
    }
}

#[test]
fn generated_records_can_be_piped_into_build_and_the_companions_are_found() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    let flags = "generate --entities 200 --days 3 --groups 3 --companions-to pairs.csv";
    let mut generate = command(folder, flags).stdout(Stdio::piped()).spawn().unwrap();
    let build = command(folder, "build walk - --levels l1,l2,l3,l4").stdin(generate.stdout.take().unwrap()).output();
    assert!(build.unwrap().status.success() && generate.wait().unwrap().success());

    assert_eq!(read(folder.join("pairs.csv")), "leader,companion\ne0,e1\ne2,e3\ne4,e5\n");
    let answers = succeed(folder, "query walk e0 e2 e4 -k 1 --format csv");
    let found: Vec<_> = answers.lines().skip(1).map(|line| &line[..7]).collect();
    assert_eq!(found, ["e0,1,e1", "e2,1,e3", "e4,1,e5"]);
}

#[test]
fn generate_is_quiet_on_a_closed_pipe() {
    let mut generate = command(Path::new("."), "generate --entities 1000000000");
    let mut child = generate.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn wrong_usage_names_the_flag_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, flag) in [
        ("generate --rho 2", "--rho"),
        ("generate --alpha -1", "--alpha"),
        ("generate -a 99", "--width-exponent"),
        ("generate --entities 3 --groups 2 --companions-to pairs.csv", "--groups"),
        ("experiment all --out out --hashes 0", "--hashes"),
        ("experiment all --out out --entities 1", "--entities"),
        ("experiment all --out out --queries 0", "--queries"),
        ("experiment data --out out --index walk", "--index"),
        ("experiment k --out out --index walk --days 2", "--days"),
        ("experiment speed --out out", "similarity"),
    ] {
        let output = run(folder.path(), arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(flag), "{arguments}: {message}");
        assert!(output.stdout.is_empty() && files(folder.path()).is_empty(), "{arguments}");
    }
}

#[test]
fn all_experiments_write_their_tables_and_plots() {
    let temporary = tempfile::tempdir().unwrap();
    let (folder, out) = (temporary.path(), temporary.path().join("out"));
    let size = "--entities 60 --days 1 --locations 90 --hashes 10 --queries 2";
    succeed(folder, &format!("experiment all --out out {size}"));
    let (written, page) = (files(&out), read(out.join("index.html")));
    assert_eq!(written.len(), 2 * NAMES.len() + 1, "{:?}", written.keys());
    let table = |name: &str| rows(out.join(format!("{name}.csv")));
    for name in NAMES {
        assert!(table(name).len() > 1 && read(out.join(format!("{name}.svg"))).contains("<polyline"), "{name}");
        assert!(page.contains(&format!("src=\"{name}.svg\"")), "{name}");
    }

    assert!(written["memory.csv"].starts_with(b"budget_share,strategy,k,ms,pages_read,"));
    let memory = table("memory");
    let scan = |share| memory.iter().find(|row| row.is("strategy", "scan") && row.is("budget_share", share)).unwrap();
    assert!(scan("0.01").number("pages_read") > scan("1").number("pages_read"));

    // Full pruned sets hold the partial ones that the engine uses.
    let gains: Vec<_> = table("hashes").iter().map(|row| row.number("pe_partial") - row.number("pe_full")).collect();
    assert!(gains.iter().all(|&gain| gain >= 0.0) && gains.iter().any(|&gain| gain > 0.0), "{gains:?}");
    assert!(table("threshold").iter().filter(|row| row.is("hours_apart", "0")).all(|row| row.is("kth_score", "1")));
    let dice = |row: &Row| row.is("measure", "dice") && row.is("v", "1");
    assert!(table("similarity").iter().all(|row| !dice(row) || row.is("kendall", "0")));
    let scored = table("distribution").into_iter().filter(|row| row.is("curve", "score"));
    assert_eq!(scored.map(|row| row.number("y")).sum::<f64>(), 59.0);

    // Another run repeats the figures, and leaves the other experiments on the page.
    succeed(folder, &format!("experiment hashes --out out {size} --threads 1"));
    assert!(files(&out) == written);
}

#[test]
fn the_tree_of_an_experiment_rules_out_entities_with_long_stays() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), "experiment threshold --out out --entities 150 --queries 2 --hashes 100");
    let table = rows(folder.path().join("out/threshold.csv"));
    let twins = table.iter().find(|row| row.is("cells", "720") && row.is("hours_apart", "0")).unwrap();
    assert!(twins.number("pe") < 0.1, "{}", twins.number("pe"));
}

#[test]
fn experiments_on_an_index_leave_it_alone_and_say_which_do_not_apply() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    let visit = |n: u32| {
        format!("<p{}>,{},t{},{}\n", n % 41, 1_700_000_000 + n % 7 * 1800, n % 3, ["", "a", "b", "c"][n as usize % 4])
    };
    fs::write(
        folder.join("visits.csv"),
        (0..200).map(visit).fold("entity,time,town,venue\n".to_owned(), |a, b| a + &b),
    )
    .unwrap();
    succeed(folder, "build visits visits.csv --levels town,venue --slot 15m --dwell 40m --no-postings");
    let before = files(&folder.join("visits"));

    succeed(folder, "experiment all --index visits --out out --sample 30 --hashes 10 --queries 2");
    assert!(files(&folder.join("visits")) == before);
    let written = files(&folder.join("out"));
    let page = read(folder.join("out/index.html"));
    for name in NAMES {
        assert_eq!(
            written.contains_key(&format!("{name}.csv")),
            !["data", "threshold", "growth"].contains(&name),
            "{name}"
        );
    }
    assert_eq!(page.matches("cannot run on an index").count(), 3);
    assert!(page.contains("30 of the 41 entities"));
}
