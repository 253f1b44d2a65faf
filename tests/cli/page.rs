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

/// Makes the graph's pane small, opens it again, and looks at what is in it.
const VIEWER: &str = r##"<style>.details figure { max-height: 90px; max-width: 200px; }</style><script>
const toggle = document.querySelector("#shaders button");
toggle.click();
toggle.click();
const image = document.querySelector(".details img"), pane = image.parentElement;
image.addEventListener("load", () => {
  const y = /class="fault" x="\d+" y="(\d+)"/.exec(decodeURIComponent(image.src))[1] * image.height / image.naturalHeight;
  const isInView = pane.scrollTop > 0 && y >= pane.scrollTop && y < pane.scrollTop + pane.clientHeight;
  document.title = [pane.scrollWidth <= pane.clientWidth, isInView, document.querySelector(".hash").textContent].join("|");
});
</script>"##;

/// Runs a script in `report.html`, and returns the page as it then is.
fn visit(sandbox: &Sandbox, visitor: &str) -> String {
    sandbox.write(
        "visit.html",
        [&sandbox.read("report.html"), visitor.as_bytes()].concat(),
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
        .args(["--dump-dom", "--virtual-time-budget=5000"])
        .arg(sandbox.path("visit.html"));
    Outcome::of(&mut browser, b"").ends(0).out
}

fn title(page: &str) -> Option<&str> {
    page.split("<title>").nth(1)?.split('<').next()
}

#[test]
fn the_graph_fits_its_pane_with_the_fault_in_view() {
    if !has_tool("the_graph_fits_its_pane_with_the_fault_in_view", "chromium") {
        return;
    }
    let sandbox = Sandbox::with(&[("a.dxil", "many-branches.dxil")]);
    sandbox.run("report a.dxil -o report.html").ends(1);
    let hash = dxquad::container::identity(&sandbox.read("a.dxil"));
    assert_eq!(
        title(&visit(&sandbox, VIEWER)),
        Some(&*format!("true|true|{hash}"))
    );
}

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
    let page = visit(&sandbox, VISITOR);
    assert_eq!(
        title(&page),
        Some("100|1 to 100 of 10002|1|warned.dxil|2|1")
    );
    assert!(page.contains("`Sample` of `&lt;/script&gt;&lt;script&gt;pwned=1"));
}
