//! DXC's options, as its `HLSLOptions.td` declares them.
//!
//! An option is listed if it takes an argument, if dxquad acts on it, or if it would otherwise be
//! read as another: `-verifyrootsignature` is no `-verify`. All the rest mean nothing here.

use Kind::{Flag, Joined, JoinedOrSeparate, MultiArg, Separate};

/// Where an option's value is. The names are those of LLVM's option parser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `-Zi`
    Flag,
    /// `-verify=a`
    Joined,
    /// `-HV 2021`
    Separate,
    /// `-Foa.dxil` or `-Fo a.dxil`
    JoinedOrSeparate,
    /// `-fvk-b-shift 8 0`, with this many values.
    MultiArg(usize),
}

/// What an option means for the check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Object,
    Header,
    Pdb,
    Profile,
    /// The run writes no DXIL shader, whatever `-Fo` and `-Fh` name.
    NoShader,
    /// The input is a compiled shader.
    BinaryInput,
    /// It asks for another output, or says where debug info goes. A debug build does without it.
    SideOutput,
    Other,
}

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub prefixes: &'static [&'static str],
    pub name: &'static str,
    pub kind: Kind,
    pub meaning: Meaning,
}

const DASH: &[&str] = &["-"];
const DASHES: &[&str] = &["--"];
const EITHER: &[&str] = &["-", "/"];

/// Options that differ only in their names.
struct Group(
    &'static [&'static str],
    Kind,
    Meaning,
    &'static [&'static str],
);

#[rustfmt::skip]
const GROUPS: &[Group] = &[
    Group(EITHER, JoinedOrSeparate, Meaning::Object, &["Fo"]),
    Group(EITHER, JoinedOrSeparate, Meaning::Header, &["Fh"]),
    Group(EITHER, JoinedOrSeparate, Meaning::Pdb, &["Fd"]),
    Group(EITHER, JoinedOrSeparate, Meaning::Profile, &["T"]),

    Group(EITHER, Flag, Meaning::BinaryInput, &["dumpbin", "link", "recompile"]),

    Group(EITHER, Flag, Meaning::NoShader, &[
        "?", "M", "MD", "Odump", "P", "Po", "ast-dump", "ast-dump-implicit",
        "extractrootsignature", "fcgl", "help",
    ]),
    Group(DASH, Flag, Meaning::NoShader, &["metal", "spirv"]),
    Group(DASHES, Flag, Meaning::NoShader, &["help", "help-hidden", "version"]),
    Group(DASH, Joined, Meaning::NoShader, &["verify"]),
    Group(EITHER, JoinedOrSeparate, Meaning::NoShader, &["MF"]),

    Group(EITHER, JoinedOrSeparate, Meaning::SideOutput, &["Fc", "Fe", "Vn", "getprivate"]),
    Group(EITHER, Separate, Meaning::SideOutput, &["Fre", "Frs", "Fsh"]),
    Group(EITHER, Flag, Meaning::SideOutput, &[
        "Qembed_debug", "Qpdb_in_private", "Qstrip_debug", "Zi", "Zs",
    ]),
    Group(DASH, Joined, Meaning::SideOutput, &["ftime-report", "ftime-trace"]),

    Group(EITHER, JoinedOrSeparate, Meaning::Other, &[
        "D", "E", "Fi", "I", "denorm", "force-rootsig-ver", "force_rootsig_ver",
        "import-binding-table", "setprivate", "setrootsignature", "verifyrootsignature",
    ]),
    Group(EITHER, Separate, Meaning::Other, &[
        "HV", "auto-binding-space", "binding-table-define", "default-linkage",
        "encoding", "exports", "external", "external-fn", "ignore-semdef",
        "memdep-block-scan-limit", "opt-disable", "opt-enable", "override-semdef",
        "precise-output", "print-after", "print-before", "rootsig-define", "validator-version",
    ]),
    Group(EITHER, MultiArg(2), Meaning::Other, &["opt-select"]),
    Group(DASH, MultiArg(1), Meaning::Other, &["fspv-max-id"]),
    Group(DASH, MultiArg(2), Meaning::Other, &[
        "fvk-b-shift", "fvk-bind-counter-heap", "fvk-bind-globals", "fvk-bind-resource-heap",
        "fvk-bind-sampler-heap", "fvk-s-shift", "fvk-t-shift", "fvk-u-shift",
    ]),
    Group(DASH, MultiArg(4), Meaning::Other, &["fvk-bind-register", "vkbr"]),
];

pub fn all() -> impl Iterator<Item = Spec> {
    GROUPS
        .iter()
        .flat_map(|&Group(prefixes, kind, meaning, names)| {
            names.iter().map(move |&name| Spec {
                prefixes,
                name,
                kind,
                meaning,
            })
        })
}
