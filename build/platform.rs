//! Tells Cargo the `cfg` flags that describe the compiler and the target, and the linker arguments.

use std::env;
use std::process::Command;

fn target(part: &str) -> String {
    env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default()
}

pub fn describe() {
    // Cargo passes cdylib link arguments on to every cdylib that depends on this crate, so set them only when
    // this crate is the one being built.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_some() {
        instruct_the_linker();
    }
    println!("cargo::rerun-if-env-changed=BERNMM_POSIX_ONLY");
    let is_recent = minor_version().is_some_and(|minor| minor >= 89);
    for (name, holds) in [
        ("rust_1_89", is_recent),
        // The AVX-512 intrinsics are stable only from Rust 1.89 on.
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
    // The version 2 in these names must match SOVERSION in the Makefile.
    let naming = match &*target("OS") {
        "macos" => Some("-Wl,-install_name,@rpath/libbernmm.2.dylib,-headerpad_max_install_names"),
        // A DLL has no name but that of its file.
        "windows" => None,
        _ => Some("-Wl,-soname,libbernmm.so.2"),
    };
    naming.inspect(|flag| println!("cargo::rustc-link-arg-cdylib={flag}"));
    println!("cargo::rerun-if-env-changed=LDFLAGS");
    for flag in env::var("LDFLAGS").unwrap_or_default().split_whitespace() {
        println!("cargo::rustc-link-arg={flag}");
    }
}

/// Returns the x of the compiler's version 1.x.
fn minor_version() -> Option<u32> {
    let output = Command::new(env::var_os("RUSTC")?).arg("--version").output().ok()?;
    String::from_utf8(output.stdout).ok()?.split('.').nth(1)?.parse().ok()
}
