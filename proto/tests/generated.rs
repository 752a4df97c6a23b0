//! The files in src/generated follow from the .proto files. `protox` parses those, so no `protoc` is needed.

use std::error::Error;
use std::fs;
use std::path::Path;

use prost::Message;

const PROTO_FILES: [&str; 2] = ["tenon/v1/registry.proto", "tenon/v1/node.proto"];
const GENERATED_FILES: [&str; 2] = ["descriptors.bin", "tenon.v1.rs"];

fn generate(crate_root: &Path, into: &Path) -> Result<(), Box<dyn Error>> {
    let descriptors = protox::compile(PROTO_FILES, [crate_root])?;
    fs::write(into.join("descriptors.bin"), descriptors.encode_to_vec())?;

    // `Bytes` lets a component be passed on without a copy, and a `BTreeMap` has one order.
    tonic_prost_build::configure()
        .bytes(".")
        .btree_map(".")
        .out_dir(into)
        .compile_fds(descriptors)?;
    Ok(())
}

#[test]
fn the_generated_code_is_up_to_date() -> Result<(), Box<dyn Error>> {
    let crate_root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let checked_in = crate_root.join("src/generated");
    if std::env::var_os("TENON_REGENERATE").is_some() {
        generate(crate_root, &checked_in)?;
    }

    let fresh = tempfile::tempdir()?;
    generate(crate_root, fresh.path())?;
    for name in GENERATED_FILES {
        let is_current = fs::read(checked_in.join(name))? == fs::read(fresh.path().join(name))?;
        assert!(
            is_current,
            "proto/src/generated/{name} is stale; run `TENON_REGENERATE=1 cargo test -p tenon-proto --test generated`"
        );
    }
    Ok(())
}
