//! A page that is one file and needs no network, with the style and the scripts that all pages share.

use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = include_str!("style.css");
const SHARED_SCRIPTS: [&str; 2] = [include_str!("dom.js"), include_str!("arcs.js")];
/// The browser itself then refuses any request.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// The `scripts` find the `data` under that name.
pub fn page(title: &str, body: Markup, data: &serde_json::Value, scripts: &[&str]) -> String {
    // With no `<`, nothing in the data can end its element.
    let data = data.to_string().replace('<', "\\u003c");
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            meta charset="utf-8";
            meta http-equiv="Content-Security-Policy" content=(POLICY);
            meta name="viewport" content="width=device-width, initial-scale=1";
            link rel="icon" href="data:,";
            title { (title) }
            style { (PreEscaped(STYLE)) }
            (body)
            script type="application/json" id="data" { (PreEscaped(data)) }
            script type="module" { (PreEscaped([&SHARED_SCRIPTS, scripts].concat().join("\n"))) }
        }
    };
    page.into_string()
}
