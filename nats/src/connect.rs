//! Dialling NATS.

use std::error::Error;
use std::io::{self, Read};
use std::time::Duration;

use async_nats::{Client, ConnectError, ConnectErrorKind, ConnectOptions, ServerAddr, rustls};
use tenon_registry::store::Fault;

use crate::options::{Login, NatsOptions};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
const PING_INTERVAL: Duration = Duration::from_secs(1);
/// No more of an NKey's file is read.
const NKEY_FILE_LIMIT: u64 = 64 << 10;

pub(crate) async fn connect(options: &NatsOptions) -> Result<Client, Fault> {
    let servers = options.parse_servers();
    let addresses: Result<Vec<ServerAddr>, _> = servers
        .hosts
        .iter()
        .map(|host| format!("nats://{host}").parse())
        .collect();
    let Ok(addresses) = addresses else {
        let advice =
            "write its servers as nats://HOST:PORT,HOST:PORT, and a comma in a password as %2C";
        return Err(Fault::Unopenable(advice.to_owned()));
    };

    let mut dial = ConnectOptions::new()
        .name("tenon registry")
        .connection_timeout(CONNECT_TIMEOUT)
        .ping_interval(PING_INTERVAL)
        .require_tls(options.requires_tls());
    dial = match servers.login.or_else(|| options.login_apart()) {
        Some(Login::Password { user, password }) => dial.user_and_password(user, password),
        Some(Login::Token(token)) => dial.token(token),
        None => dial,
    };
    if let Some(nkey) = &options.nkey {
        dial = dial.nkey(seed(nkey)?);
    }
    if let Some(path) = &options.credentials {
        let unreadable =
            |error| Fault::Unopenable(format!("cannot use {}: {error}", path.display()));
        dial = dial.credentials_file(path).await.map_err(unreadable)?;
    }
    if let Some(path) = &options.authority {
        dial = dial.add_root_certificates(path.clone());
    }
    if let Some((certificate, key)) = &options.identity {
        dial = dial.add_client_certificate(certificate.clone(), key.clone());
    }

    dial.connect(addresses)
        .await
        .map_err(|error| refusal(&error))
}

/// NATS's own tools take the name of a file here. The value may be a secret, so no message shows it.
fn seed(nkey: &str) -> Result<String, Fault> {
    let mut text = String::new();
    let read = std::fs::File::open(nkey)
        .and_then(|file| file.take(NKEY_FILE_LIMIT).read_to_string(&mut text));
    if read.is_err() {
        text = nkey.to_owned();
    }

    let is_seed = |word: &&str| {
        word.starts_with("SU") && word.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    match (text.split_whitespace().find(is_seed), read) {
        (Some(seed), _) => Ok(seed.to_owned()),
        (None, Ok(_)) => Err(Fault::Unopenable(
            "the file that NATS_NKEY names has no user's seed".to_owned(),
        )),
        (None, Err(error)) => Err(Fault::Unopenable(format!(
            "NATS_NKEY is neither a user's seed (SU...) nor a file that can be read ({error})"
        ))),
    }
}

fn refusal(error: &ConnectError) -> Fault {
    // Under TLS 1.3 a server refuses a client after the handshake, so that comes as an error in reading.
    if let Some(rustls::Error::AlertReceived(alert)) = tls_error(error) {
        return Fault::Unopenable(format!(
            "the server refused this side of TLS ({alert:?}); it may want a client certificate that it \
             trusts, in --nats-cert and --nats-key"
        ));
    }
    match error.kind() {
        ConnectErrorKind::Authentication
        | ConnectErrorKind::AuthorizationViolation
        | ConnectErrorKind::Tls
        | ConnectErrorKind::ServerParse => Fault::Unopenable(error.to_string()),
        _ => Fault::Unreachable(error.to_string()),
    }
}

fn tls_error(error: &ConnectError) -> Option<&rustls::Error> {
    let mut cause = error.source();
    while let Some(error) = cause {
        if let Some(tls) = error.downcast_ref() {
            return Some(tls);
        }
        // The `source` of an IO error skips the error that it wraps.
        cause = match error.downcast_ref::<io::Error>() {
            Some(io) => io.get_ref().map(|inner| inner as &dyn Error),
            None => error.source(),
        };
    }
    None
}
