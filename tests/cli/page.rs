//! The HTML report, in a real browser.

use crate::common::{self, blob};
use crate::sandbox::{Outcome, Sandbox, has_tool};
use crate::{CLEAN, FAULTY_DEBUG, WARNED};

/// Plays a user, and leaves what it saw in the title.
const VISITOR: &str = r##"<script>
const rows = () => [...document.querySelectorAll("#shaders > tr")].filter(row => row.cells.length > 1);
const seen = [rows().length, document.querySelector("#range").textContent, document.querySelectorAll(".details img").length];
[...document.querySelectorAll("#columns button")].find(button => button.textContent == "Warnings").click();
seen.push(rows()[0].cells[0].textContent);
rows()[0].querySelector("button").click();
seen.push(document.querySelectorAll(".details").length);
document.querySelector("#totals button").click();
seen.push(rows().length);
document.title = seen.join("|") + (window.pwned ? " pwned" : "");
</script>"##;

#[test]
fn the_report_sorts_filters_and_keeps_names_as_text() {
    if !has_tool(
        "the_report_sorts_filters_and_keeps_names_as_text",
        "chromium",
    ) {
        return;
    }
    let sandbox = Sandbox::with(&[("warned.dxil", WARNED)]);
    sandbox.write(
        "hostile.dxil",
        common::with_strings(
            FAULTY_DEBUG,
            &[(
                "tex",
                "</script><script>pwned=1</script><img src=x onerror=pwned=1>",
            )],
        ),
    );
    sandbox.write("many.pak", [vec![0], blob(CLEAN).repeat(10_000)].concat());
    sandbox
        .run("report hostile.dxil many.pak warned.dxil -o report.html")
        .ends(1)
        .says("10002 shaders");
    sandbox.write(
        "visit.html",
        [&sandbox.read("report.html"), VISITOR.as_bytes()].concat(),
    );

    let mut browser = sandbox.command("chromium");
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    // Chromium refuses to start as root otherwise.
    browser.args(
        (Outcome::of(sandbox.command("id").arg("-u"), b"").out.trim() == "0")
            .then_some("--no-sandbox"),
    );
    browser
        .arg(format!(
            "--user-data-dir={}",
            sandbox.path("profile").display()
        ))
        .arg("--dump-dom")
        .arg(sandbox.path("visit.html"));
    let page = Outcome::of(&mut browser, b"").ends(0).out;
    assert_eq!(
        page.split("<title>")
            .nth(1)
            .and_then(|rest| rest.split('<').next()),
        Some("100|1 to 100 of 10002|1|warned.dxil|2|1")
    );
    assert!(page.contains("`Sample` of `&lt;/script&gt;&lt;script&gt;pwned=1"));
}
