//! Gives the shared library its soname. The Makefile's `SOVERSION` holds the same number.

fn main() {
    println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libbernmm.so.2");
    println!("cargo::rerun-if-changed=build.rs");
}
