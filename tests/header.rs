//! `include/bernmm.h` is what cbindgen makes of `src/ffi`. `make header` rewrites it.

use std::fs;

#[test]
fn the_header_is_current() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let mut builder = cbindgen::Builder::new().with_config(config);
    for file in ["status", "options", "exact", "modular", "bytes", "plain", "text", "questions", "estimate"] {
        builder = builder.with_src(format!("src/ffi/{file}.rs"));
    }
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);
    if std::env::var_os("BERNMM_WRITE_HEADER").is_some() {
        fs::write("include/bernmm.h", &generated).unwrap();
    }
    assert!(
        fs::read("include/bernmm.h").unwrap() == generated,
        "include/bernmm.h is stale: run `make header`"
    );
}
