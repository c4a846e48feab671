//! Which requests the studio answers.
//!
//! Any page in the user's browser can send requests to loopback. One that is sent across origins
//! says so in `Origin` or `Sec-Fetch-Site`. One that comes by a name of the sender's own, rebound to
//! loopback, says so in `Host`. On any other address, a token that nobody can guess does that job.

use std::fmt::Write;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use hyper::HeaderMap;
use hyper::http::uri::Authority;

use crate::{Error, ErrorKind, Result};

pub(super) struct Access {
    address: SocketAddr,
    /// What every path begins with: a slash, and on a network the token and another.
    prefix: String,
}

impl Access {
    pub fn new(address: SocketAddr) -> Result<Self> {
        let mut prefix = "/".to_owned();
        if !address.ip().is_loopback() {
            let mut token = [0_u8; 16];
            getrandom::fill(&mut token)
                .map_err(|cause| Error::new(ErrorKind::Io, cause).at("cannot make a token"))?;
            token.iter().for_each(|byte| _ = write!(prefix, "{byte:02x}"));
            prefix.push('/');
        }
        Ok(Self { address, prefix })
    }

    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        format!("http://{address}{}", self.prefix)
    }

    /// The file that `path` asks for, or why the request is refused.
    pub fn admit<'a>(&self, path: &'a str, headers: &HeaderMap) -> Result<&'a str, &'static str> {
        let header = |name: &str| headers.get(name).map(|it| it.to_str().unwrap_or_default());
        let host = header("host").unwrap_or_default();
        if self.address.ip().is_loopback() && !is_loopback(host) {
            return Err("open the studio as localhost or 127.0.0.1");
        }
        let (prefix, file) = path.split_at_checked(self.prefix.len()).unwrap_or_default();
        // Every byte is compared, so that the time taken tells nothing of the token.
        let differences =
            prefix.bytes().zip(self.prefix.bytes()).fold(0, |any, (a, b)| any | a ^ b);
        if prefix.is_empty() || differences != 0 {
            return Err("open the whole address that `enose studio` printed, with its token");
        }
        let is_own_origin = |origin: &str| origin.split_once("://").is_some_and(|it| it.1 == host);
        // A link from elsewhere may open the page itself, which holds no data.
        let is_own_site = |site: &str| ["same-origin", "none"].contains(&site) || file.is_empty();
        if header("origin").is_none_or(is_own_origin)
            && header("sec-fetch-site").is_none_or(is_own_site)
        {
            Ok(file)
        } else {
            Err("only the studio's own page may ask for this")
        }
    }
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admits(access: &Access, path: &str, headers: &[(&'static str, &str)]) -> bool {
        let headers = headers.iter().map(|(name, it)| (name.parse().unwrap(), it.parse().unwrap()));
        access.admit(path, &headers.collect()).is_ok()
    }

    #[test]
    fn on_loopback_only_the_page_itself_is_answered() {
        let access = Access::new("127.0.0.1:80".parse().unwrap()).unwrap();
        let admits = |headers: &[(&'static str, &str)]| admits(&access, "/state", headers);
        for host in ["127.0.0.1:80", "localhost:9000", "[::1]"] {
            assert!(admits(&[("host", host), ("origin", &format!("http://{host}"))]), "{host}");
        }
        for host in ["", "rebound.example", "localhost.example", "127.0.0.1.example:80"] {
            assert!(!admits(&[("host", host)]), "{host}");
        }
        for origin in ["null", "http://localhost:81", "http://other.example"] {
            assert!(!admits(&[("host", "localhost:80"), ("origin", origin)]), "{origin}");
        }
        assert!(!admits(&[("host", "localhost"), ("sec-fetch-site", "same-site")]));
    }

    #[test]
    fn any_other_address_needs_its_own_token() {
        let [access, other] = [(); 2].map(|()| Access::new("0.0.0.0:80".parse().unwrap()).unwrap());
        let admits = |path: &str| admits(&access, path, &[("host", "bench.example")]);
        assert!(access.url().ends_with(&access.prefix) && access.prefix.len() == 34);
        assert!(admits(&format!("{}state", access.prefix)));
        assert!(!admits("/state") && !admits(&access.prefix[..20]) && !admits(&other.prefix));
    }
}
