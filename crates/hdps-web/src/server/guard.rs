//! Who may ask. Any web page can make a browser send a request to the loopback address.

use hdps_xml::Diagnostic;
use tiny_http::Request;

use super::Reply;

pub struct Guard {
    pub port: u16,
    pub token: String,
}

fn headers<'a>(request: &'a Request, name: &'static str) -> Vec<&'a str> {
    let named = request.headers().iter().filter(|it| it.field.equiv(name));
    named.map(|it| it.value.as_str().trim()).collect()
}

impl Guard {
    pub fn new(port: u16) -> Result<Self, Diagnostic> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret)
            .map_err(|error| Diagnostic::new(format!("cannot draw a token: {error}")))?;
        Ok(Self { port, token: secret.map(|byte| format!("{byte:02x}")).concat() })
    }

    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.rsplit_once(':').unwrap_or((host, "80"));
        (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost"))
            && port == self.port.to_string()
    }

    /// Refuses another host's name that leads here, and a request from another site's page.
    pub fn check_source(&self, request: &Request) -> Result<(), Reply> {
        let hint = "open the address that `hdps serve` printed";
        if !matches!(headers(request, "Host")[..], [host] if self.is_own(host)) {
            return Err(Reply::refusal(403, "the Host header names another server", hint));
        }
        let is_own =
            |origin: &&str| origin.strip_prefix("http://").is_some_and(|it| self.is_own(it));
        match headers(request, "Origin").iter().all(is_own) {
            true => Ok(()),
            false => Err(Reply::refusal(403, "the Origin header names another site", hint)),
        }
    }

    /// Refuses what another site's page loads without an Origin, such as an image.
    pub fn check_site(&self, request: &Request) -> Result<(), Reply> {
        match headers(request, "Sec-Fetch-Site")[..] {
            [] | ["same-origin" | "none"] => Ok(()),
            _ => Err(Reply::refusal(403, "another site made this request", "use the workbench")),
        }
    }

    pub fn check_token(&self, request: &Request) -> Result<(), Reply> {
        let given = headers(request, "Authorization").concat();
        let expected = format!("Bearer {}", self.token);
        // Every byte is compared, so that the time taken says nothing.
        let difference = given.bytes().zip(expected.bytes()).fold(0, |all, (a, b)| all | a ^ b);
        if difference == 0 && given.len() == expected.len() {
            return Ok(());
        }
        Err(Reply::refusal(
            401,
            "a change needs the token of this start of the server",
            "open the address that `hdps serve` printed, or send `Authorization: Bearer TOKEN`",
        ))
    }
}
