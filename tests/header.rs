//! Generates `include/bernmm.h`, and checks that the committed file is current. `make header` rewrites it.
//!
//! cbindgen prints the declarations of `src/ffi`, but always with all constants first and all functions last.
//! To group them by subject, we insert them into the template `src/ffi/bernmm.h.in`. There a line `@name`
//! stands for one declaration with its comment, and `@PREFIX*` for all whose names start with the prefix.
//! Each declaration must be placed exactly once.

use std::fs;

/// The files of `src/ffi` that declare C items. `gmp_values.rs` and `integers.rs` are left out, since `gmp.h`
/// and the template define their types.
const SOURCES: [&str; 14] = [
    "status",
    "options",
    "exact",
    "modular",
    "bytes",
    "without_gmp",
    "text",
    "questions",
    "rounded",
    "euler",
    "euler_questions",
    "cache",
    "estimate",
    "search",
];

const MAX_COLUMNS: usize = 100;

/// Returns each declaration that cbindgen prints, preceded by its comment.
fn declarations() -> Vec<String> {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let mut builder = cbindgen::Builder::new().with_config(config);
    for file in SOURCES {
        builder = builder.with_src(format!("src/ffi/{file}.rs"));
    }
    let mut output = Vec::new();
    builder.generate().unwrap().write(&mut output);
    String::from_utf8(output).unwrap().trim().split("\n\n").map(join_short_comments).collect()
}

/// Returns `declaration` with each comment of one line of text written as `/** text */`, if that fits.
/// cbindgen takes three lines for such a comment.
fn join_short_comments(declaration: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for line in declaration.lines() {
        lines.push(line.to_owned());
        let [.., open, text, close] = &lines[..] else { continue };
        let joined = format!("{open}{} */", text.trim_start().trim_start_matches('*'));
        if open.trim() == "/**" && close.trim() == "*/" && joined.len() <= MAX_COLUMNS {
            lines.truncate(lines.len() - 3);
            lines.push(joined);
        }
    }
    lines.join("\n")
}

/// Returns the name of the macro, type or function that `declaration` declares.
fn name_of(declaration: &str) -> &str {
    let (_, code) = declaration.split_once("*/\n").expect("every declaration has a comment");
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
    let name = if code.starts_with("#define") || code.starts_with("typedef") {
        code.split(is_separator).find(|word| word.to_lowercase().starts_with("bernmm_"))
    } else {
        code.split_once('(').and_then(|(start, _)| start.rsplit(is_separator).next())
    };
    name.unwrap()
}

/// Returns the text of the header: the template with the version and the declarations filled in.
fn generate() -> String {
    let template = fs::read_to_string("src/ffi/bernmm.h.in")
        .unwrap()
        .replace("$MAJOR", env!("CARGO_PKG_VERSION_MAJOR"))
        .replace("$MINOR", env!("CARGO_PKG_VERSION_MINOR"))
        .replace("$PATCH", env!("CARGO_PKG_VERSION_PATCH"));
    let mut unplaced = declarations();
    let mut lines = Vec::new();
    for line in template.lines() {
        let Some(pattern) = line.strip_prefix('@') else {
            lines.push(line.to_owned());
            continue;
        };
        let matches =
            |name: &str| pattern.strip_suffix('*').map_or(name == pattern, |prefix| name.starts_with(prefix));
        let selected: Vec<String>;
        (selected, unplaced) = unplaced.into_iter().partition(|declaration| matches(name_of(declaration)));
        assert!(!selected.is_empty(), "{line} in src/ffi/bernmm.h.in matches no remaining declaration");
        lines.extend(selected);
    }
    let missing: Vec<&str> = unplaced.iter().map(|declaration| name_of(declaration)).collect();
    assert!(missing.is_empty(), "add {missing:?} to src/ffi/bernmm.h.in");
    lines.join("\n") + "\n"
}

#[test]
fn the_header_is_current() {
    let generated = generate();
    if std::env::var_os("BERNMM_WRITE_HEADER").is_some() {
        fs::write("include/bernmm.h", &generated).unwrap();
    }
    assert!(
        fs::read_to_string("include/bernmm.h").unwrap() == generated,
        "include/bernmm.h is stale: run `make header`"
    );
}

#[test]
fn each_function_that_the_first_release_lacks_says_which_version_it_needs() {
    let header = fs::read_to_string("include/bernmm.h").unwrap();
    let first_release: Vec<&str> = include_str!("data/symbols-2.0.txt").lines().collect();
    let names: Vec<&str> = include_str!("../packaging/symbols.txt").lines().collect();
    assert!(first_release.iter().all(|name| names.contains(name)));
    for name in names {
        let start = format!("{name}(");
        let declares = |part: &&str| part.rsplit_once("*/").is_some_and(|(_, code)| code.contains(&start));
        let entry = header.split("\n\n").find(declares).unwrap();
        assert_eq!(entry.contains("Since 2."), !first_release.contains(&name), "{name}");
    }
}

#[test]
fn the_changelog_and_the_citation_have_the_crates_version() {
    let version = env!("CARGO_PKG_VERSION");
    let newest = include_str!("../CHANGELOG.md").lines().find_map(|line| line.strip_prefix("## "));
    let cited = include_str!("../CITATION.cff").lines().find_map(|line| line.strip_prefix("version: "));
    assert_eq!([newest, cited], [Some(version); 2]);
}
