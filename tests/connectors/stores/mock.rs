//! Servers on loopback that note the head of each request.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex};

pub struct Mock {
    pub address: SocketAddr,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Mock {
    /// `answer` gives a status, any headers, and a body.
    pub fn start(answer: impl Fn(&str) -> (String, String) + Send + 'static) -> Mock {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mock = Mock { address: listener.local_addr().unwrap(), requests: Arc::default() };
        let requests = mock.requests.clone();
        std::thread::spawn(move || {
            for mut socket in listener.incoming().flatten() {
                let lines = BufReader::new(&socket).lines().map_while(Result::ok);
                let head = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
                let (status, body) = answer(&head);
                let (len, body) = (body.len(), if head.starts_with("HEAD") { "" } else { &body });
                requests.lock().unwrap().push(head);
                let headers = format!("Connection: close\r\nContent-Length: {len}");
                let _ = write!(socket, "HTTP/1.1 {status}\r\n{headers}\r\n\r\n{body}");
            }
        });
        mock
    }

    /// A store in which every object is the same small file, and every listing is empty.
    pub fn store() -> Mock {
        Mock::start(serve_file)
    }

    /// A store that admits to having the file, and then quotes each request in refusing it.
    pub fn refusing(as_xml: bool) -> Mock {
        Mock::start(move |head| match head.starts_with("HEAD") {
            true => serve_file(head),
            false if as_xml => {
                let said = format!("<Code>Refused</Code><Message>no</Message><Seen>{head}</Seen>");
                ("403 Forbidden".into(), format!("<Error>{said}</Error>"))
            }
            false => ("403 Forbidden".into(), format!("Refused: {head}")),
        })
    }

    /// It gives the credentials of a machine's role, in a form that suits all three clouds.
    pub fn metadata_service() -> Mock {
        let credentials = r#"{"AccessKeyId": "machine", "SecretAccessKey": "hush", "Token": "t",
            "Expiration": "2099-01-01T00:00:00Z", "access_token": "machine", "expires_in": 3600,
            "expires_on": "4070908800"}"#;
        Mock::start(move |head| {
            let is_word = head.contains("/api/token ") || head.contains("/security-credentials/ ");
            ("200 OK".into(), if is_word { "role" } else { credentials }.into())
        })
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Those since the last call.
    pub fn requests(&self) -> Vec<String> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }

    #[track_caller]
    pub fn assert_all_have(&self, parts: &[&str]) -> Vec<String> {
        let requests = self.requests();
        let has_all = |head: &String| parts.iter().all(|part| head.contains(part));
        assert!(!requests.is_empty() && requests.iter().all(has_all), "{parts:?}: {requests:#?}");
        requests
    }
}

fn serve_file(head: &str) -> (String, String) {
    const FILE: &str = "value\n7\n";
    let version = "ETag: \"1\"\r\nLast-Modified: Mon, 01 Jan 2024 00:00:00 GMT";
    let range = head.lines().find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
    match range.map(|(first, last)| (first.parse().unwrap(), last.parse::<usize>().unwrap())) {
        None if head.starts_with("HEAD") => (format!("200 OK\r\n{version}"), FILE.into()),
        None => ("200 OK".into(), "<Listing><Blobs/></Listing>".into()),
        Some((first, last)) => {
            let range = format!("Content-Range: bytes {first}-{last}/{}", FILE.len());
            (format!("206 Partial Content\r\n{version}\r\n{range}"), FILE[first..=last].into())
        }
    }
}
