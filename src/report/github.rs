//! Workflow commands, which GitHub Actions turns into annotations.

use super::{Reporter, one_line};
use crate::address::Address;
use crate::{Level, Report};

pub struct Github;

fn message(text: &str) -> String {
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
}

fn file(path: &str) -> String {
    message(&crate::text::printable(
        path.replace('\\', "/").trim_start_matches("./"),
    ))
    .replace(':', "%3A")
    .replace(',', "%2C")
}

impl Reporter for Github {
    fn shader(&mut self, address: &Address, report: &Report) -> String {
        let mut text = String::new();
        for finding in &report.findings {
            let command = if finding.level == Level::Note {
                "notice"
            } else {
                finding.level.name()
            };
            let place = match &finding.source {
                Some(place) => {
                    format!(
                        "file={},line={},col={}",
                        file(&place.file),
                        place.line,
                        place.column.max(1)
                    )
                }
                None => format!("file={}", file(&address.path)),
            };
            let causes = finding.causes.iter().map(|cause| match &cause.source {
                Some(place) => format!("\n{place}: {}", cause.message),
                None => format!("\n{}", cause.message),
            });
            let body = format!(
                "{}{}\nin {address}\nhelp: {}",
                one_line(finding),
                causes.collect::<String>(),
                finding.help
            );
            text += &format!(
                "::{command} {place},title={}::{}\n",
                finding.rule,
                message(&body)
            );
        }
        report.notes.iter().fold(text, |text, note| {
            format!(
                "{text}::notice file={}::{}\n",
                file(&address.path),
                message(note)
            )
        })
    }

    fn error(&mut self, address: &Address, text: &str) -> Option<String> {
        Some(format!(
            "::error file={},title=dxquad::{}\n",
            file(&address.path),
            message(&format!("{address}: {text}"))
        ))
    }
}
