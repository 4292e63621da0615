//! The style sheets, the script and the icon. They tell nothing of the data, and need no token.

const CSS: &str = "text/css; charset=utf-8";

/// The media type and the contents.
pub fn asset(name: &str) -> Option<(&'static str, &'static str)> {
    Some(match name {
        "page.css" => (CSS, concat!(include_str!("../../report/page.css"), include_str!("../../report/map.css"))),
        "chance.css" => (CSS, include_str!("../../report/chance.css")),
        "chain.css" => (CSS, include_str!("../../report/chain/chain.css")),
        "groups.css" => (CSS, include_str!("../../report/groups/groups.css")),
        "network.css" => (CSS, include_str!("../../report/network/network.css")),
        "explorer.css" => (CSS, include_str!("assets/explorer.css")),
        "search.js" => ("text/javascript; charset=utf-8", include_str!("assets/search.js")),
        "controls.js" => ("text/javascript; charset=utf-8", include_str!("assets/controls.js")),
        "icon.svg" => ("image/svg+xml", include_str!("assets/icon.svg")),
        _ => return None,
    })
}
