use super::{BEARER, Folder, Server};

#[test]
fn nothing_of_the_data_is_given_without_the_token() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    assert_eq!(server.first_line, format!("http://{}/?token=a%2Bsecret%2Ftoken\n", server.host));
    assert!(server.host.starts_with("127.0.0.1:"));
    for headers in
        [&[][..], &["Authorization: Bearer a+secret"], &["Authorization: Bearer"], &["Cookie: a+secret/token"]]
    {
        for path in ["api/v1/info", "api/v1/nothing", "api/v1/info?token=a%2Bsecret%2Ftoken"] {
            server.call(&format!("GET /{path}"), headers, "").fails(401, "no_token", "Bearer");
        }
        for path in ["", "search", "completions?q=b", "entity?id=ann&format=csv", "?token=wrong", "?token="] {
            let reply = server.call(&format!("GET /{path}"), headers, "");
            assert!(reply.status == 401 && !reply.text().contains("bob") && reply.header("set-cookie").is_empty());
        }
    }
    assert_eq!(server.call("GET /healthz", &[], "").text(), "ok\n");
    assert_eq!(server.terminate(), (Some(0), String::new()));
}

#[test]
fn the_token_is_exchanged_for_a_cookie_and_leaves_the_address() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    let reply = server.call("GET /entity?id=ann&token=a%2Bsecret%2Ftoken&level=town", &[], "");
    assert_eq!((reply.status, reply.header("location")), (303, "entity?id=ann&level=town"));
    let (cookie, attributes) = reply.header("set-cookie").split_once("; ").unwrap();
    assert!(attributes == "HttpOnly; SameSite=Lax" && !cookie.contains("secret"));
    let page = server.call("GET /entity?id=ann", &[&format!("Cookie: é=1; {cookie}")], "");
    assert!(page.status == 200 && page.header("x-frame-options") == "DENY");
    assert!(page.header("content-security-policy").starts_with("default-src 'none'; script-src 'self';"));
    let elsewhere = server.call("GET /apply?token=a%2Bsecret%2Ftoken&view=//other.example/", &[], "");
    assert_eq!(elsewhere.header("location"), "./");
}

#[test]
fn another_host_or_origin_is_refused() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    let (host, port) = (&server.host, server.host.rsplit(':').next().unwrap());
    for header in [format!("Host: other.example:{port}"), "Host: 127.0.0.1:1".into(), "Host: ".into()] {
        server.call("GET /api/v1/info", &[BEARER, &header], "").fails(403, "foreign", "Host");
    }
    for origin in ["null".into(), "http://127.0.0.1:1".into(), format!("http://{host}.other.example")] {
        server.call("GET /", &[BEARER, &format!("Origin: {origin}")], "").fails(403, "foreign", "Origin");
    }
    for header in [format!("Origin: http://{host}"), format!("Host: localhost:{port}")] {
        assert_eq!(server.call("GET /api/v1/info", &[BEARER, &header], "").status, 200);
    }
}

#[test]
fn a_start_that_cannot_work_says_why() {
    let folder = Folder::built();
    let server = Server::start(&folder, "ix");
    folder.refuses(&format!("serve ix --port {}", server.host.rsplit(':').next().unwrap()), 1, &["--port"]);
    folder.refuses("serve ix --levels town", 2, &["--levels", "is an index"]);
    folder.refuses("serve ix --timeout 0s", 2, &["--timeout"]);
    folder.refuses("serve ix --basemap in.csv", 2, &["--basemap", "--positions"]);
    let output = folder.command("serve ix --port 0").env("MINSIGTREE_TOKEN", "").output().unwrap();
    assert!(output.status.code() == Some(2) && String::from_utf8(output.stderr).unwrap().contains("MINSIGTREE_TOKEN"));
}
