//! Reads a command line as DXC does, to learn what a run reads and writes.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::options::{self, Kind, Meaning, Spec};

/// What the arguments ask of DXC. Of an option that is given twice, the last counts.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Invocation {
    /// `-Fo`
    object: Option<PathBuf>,
    /// `-Fh`
    header: Option<PathBuf>,
    /// `-Fd`
    pub pdb: Option<PathBuf>,
    /// The arguments that are neither an option nor the value of one.
    pub inputs: Vec<PathBuf>,
    /// The input is a compiled shader, so an output may be the only copy of it.
    pub has_binary_input: bool,
    /// The arguments that decide what code comes out, and not where it goes.
    pub compilation: Vec<OsString>,
    has_other_job: bool,
    is_root_signature: bool,
}

impl Invocation {
    /// Response files must have been expanded.
    pub fn parse(arguments: &[OsString]) -> Self {
        let mut invocation = Self::default();
        let mut arguments = arguments.iter();
        loop {
            let from_here = arguments.as_slice();
            let Some(argument) = arguments.next() else {
                break;
            };
            let text = argument.to_string_lossy();
            let Some((spec, rest)) = longest_option(&text) else {
                if !text.is_empty() && !text.starts_with('-') {
                    invocation.inputs.push(argument.into());
                }
                invocation.compilation.push(argument.clone());
                continue;
            };
            // DXC also takes `-Fo a.dxil` as one argument.
            let joined = rest.trim_start_matches(' ');
            let value = match spec.kind {
                Kind::Flag | Kind::Joined => None,
                Kind::MultiArg(count) => arguments.nth(count - 1).map(PathBuf::from),
                Kind::Separate | Kind::JoinedOrSeparate if joined.is_empty() => {
                    arguments.next().map(PathBuf::from)
                }
                Kind::Separate | Kind::JoinedOrSeparate => Some(joined.into()),
            };
            invocation.record(spec.meaning, value);
            if matches!(spec.meaning, Meaning::Profile | Meaning::Other) {
                let taken = from_here.len() - arguments.len();
                invocation
                    .compilation
                    .extend_from_slice(&from_here[..taken]);
            }
        }
        invocation
    }

    fn record(&mut self, meaning: Meaning, value: Option<PathBuf>) {
        let value = value.filter(|value| !value.as_os_str().is_empty());
        match meaning {
            Meaning::Object => self.object = value,
            Meaning::Header => self.header = value,
            Meaning::Pdb => self.pdb = value,
            Meaning::Profile => {
                self.is_root_signature =
                    value.is_some_and(|profile| profile.to_string_lossy().starts_with("rootsig"));
            }
            Meaning::NoShader => self.has_other_job = true,
            Meaning::BinaryInput => self.has_binary_input = true,
            Meaning::SideOutput | Meaning::Other => {}
        }
    }

    /// The files to which the run is to write a DXIL shader.
    pub fn shader_outputs(&self) -> Vec<&Path> {
        if self.has_other_job || self.is_root_signature {
            return Vec::new();
        }
        let mut outputs = Vec::from_iter(self.object.as_deref());
        outputs.extend(self.header.as_deref());
        outputs.dedup();
        outputs
    }
}

/// The option with the longest name that fits the argument, and the text after that name.
fn longest_option(argument: &str) -> Option<(Spec, &str)> {
    let fitting = options::all().filter_map(|spec| {
        let rest = spec
            .prefixes
            .iter()
            .find_map(|prefix| argument.strip_prefix(prefix)?.strip_prefix(spec.name))?;
        let fits = match spec.kind {
            Kind::Flag | Kind::MultiArg(_) => rest.is_empty(),
            Kind::Separate => rest.is_empty() || rest.starts_with(' '),
            Kind::Joined | Kind::JoinedOrSeparate => true,
        };
        fits.then_some((spec, rest))
    });
    fitting.max_by_key(|(spec, _)| spec.name.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Arguments are split at spaces, and `~` is a space within one.
    fn parse(line: &str) -> Invocation {
        let arguments = line.split(' ').map(|word| word.replace('~', " ").into());
        Invocation::parse(&arguments.collect::<Vec<_>>())
    }

    #[test]
    fn outputs_are_those_that_dxc_writes() {
        let cases: &[(&str, &[&str])] = &[
            ("a.hlsl -Fo a -Fh b", &["a", "b"]),
            ("a.hlsl /Foa /Fhb", &["a", "b"]),
            ("a.hlsl -Fo~~a", &["a"]),
            ("a.hlsl -Fo~ a", &["a"]),
            ("a.hlsl -Fo a -Fo b", &["b"]),
            ("a.hlsl -Fo a -Fo ", &[]),
            ("a.hlsl -Fo", &[]),
            ("a.hlsl --Fo a", &[]),
            // A value is no option, whatever it looks like.
            ("a.hlsl -Fo a -I /Fonts", &["a"]),
            ("a.hlsl -Fo a -D -Fob -E -P -Fre -Fhc", &["a"]),
            ("a.hlsl -Fo -Fhb", &["-Fhb"]),
            ("a.hlsl -Fo a -opt-select -M -Fob -Fh c", &["a", "c"]),
            ("a.hlsl -Fo a -vkbr 0 0 0 -Fob", &["a"]),
            ("a.hlsl -HV~2021 -Fo a", &["a"]),
            // Nor is a longer name, or the right name after the wrong prefix.
            ("/Models/a.hlsl -Fo a", &["a"]),
            ("/spirv -Fo a", &["a"]),
            ("a.hlsl -verifyrootsignature r -Fo a", &["a"]),
            ("a.hlsl -print-after-all -Fo a", &["a"]),
            ("a.hlsl -T rootsig_1_1 -Tps_6_0 -Fo a", &["a"]),
        ];
        for &(line, outputs) in cases {
            let outputs: Vec<_> = outputs.iter().map(Path::new).collect();
            assert_eq!(parse(line).shader_outputs(), outputs, "{line}");
        }
    }

    #[test]
    fn some_jobs_write_no_shader() {
        let jobs = "-M,/MD,-MF d,-MFd,-P,-Po p,-Odump,-ast-dump,-ast-dump-implicit,-verify,\
                    -verify=x,-spirv,-metal,-fcgl,-extractrootsignature,-Trootsig_1_0,/?,-help,\
                    --help-hidden,--version";
        for job in jobs.split(',') {
            let invocation = parse(&format!("a.hlsl {job} -Fo a -Fh b"));
            assert!(invocation.shader_outputs().is_empty(), "{job}");
        }
    }

    #[test]
    fn the_compilation_leaves_out_every_output() {
        let line = "-T ps_6_0 /Zs -Fd p -D -Fc -O1 a.hlsl -Fob -Fh h -Vn v -Fre r -Fc~c -Qstrip_debug -Zss";
        assert_eq!(
            parse(line).compilation,
            ["-T", "ps_6_0", "-D", "-Fc", "-O1", "a.hlsl", "-Zss"]
        );
    }

    #[test]
    fn inputs_are_what_no_option_takes() {
        let invocation = parse("-T ps_6_0 -Zi /src/a.hlsl -HV 2021 -Fd out/");
        assert_eq!(invocation.inputs, [Path::new("/src/a.hlsl")]);
        assert_eq!(invocation.pdb, Some("out/".into()));
        assert!(!invocation.has_binary_input);
    }
}
