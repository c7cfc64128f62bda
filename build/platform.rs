//! What the compiler and the target offer, as `cfg` names, and the arguments of the linker.

use std::env;
use std::process::Command;

fn target(part: &str) -> String {
    env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default()
}

pub fn describe() {
    // Cargo hands the arguments for a cdylib on to every cdylib that depends on this crate.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_some() {
        instruct_the_linker();
    }
    println!("cargo::rerun-if-env-changed=BERNMM_POSIX_ONLY");
    let is_recent = minor_version().is_some_and(|minor| minor >= 89);
    for (name, holds) in [
        ("rust_1_89", is_recent),
        // Earlier versions have no stable intrinsics for it.
        ("avx512", is_recent && target("ARCH") == "x86_64"),
        ("linux_extras", target("OS") == "linux" && env::var_os("BERNMM_POSIX_ONLY").is_none()),
    ] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}

fn instruct_the_linker() {
    // The Makefile's SOVERSION holds the same number.
    println!(
        "cargo::rustc-link-arg-cdylib={}",
        match &*target("OS") {
            "macos" => "-Wl,-install_name,@rpath/libbernmm.2.dylib,-headerpad_max_install_names",
            _ => "-Wl,-soname,libbernmm.so.2",
        }
    );
    println!("cargo::rerun-if-env-changed=LDFLAGS");
    for flag in env::var("LDFLAGS").unwrap_or_default().split_whitespace() {
        println!("cargo::rustc-link-arg={flag}");
    }
}

fn minor_version() -> Option<u32> {
    let output = Command::new(env::var_os("RUSTC")?).arg("--version").output().ok()?;
    String::from_utf8(output.stdout).ok()?.split('.').nth(1)?.parse().ok()
}
