//! The hashes and file names of other tools.

use crate::common::blob;
use crate::packing::{gzip, zip};
use crate::sandbox::{Sandbox, header};
use crate::{CLEAN, FAULTY};

const SHADER: &str = "light-loop-continue.dxil";
const HASH: &str = "ed1f3a54d58ff7414c4dcb9d5c7607c6";
const RENODX: &str = "0x1BF41D41";
const VKD3D: &str = "2ba35b619b46c784";

#[test]
fn each_hash_is_shown_and_selects() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("a.pak", [blob(CLEAN), blob(SHADER)].concat());
    for which in [HASH, RENODX, VKD3D, "1bf41d", "2BA35B"] {
        sandbox
            .run(&format!("inspect a.pak --select {which}"))
            .ends(0)
            .says(HASH)
            .says(RENODX)
            .says(VKD3D);
        let outcome = sandbox.run(&format!("check a.pak@{which} --format json"));
        assert_eq!(outcome.column("shaders", "hash"), [HASH]);
    }
    sandbox.run("check a.pak --select 0x1BF41D").ends(2);
}

#[test]
fn a_repair_is_named_by_the_hash_of_the_original() {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("in/padded.dxil", [blob(SHADER), vec![0; 8]].concat());
    sandbox.write("a.h", header("g_main", &blob(SHADER)));
    let schemes = [
        ("hash", format!("{HASH}.dxil")),
        ("renodx", format!("{RENODX}.cso")),
        ("vkd3d", format!("{VKD3D}.dxil")),
    ];
    for (scheme, name) in schemes {
        for (index, command) in ["fix in/padded.dxil", "fix a.h", "extract in"]
            .iter()
            .enumerate()
        {
            let folder = format!("{scheme}{index}");
            sandbox
                .run(&format!("{command} -o {folder} --names {scheme}"))
                .ends(0);
            assert_eq!(sandbox.list(&folder), [&*name]);
        }
        sandbox.run(&format!("check {scheme}0")).ends(0);
    }
    sandbox.run("fix in -o default").ends(0);
    assert_eq!(sandbox.list("default"), [format!("{HASH}.dxil")]);
    sandbox
        .run("fix in --in-place --names renodx")
        .ends(2)
        .says("-o FOLDER");
}

#[test]
fn original_names_keep_the_folders_and_spare_the_inputs() {
    let sandbox = Sandbox::with(&[("in/fx/a.cso", FAULTY)]);
    sandbox.write("in/b.cso.gz", gzip(&blob(FAULTY)));
    sandbox.write("in/c.zip", zip(&[("../../sky/c.cso", &blob(FAULTY))]));
    sandbox.write("in/d.pak", [blob(SHADER), vec![1; 100]].concat());
    for command in ["fix", "extract"] {
        sandbox
            .run(&format!("{command} in -o {command} --names original"))
            .ends(0);
        assert_eq!(
            sandbox.list(command),
            ["b.cso", &format!("{HASH}.dxil"), "fx/a.cso", "sky/c.cso"]
        );
        sandbox
            .run(&format!("{command} in -o in --names original"))
            .ends(2)
            .says("could overwrite");
    }
}
