//! Where to publish and as whom, from a URL and the environment.
//!
//! No message here repeats any part of the URL, in case a password has found its way into it.

use std::ffi::OsString;
use std::fmt::{self, Display};
use std::fs::File;
use std::io::Read;
use std::net::Ipv6Addr;
use std::path::Path;

use crate::{Error, Result};

const USERNAME: &str = "ENOSE_MQTT_USERNAME";
const PASSWORD: &str = "ENOSE_MQTT_PASSWORD";
const PASSWORD_FILE: &str = "ENOSE_MQTT_PASSWORD_FILE";

pub(super) const CREDENTIALS_ADVICE: &str =
    "set ENOSE_MQTT_USERNAME, and ENOSE_MQTT_PASSWORD or ENOSE_MQTT_PASSWORD_FILE";

const DEFAULT_PORT: u16 = 1883;
const DEFAULT_TOPIC: &str = "enose";
const MAX_TOPIC_BYTES: usize = 200;

/// MQTT's limit on a user name or a password.
const MAX_CREDENTIAL_BYTES: usize = 65_535;

/// It has no `Debug`, and it displays as its host and port alone.
pub(crate) struct Broker {
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) topics: Topics,
    /// A user name and a password, which may be empty.
    pub(super) login: Option<(String, String)>,
}

/// The topic that all of one array's topics are under. It holds no wildcard.
pub(super) struct Topics(pub String);

impl Topics {
    pub fn answer(&self) -> String {
        format!("{}/answer", self.0)
    }

    pub fn event(&self) -> String {
        format!("{}/event", self.0)
    }

    pub fn availability(&self) -> String {
        format!("{}/availability", self.0)
    }
}

impl Broker {
    /// Reads `mqtt://[USER@]HOST[:PORT][/TOPIC]`, and the credentials in `environment`.
    pub fn new(url: &str, environment: impl Fn(&str) -> Option<OsString>) -> Result<Self> {
        let (scheme, rest) = url.split_once("://").unwrap_or(("mqtt", url));
        let (user, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        if user.contains(':') {
            return Err(usage_error(format_args!(
                "a password in the URL is visible to every user of this computer; \
                 take it out and {CREDENTIALS_ADVICE}"
            )));
        }
        if !["mqtt", "tcp"].contains(&&*scheme.to_ascii_lowercase()) {
            return Err(usage_error(
                "the URL must start with mqtt://; for TLS, bridge through a local broker",
            ));
        }
        let (authority, topic) = rest.split_once('/').unwrap_or((rest, ""));
        let (host, port) =
            host_and_port(authority).filter(|_| !user.contains('/')).ok_or_else(|| {
                usage_error("the URL must read mqtt://HOST, then any :PORT and /TOPIC")
            })?;
        let topic = Some(topic.trim_end_matches('/')).filter(|topic| !topic.is_empty());
        let topic = topic.unwrap_or(DEFAULT_TOPIC);
        if topic.len() > MAX_TOPIC_BYTES || !topic.split('/').all(is_word) {
            return Err(usage_error(format_args!(
                "a topic is up to {MAX_TOPIC_BYTES} bytes of letters, digits, `-`, `_` and `.`, \
                 with `/` between its levels"
            )));
        }
        let login = login(user, environment)?;
        Ok(Self { host: host.to_owned(), port, topics: Topics(topic.to_owned()), login })
    }
}

impl Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

fn usage_error(problem: impl Display) -> Error {
    Error::usage(problem).at("--mqtt")
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
}

fn host_and_port(authority: &str) -> Option<(&str, u16)> {
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if !authority.ends_with(']') => (host, port.parse().ok()?),
        _ => (authority, DEFAULT_PORT),
    };
    let bracketed = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'));
    let is_host = bracketed.map_or(is_word(host), |address| address.parse::<Ipv6Addr>().is_ok());
    (is_host && port > 0).then_some((host, port))
}

fn login(
    user_in_url: &str,
    environment: impl Fn(&str) -> Option<OsString>,
) -> Result<Option<(String, String)>> {
    let variable = |name| environment(name).filter(|value| !value.is_empty());
    let text = |name, bytes: Vec<u8>| {
        let text = String::from_utf8(bytes).ok().filter(|text| text.len() <= MAX_CREDENTIAL_BYTES);
        text.ok_or_else(|| usage_error(format_args!("{name} must give UTF-8 text of under 64 KiB")))
    };
    let password = match (variable(PASSWORD), variable(PASSWORD_FILE)) {
        (Some(_), Some(_)) => {
            return Err(usage_error(format_args!("set {PASSWORD} or {PASSWORD_FILE}, not both")));
        }
        (Some(password), None) => text(PASSWORD, password.into_encoded_bytes())?,
        (None, Some(path)) => {
            let contents = text(PASSWORD_FILE, read_start(path.as_ref())?)?;
            contents.lines().next().unwrap_or_default().to_owned()
        }
        (None, None) => String::new(),
    };
    let user = Some(user_in_url).filter(|user| !user.is_empty()).map(OsString::from);
    match user.or_else(|| variable(USERNAME)) {
        Some(user) => Ok(Some((text(USERNAME, user.into_encoded_bytes())?, password))),
        None if password.is_empty() => Ok(None),
        None => Err(usage_error(format_args!("a password needs a user name; set {USERNAME}"))),
    }
}

/// As much of a file as shows whether it is too long for a password.
fn read_start(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_CREDENTIAL_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause).at(PASSWORD_FILE))?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn read(url: &str, variables: &[(&str, &str)]) -> Result<Broker> {
        Broker::new(url, |name| variables.iter().find(|set| set.0 == name).map(|set| set.1.into()))
    }

    #[test]
    fn a_url_gives_a_host_a_port_and_a_topic() {
        for (url, expected) in [
            ("mqtt://pi.local", "pi.local:1883 enose/answer"),
            ("localhost:1884/", "localhost:1884 enose/answer"),
            ("mqtt://me@[::1]/home/küche", "[::1]:1883 home/küche/answer"),
            ("tcp://[::1]:9/lab/", "[::1]:9 lab/answer"),
        ] {
            let broker = read(url, &[]).unwrap();
            assert_eq!(format!("{broker} {}", broker.topics.answer()), expected);
        }
        for url in ["", "mqtts://a", "mqtt://a:0", "mqtt://::1", "a/+", "a/b/#", "a/$SYS", "a//b"] {
            assert!(read(url, &[]).is_err(), "{url}");
        }
    }

    #[test]
    fn credentials_come_from_the_environment_or_a_file() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "open sesame\r\n").unwrap();
        let in_file = (PASSWORD_FILE, file.path().to_str().unwrap());
        let login = |url, variables: &[_]| read(url, variables).map(|broker| broker.login);
        let pair = |user: &str, password: &str| Ok(Some((user.to_owned(), password.to_owned())));
        assert_eq!(login("a", &[]), Ok(None));
        assert_eq!(login("a", &[(USERNAME, "me"), (PASSWORD, "pw")]), pair("me", "pw"));
        assert_eq!(login("you@a", &[(USERNAME, "me"), in_file]), pair("you", "open sesame"));
        assert!(login("a", &[(PASSWORD, "pw")]).is_err());
        assert!(login("me@a", &[(PASSWORD, "pw"), in_file]).is_err());
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_password_in_the_url_is_refused_and_not_repeated(rest in "[a-z:/@#?%]{0,12}") {
            for url in [format!("mqtt://me:XYZ{rest}@host"), format!("host/?password=XYZ{rest}")] {
                let error = read(&url, &[]).err().unwrap();
                prop_assert!(!error.to_string().contains("XYZ"));
            }
        }
    }
}
