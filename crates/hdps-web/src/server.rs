//! The workbench's HTTP server: the page's files, and the way in to an [`Api`].

mod call;
mod guard;

use std::io::{Read, Write};
use std::net::Ipv4Addr;
use std::sync::Arc;

use hdps_xml::Diagnostic;
use tiny_http::{HTTPVersion, Header, Method, Request, Response};

use crate::assets;
pub use call::{Call, Reply};
use guard::Guard;

const LARGEST_BODY: usize = 1 << 20;

const HEADERS: [(&str, &str); 5] = [
    (
        "Content-Security-Policy",
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("X-Content-Type-Options", "nosniff"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("Referrer-Policy", "same-origin"),
    ("Cache-Control", "no-store"),
];

/// What answers the calls under `/api/`. It sees only those that the guard has let in.
pub trait Api: Send + Sync + 'static {
    fn answer(&self, call: Call) -> Reply;
}

/// A server that listens on the loopback address.
pub struct Server {
    listener: tiny_http::Server,
    guard: Guard,
}

impl Server {
    /// Listens on a port, or with 0 on any that is free.
    pub fn bind(port: u16) -> Result<Self, Diagnostic> {
        let listener = tiny_http::Server::http((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
            Diagnostic::new(format!("cannot listen on port {port}: {error}"))
                .hint("choose another with --port")
        })?;
        let port = listener.server_addr().to_ip().map_or(port, |it| it.port());
        Ok(Self { listener, guard: Guard::new(port)? })
    }

    /// The page's address. It holds the token after `#`, which a browser sends to nobody.
    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/#token={}", self.guard.port, self.guard.token)
    }

    /// Answers requests on other threads, until the process ends.
    pub fn start(self, api: impl Api) {
        let shared = Arc::new((self.guard, api));
        std::thread::spawn(move || {
            for mut request in self.listener.incoming_requests() {
                let shared = shared.clone();
                // Without a thread the request is dropped, which answers it with an error.
                let _ = std::thread::Builder::new().spawn(move || {
                    let reply = reply_to(&mut request, &shared.0, &shared.1);
                    send(request, reply.unwrap_or_else(|refusal| refusal));
                });
            }
        });
    }
}

fn is_too_large(request: &Request) -> bool {
    request.body_length().is_some_and(|length| length > LARGEST_BODY)
}

fn reply_to(request: &mut Request, guard: &Guard, api: &impl Api) -> Result<Reply, Reply> {
    guard.check_source(request)?;
    let url = request.url().to_owned();
    let (path, query) = url.split_once('?').unwrap_or((&url, ""));
    match (request.method(), path.strip_prefix("/api/")) {
        (Method::Get | Method::Head, None) => {
            let name = if path == "/" { "workbench.html" } else { path.trim_start_matches('/') };
            let file = assets::find(name).map(|(kind, content)| Reply::file(kind, content));
            file.ok_or_else(|| Reply::refusal(404, "there is no such page", "open /"))
        }
        (Method::Get | Method::Head, Some(name)) => {
            guard.check_site(request)?;
            Ok(api.answer(Call::reading(name, query)))
        }
        (Method::Post, Some(name)) => {
            guard.check_token(request)?;
            let too_large = || Reply::refusal(413, "the request is too large", "send at most 1 MB");
            if is_too_large(request) {
                return Err(too_large());
            }
            let mut body = Vec::new();
            let read = request.as_reader().take(LARGEST_BODY as u64 + 1).read_to_end(&mut body);
            read.map_err(|_| Reply::refusal(400, "the request was cut short", "send it again"))?;
            if body.len() > LARGEST_BODY {
                return Err(too_large());
            }
            Ok(api.answer(Call::changing(name, &body)?))
        }
        _ => {
            Err(Reply::refusal(405, "this method is not served", "read with GET, change with POST"))
        }
    }
}

fn send(request: Request, reply: Reply) {
    let content_type = format!("{}; charset=utf-8", reply.media_type);
    let headers = HEADERS.into_iter().chain([("Content-Type", content_type.as_str())]);
    let headers = headers.filter_map(|(name, value)| Header::from_bytes(name, value).ok());
    let (body, status) = (reply.body.as_bytes(), reply.status.into());
    let response = Response::new(status, headers.collect(), body, Some(body.len()), None);
    if is_too_large(&request) {
        // Dropping the request would allocate as much as its header claims, to read it to the end.
        std::mem::forget(request.upgrade("close", response));
        return;
    }
    // HTTP/1.0 has the client close the connection. Of several that open at once and stay open,
    // tiny_http may leave one without a thread.
    let (mut bytes, is_head) = (Vec::new(), *request.method() == Method::Head);
    let mut writer = request.into_writer();
    let _ = response
        .raw_print(&mut bytes, HTTPVersion(1, 0), &[], is_head, None)
        .and_then(|()| writer.write_all(&bytes))
        .and_then(|()| writer.flush());
}
