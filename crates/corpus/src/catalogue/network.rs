//! The certificates and the proxy that the user's machine asks for.

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

/// Mozilla's, and the system's or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
static ROOTS: LazyLock<RootCerts> = LazyLock::new(|| {
    let native = rustls_native_certs::load_native_certs();
    for error in &native.errors {
        tracing::warn!("some certificates could not be read: {error}");
    }
    let all = native
        .certs
        .iter()
        .chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
    RootCerts::from(all.map(|certificate| Certificate::from_der(certificate).to_owned()))
});

/// An agent for `url`, which gives up on a connection that is silent for `stall`.
pub fn agent(url: &str, stall: Duration) -> Result<Agent, String> {
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum ciphers, but builds fastest, and these files are public"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(provider)
        .root_certs(ROOTS.clone())
        .build();
    let configuration = Agent::config_builder()
        .tls_config(tls)
        .proxy(proxy(url, |name| std::env::var(name).ok())?)
        .http_status_as_error(false)
        .timeout_resolve(Some(stall))
        .timeout_connect(Some(stall))
        .timeout_per_read(Some(stall))
        .timeout_per_write(Some(stall));
    Ok(configuration.build().into())
}

/// As for curl, the variable for the address's own scheme comes before `ALL_PROXY`.
fn proxy(url: &str, variable: impl Fn(&str) -> Option<String>) -> Result<Option<Proxy>, String> {
    let read = |name: &str| {
        [name.to_lowercase(), name.to_owned()]
            .iter()
            .find_map(|spelling| variable(spelling).filter(|text| !text.is_empty()))
    };
    let names: &[&str] = if url.starts_with("https:") {
        &["HTTPS_PROXY", "ALL_PROXY", "HTTP_PROXY"]
    } else {
        &["HTTP_PROXY", "ALL_PROXY"]
    };
    let Some((name, address)) = names.iter().find_map(|name| Some((name, read(name)?))) else {
        return Ok(None);
    };
    // The address may hold a password, so it is not repeated.
    let refusal = |_| format!("{name} is not the address of an HTTP or SOCKS proxy");
    let given = Proxy::new(&address).map_err(refusal)?;
    let mut proxy = Proxy::builder(given.protocol())
        .host(given.host())
        .port(given.port());
    if let Some(user) = given.username() {
        proxy = proxy.username(user);
    }
    if let Some(password) = given.password() {
        proxy = proxy.password(password);
    }
    for host in read("NO_PROXY")
        .unwrap_or_default()
        .split(',')
        .map(str::trim)
        .filter(|host| !host.is_empty())
    {
        let domain = host.trim_start_matches('.');
        proxy = proxy.no_proxy(domain).no_proxy(&format!(".{domain}"));
    }
    proxy.build().map(Some).map_err(refusal)
}

#[test]
fn a_schemes_own_proxy_comes_first_and_no_proxy_covers_subdomains() {
    let chosen = |url: &str, variables: &[(&str, &str)]| {
        let variable = |name: &str| {
            variables
                .iter()
                .find(|(known, _)| *known == name)
                .map(|(_, value)| (*value).to_owned())
        };
        let proxy = proxy(url, variable)
            .unwrap()
            .filter(|proxy| !proxy.is_no_proxy(&url.parse().unwrap()));
        proxy
            .map(|proxy| format!("{} {}:{}", proxy.protocol(), proxy.host(), proxy.port()))
            .unwrap_or_default()
    };
    let socks = ("ALL_PROXY", "socks5h://s:1080");
    let http = ("https_proxy", "http://u:p@h:3128");
    assert_eq!(
        chosen("https://a.example.org/", &[socks, http]),
        "HTTP h:3128"
    );
    assert_eq!(
        chosen("http://a.example.org/", &[socks, http]),
        "SOCKS5h s:1080"
    );
    assert_eq!(
        chosen(
            "https://a.example.org/",
            &[socks, ("NO_PROXY", "localhost, example.org")]
        ),
        ""
    );
}
