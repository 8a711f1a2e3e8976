//! A transfer may take any time while it moves, and fails when it stops.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::Duration;

use super::client::{Client, long_line};
use super::emulators::Bucket;

const TICK: Duration = Duration::from_millis(25);

/// What one direction of each connection lets through.
#[derive(Clone, Copy)]
enum Flow {
    Free,
    BytesPerSecond(usize),
    StopsAfter(usize),
}

/// A client whose every request goes through a proxy, and may stall for `limit` seconds.
fn behind_proxy(bucket: Bucket, up: Flow, down: Flow, limit: &str) -> Client {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let server = TcpStream::connect(bucket.address).unwrap();
            for (from, to, flow) in [(&client, &server, up), (&server, &client, down)] {
                let (from, to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                std::thread::spawn(move || forward(from, to, flow));
            }
        }
    });
    Bucket { address, ..bucket }.client().with(&[("FUSELINE_STORE_TIMEOUT", limit)])
}

fn forward(mut from: TcpStream, mut to: TcpStream, flow: Flow) -> std::io::Result<()> {
    match flow {
        Flow::Free => drop(std::io::copy(&mut from, &mut to)?),
        Flow::BytesPerSecond(rate) => {
            let mut buffer = vec![0; (rate as f64 * TICK.as_secs_f64()) as usize];
            while let len @ 1.. = from.read(&mut buffer)? {
                to.write_all(&buffer[..len])?;
                std::thread::sleep(Duration::from_secs_f64(len as f64 / rate as f64));
            }
        }
        Flow::StopsAfter(len) => {
            if std::io::copy(&mut (&from).take(len as u64), &mut to)? == len as u64 {
                // Both ends stay open and hear nothing more.
                std::mem::forget((from, to));
                return Ok(());
            }
        }
    }
    to.shutdown(Shutdown::Write)
}

pub fn check(bucket: Bucket) {
    let (lines, url) = (16_000, |key| bucket.url(key));
    let numbers: Vec<i64> = (0..4000).collect();
    let text: String = numbers.iter().map(|number| format!("{number:09}\n")).collect();
    bucket.put("link/down.csv", &format!("value\n{text}"));
    let assert_stalls = |client: Client, job: &[&str]| {
        let error = client.run(job).unwrap_err();
        assert!(error.contains("FUSELINE_STORE_TIMEOUT") && error.contains("link/"), "{error}");
    };
    std::thread::scope(|threads| {
        // One request of over eight seconds, which no allowance for buffers would cover.
        threads.spawn(|| {
            let client = behind_proxy(bucket, Flow::BytesPerSecond(2_000_000), Flow::Free, "1.5");
            client.run(&["write", &lines.to_string(), &url("link/up.txt")]).unwrap();
            assert!(bucket.get("link/up.txt").lines().eq((0..lines).map(long_line)));
        });
        threads.spawn(|| {
            let client = behind_proxy(bucket, Flow::Free, Flow::BytesPerSecond(20_000), "1.5");
            assert_eq!(client.run(&["ids", &url("link/down.csv")]), Ok(format!("{numbers:?}")));
        });
        for flow in [Flow::StopsAfter(0), Flow::StopsAfter(2000)] {
            let client = behind_proxy(bucket, Flow::Free, flow, "0.2");
            threads.spawn(move || assert_stalls(client, &["ids", &url("link/down.csv")]));
        }
        let client = behind_proxy(bucket, Flow::StopsAfter(100_000), Flow::Free, "0.2");
        assert_stalls(client, &["write", "1000", &url("link/stalled.txt")]);
    });
    assert_eq!(bucket.keys("link/"), ["link/down.csv", "link/up.txt"]);
}
