//! Cookies, `.netrc` and `--header`, and where they must not go.

use hyperzoom::{geometry::size2, io::Netrc};

use super::{
    descriptors::rounds,
    files::open_bytes,
    http::{MB, check_read, huge_file},
    server::{Request, Response, Server},
    sets::{png, write},
};
use crate::support::{Home, Ran};

/// `ann:pass word`, as a server gets it.
const PASSWORD: &str = "Basic YW5uOnBhc3Mgd29yZA==";

fn picture(_: &Request) -> Response {
    Response::new(200, png(size2(9, 7), |_, _| [0; 4]))
}

fn behind_password(request: &Request) -> Response {
    match request.header("authorization") {
        Some(PASSWORD) => picture(request),
        _ => Response::new(401, "").with("www-authenticate", "Basic realm=\"a\""),
    }
}

/// Runs `info` with all logging on.
#[track_caller]
fn info(home: &Home, arguments: &[&str], status: i32) -> String {
    let mut command = home.command(["info"].iter().chain(arguments));
    command.env("RUST_LOG", "trace").env("NETRC", home.path(".netrc"));
    Ran::expecting(command.output().unwrap(), status).err
}

#[test]
fn a_session_cookie_goes_back_only_to_the_origin_that_set_it() {
    let store = Server::new(huge_file);
    let target = store.url("a.tif");
    let portal = Server::new(move |request| match request.header("cookie") {
        Some("session=1") => Response::redirect(&target),
        _ => Response::redirect("/a.tif")
            .with("set-cookie", "session=1; Path=/")
            .with("set-cookie", "elsewhere=1; Path=/other"),
    });
    check_read(&*open_bytes(portal.url("a.tif")).unwrap(), MB, 1);
    assert!(store.take_requests().iter().all(|request| request.header("cookie").is_none()));
}

#[test]
fn headers_and_passwords_reach_neither_another_origin_nor_the_log() {
    let (home, store) = (Home::new(), Server::new(picture));
    write(home.path(".netrc"), "machine 127.0.0.1 login ann password \"pass word\"");
    let target = store.url("a.png");
    let portal = Server::new(move |_| Response::redirect(&target).with("set-cookie", "id=secret"));
    let log = info(&home, &[&portal.url("a.png"), "--header", "X-Key: secret"], 0);
    let (asked, sent_on) = (&portal.take_requests()[0], &store.take_requests()[0]);
    assert_eq!(
        [asked.header("x-key"), asked.header("authorization")],
        [Some("secret"), Some(PASSWORD)]
    );
    assert!(["x-key", "authorization", "cookie"].iter().all(|it| sent_on.header(it).is_none()));
    assert!(!log.contains("secret") && !log.contains(&PASSWORD[6..]), "{log}");
}

#[test]
fn a_server_that_a_redirect_leads_to_gets_its_own_entry_by_asking_but_never_the_default() {
    let (home, login) = (Home::new(), Server::new(behind_password));
    let target = login.url("a.png");
    let portal = Server::new(move |_| Response::redirect(&target));
    for (entry, status) in [("machine 127.0.0.1", 0), ("default", 1)] {
        write(home.path(".netrc"), format!("{entry} login ann password \"pass word\""));
        info(&home, &[&portal.url("a.png")], status);
        info(&home, &[&login.url("a.png")], 0);
    }
}

#[test]
fn a_faulty_header_is_wrong_usage_and_is_not_repeated() {
    let server = Server::new(picture);
    for header in ["Bearer secret", "A b: secret", "Range: secret", "A: secret\nB: c"] {
        let message = info(&Home::new(), &[&server.url("a.png"), "--header", header], 2);
        assert!(message.contains("--header") && !message.contains("secret"), "{message}");
    }
    assert!(server.take_requests().is_empty());
}

#[test]
fn a_refusal_advises_on_the_credential_that_the_server_asks_for() {
    let cases = [
        ("Basic realm=\"a, Bearer b\"", ".netrc", "token"),
        ("Bearer realm=\"a\", error=\"b\"", "Bearer TOKEN", "PASSWORD"),
        ("Negotiate, NTLM", "negotiate authentication", "PASSWORD"),
    ];
    for (challenge, advice, wrong_advice) in cases {
        let server =
            Server::new(move |_| Response::new(401, "").with("www-authenticate", challenge));
        let message = info(&Home::new(), &[&server.url("a.png")], 1);
        assert!(message.contains(advice) && !message.contains(wrong_advice), "{message}");
    }
}

const NETRC: &str = "\u{feff}# machine a.test login no\r
machine other.test login bob password #1\r
macdef init\r
machine a.test login macro\r
\r
Machine A.test\r
  login ann account x\r
  password \"a \\\"b\"\r
default login guest password none\r
";

#[test]
fn netrc_is_read_with_its_comments_macros_and_quotes() {
    let netrc = Netrc::parse(NETRC.as_bytes());
    assert_eq!(netrc.find(Some("a.test"), None), Some(("ann", "a \"b")));
    assert_eq!(netrc.find(Some("other.test"), Some("bob")), Some(("bob", "#1")));
    assert_eq!(netrc.find(Some("other.test"), Some("ann")), None);
    assert_eq!(netrc.find(None, None), Some(("guest", "none")));
}

#[test]
fn a_mutated_netrc_gives_no_password_to_a_stranger() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..rounds(2000) {
        let mut bytes = NETRC.as_bytes().to_vec();
        for _ in 0..3 {
            let at = random.usize(..bytes.len());
            bytes[at] = *random.choice(b"\"\\# \n\0\xff").unwrap();
        }
        assert_eq!(Netrc::parse(&bytes).find(Some("b.test"), None), None);
    }
}
