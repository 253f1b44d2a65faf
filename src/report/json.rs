//! The JSON document of `check`, `fix` and `inspect`. Shaders are written as they come.

use serde::Serialize;

use super::{Reporter, Skip, Summary};
use crate::Report;
use crate::address::Address;

const OPENING: &str = "{\"schema\": 1,\n \"shaders\": [";

#[derive(Debug, Default)]
pub struct JsonDocument {
    has_shaders: bool,
    skipped: Vec<String>,
    errors: Vec<String>,
}

#[derive(Serialize)]
struct Located<'a, T> {
    #[serde(flatten)]
    address: &'a Address,
    #[serde(flatten)]
    about: T,
}

fn located(address: &Address, about: impl Serialize) -> String {
    format!(
        "\n  {}",
        serde_json::to_string(&Located { address, about }).unwrap_or_default()
    )
}

impl JsonDocument {
    /// An element of `shaders`: the address, and the fields of `about`.
    pub fn entry(&mut self, address: &Address, about: impl Serialize) -> String {
        let before = if std::mem::replace(&mut self.has_shaders, true) {
            ","
        } else {
            OPENING
        };
        format!("{before}{}", located(address, about))
    }
}

impl Reporter for JsonDocument {
    fn shader(&mut self, address: &Address, report: &Report) -> String {
        self.entry(address, report)
    }

    fn error(&mut self, address: &Address, message: &str) -> Option<String> {
        self.errors
            .push(located(address, serde_json::json!({ "message": message })));
        Some(String::new())
    }

    fn skipped(&mut self, address: &Address, skip: &Skip) {
        self.skipped.push(located(address, skip));
    }

    fn finish(&mut self, summary: &Summary) -> String {
        let (opening, summary) = (
            if self.has_shaders { "" } else { OPENING },
            serde_json::to_string(summary).unwrap_or_default(),
        );
        format!(
            "{opening}],\n \"skipped\": [{}],\n \"errors\": [{}],\n \"summary\": {summary}}}\n",
            self.skipped.join(","),
            self.errors.join(",")
        )
    }
}
