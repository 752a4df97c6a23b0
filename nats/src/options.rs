//! Where a NATS cluster is, and how to get in.

use std::path::PathBuf;

use percent_encoding::percent_decode_str;

#[derive(Clone, Default)]
pub struct NatsOptions {
    /// `nats://a,b,c`, or `tls://`. A server may have `USER:PASSWORD@` or `TOKEN@` before it.
    pub servers: String,
    pub namespace: String,
    /// Of a stream that does not exist yet.
    pub replicas: usize,
    pub credentials: Option<PathBuf>,
    pub authority: Option<PathBuf>,
    /// A client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    pub user_and_password: Option<(String, String)>,
    pub token: Option<String>,
    /// An NKey's seed, or the name of a file that holds one.
    pub nkey: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Login {
    Password { user: String, password: String },
    Token(String),
}

/// What [`NatsOptions::servers`] says.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Servers {
    /// Each `HOST` or `HOST:PORT`.
    pub hosts: Vec<String>,
    pub login: Option<Login>,
}

impl NatsOptions {
    pub(crate) fn requires_tls(&self) -> bool {
        self.servers.contains("tls://") || self.authority.is_some()
    }

    pub(crate) fn parse_servers(&self) -> Servers {
        let mut servers = Servers {
            hosts: Vec::new(),
            login: None,
        };
        let mut rest = self.servers.as_str();
        while !rest.is_empty() {
            let (server, later) = rest.split_at(end_of_server(rest));
            rest = later.strip_prefix(',').unwrap_or(later);

            let server = without_scheme(server);
            let (login, host) = server.rsplit_once('@').unwrap_or(("", server));
            if !login.is_empty() {
                servers.login.get_or_insert_with(|| Login::parse(login));
            }
            servers.hosts.push(host.trim_end_matches('/').to_owned());
        }
        servers
    }

    /// The login that is not in the URL.
    pub(crate) fn login_apart(&self) -> Option<Login> {
        match self.user_and_password.clone() {
            Some((user, password)) => Some(Login::Password { user, password }),
            None => self.token.clone().map(Login::Token),
        }
    }

    /// What messages call the store.
    pub(crate) fn name(&self) -> String {
        // However the URL is read, no secret comes after its last `@`.
        let hosts = self.servers.rsplit('@').next().unwrap_or_default();
        let hosts = hosts.replace("nats://", "").replace("tls://", "");
        format!("nats://{hosts} (namespace {})", self.namespace)
    }
}

impl Login {
    fn parse(text: &str) -> Login {
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        match text.split_once(':') {
            Some((user, password)) => Login::Password {
                user: decode(user),
                password: decode(password),
            },
            None => Login::Token(decode(text)),
        }
    }
}

fn without_scheme(server: &str) -> &str {
    let server = server.trim();
    let rest = server
        .strip_prefix("nats://")
        .or_else(|| server.strip_prefix("tls://"));
    rest.unwrap_or(server)
}

/// Where the first server of a list ends. A comma may also be a part of a password: it is taken so if an `@`
/// is still to come, and what stands before it is no address, nor does a scheme follow it.
fn end_of_server(list: &str) -> usize {
    for (comma, _) in list.match_indices(',') {
        let before = without_scheme(&list[..comma]);
        let after = &list[comma + 1..];
        let host = before.rsplit('@').next().unwrap_or(before);
        let has_bad_port = host
            .rsplit_once(':')
            .is_some_and(|(_, port)| port.parse::<u16>().is_err());
        let starts_another = without_scheme(after) != after.trim();
        if starts_another || !after.contains('@') || !has_bad_port {
            return comma;
        }
    }
    list.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(servers: &str) -> Servers {
        NatsOptions {
            servers: servers.to_owned(),
            ..NatsOptions::default()
        }
        .parse_servers()
    }

    #[test]
    fn a_password_may_be_escaped_or_not() {
        for (written, meant) in [
            ("a%3Db%40c%2Cd%2F", "a=b@c,d/"),
            ("a=b", "a=b"),
            ("a@b", "a@b"),
            ("a,b,c", "a,b,c"),
            ("a:b/c#d?", "a:b/c#d?"),
        ] {
            let login = Login::Password {
                user: "me".to_owned(),
                password: meant.to_owned(),
            };
            let expected = Servers {
                hosts: vec!["one:1".to_owned(), "two".to_owned()],
                login: Some(login),
            };
            assert_eq!(parse(&format!("nats://me:{written}@one:1,two")), expected);
            assert_eq!(
                parse(&format!(
                    "nats://me:{written}@one:1, nats://me:{written}@two"
                )),
                expected
            );
        }
    }

    #[test]
    fn a_token_may_stand_before_any_server() {
        let servers = parse("tls://one:1,[::1]:2,secret@three");
        assert_eq!(servers.hosts, ["one:1", "[::1]:2", "three"]);
        assert_eq!(servers.login, Some(Login::Token("secret".to_owned())));
    }
}
