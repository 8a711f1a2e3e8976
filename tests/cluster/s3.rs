//! Input and output in S3, against moto's server on loopback.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use fuseline::prelude::*;
use fuseline::write::{Compression, Writer};
use fuseline::{ErrorKind, Result};

use crate::data::{SALES, Sale, sales};
use crate::{Check, processes, writes};

pub struct Server(Child);

impl Server {
    /// Points this process and all that it starts at the server, so no cloud is ever looked for.
    pub fn start() -> Result<Server> {
        let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
        let endpoint = format!("http://{address}");
        let settings = [
            ("AWS_ENDPOINT_URL", endpoint.as_str()),
            ("AWS_ALLOW_HTTP", "true"),
            ("AWS_REGION", "us-east-1"),
            ("AWS_ACCESS_KEY_ID", "dummy"),
            ("AWS_SECRET_ACCESS_KEY", "dummy"),
            ("NO_PROXY", "127.0.0.1"),
        ];
        let names = std::env::vars_os().map(|(name, _)| name);
        let inherited: Vec<_> =
            names.filter(|name| name.to_string_lossy().starts_with("AWS_")).collect();
        // SAFETY: no other thread has been started yet.
        unsafe {
            inherited.iter().for_each(|name| std::env::remove_var(name));
            settings.iter().for_each(|(name, value)| std::env::set_var(name, value));
        }
        let server = Command::new(std::env::var_os("PYSPARK_PYTHON").unwrap_or("python3".into()))
            .args(["-m", "moto.server", "-H", "127.0.0.1", "-p", &address.port().to_string()])
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        let server = Server(server?);
        processes::wait_until("moto listens; is it installed?", || {
            TcpStream::connect(address).is_ok()
        });
        request("PUT", "", "");
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Asks the server about the bucket, without going through the code that is being tested.
pub fn request(method: &str, rest: &str, body: &str) -> String {
    let host = std::env::var("AWS_ENDPOINT_URL").unwrap().replace("http://", "");
    let (mut server, mut answer) = (TcpStream::connect(&host).unwrap(), String::new());
    let headers =
        format!("Host: {host}\r\nx-amz-acl: public-read-write\r\nContent-Length: {}", body.len());
    write!(server, "{method} /shop{rest} HTTP/1.0\r\n{headers}\r\n\r\n{body}").unwrap();
    server.read_to_string(&mut answer).unwrap();
    assert!(answer.starts_with("HTTP/1.1 200"), "{answer}");
    answer
}

/// The keys in the answer to a query of the bucket.
pub fn keys(query: &str) -> Vec<String> {
    let answer = request("GET", &format!("?{query}"), "");
    answer.split("<Key>").skip(1).map(|rest| rest.split('<').next().unwrap().to_owned()).collect()
}

pub fn ids(url: &str) -> Result<Vec<i64>> {
    read::csv(url).load::<i64>()?.collect()
}

/// Writes each row from a partition of its own, and in the folder of its first number.
fn by_day(rows: &[(i32, i64)]) -> Writer {
    let rows = Dataset::from(rows.to_vec()).with_partitions(rows.len().max(1));
    rows.write().mode(SaveMode::OverwritePartitions).partition_by(["_1"])
}

fn days(url: &str) -> Result<Vec<(i32, i64)>> {
    read::csv(url).load()?.collect()
}

pub const LOCAL: &[(&str, Check)] = &[
    ("every format is read back", |_, data| {
        let (sales, url) = (sales(data)?, Path::new("s3://shop/formats"));
        let rows = sales.collect()?;
        sales.write().parquet(url.join("parquet"))?;
        sales.write().compression(Compression::Gzip).json(url.join("json"))?;
        sales.write().single_file(true).avro(url.join("one.avro"))?;
        sales.write().ipc(url.join("ipc"))?;
        assert!(read::parquet("s3a://shop/formats/parquet/").load::<Sale>()?.collect()? == rows);
        assert!(read::json(url.join("json")).load::<Sale>()?.collect()? == rows);
        assert!(read::avro(url.join("one.avro")).load::<Sale>()?.collect()? == rows);
        assert!(read::ipc(url.join("ipc")).load::<Sale>()?.collect()? == rows);
        Ok(())
    }),
    ("a long file goes up in parts and comes down in ranges", |_, _| {
        let line = |number: i64| format!("{number:01000}");
        Dataset::range(0..18_000).map(line).write().single_file(true).text("s3://shop/long.txt")?;
        assert!(request("HEAD", "/long.txt", "").contains("-2\""), "the tag counts the parts");
        let lines = read::text("s3://shop/long.txt").load::<String>()?;
        assert!(lines.num_partitions()? > 1);
        assert!(lines.collect()?.into_iter().eq((0..18_000).map(line)));
        Ok(())
    }),
    ("folders, patterns and hidden names", |_, _| {
        for (key, id) in [("y=1/a.csv", 1), ("y=2/b.csv", 2), ("y=2/_c.csv", 3), ("_tmp/d.csv", 4)]
        {
            request("PUT", &format!("/tree/{key}"), &format!("value\n{id}\n"));
        }
        request("PUT", "/tree/y=3/", "");
        request("PUT", "/treetop.csv", "value\n5\n");
        let frame = read::csv("s3://shop/tree").frame()?;
        assert_eq!((frame.column_names(), frame.count()?), (vec!["value".into(), "y".into()], 2));
        assert_eq!(ids("s3://shop/tree/*/{a,z}.csv")?, [1]);
        assert_eq!(ids("s3://shop/tree/y=[2-9]")?, [2]);
        assert_eq!(ids("s3://shop/tree*.csv")?, [5]);
        let odd = Dataset::from(vec![("a/b%c d+é".to_owned(), 1), ("?#".to_owned(), 2)]);
        odd.write().partition_by([&odd.column_names()[0]]).parquet("s3://shop/odd")?;
        let back = read::parquet("s3://shop/odd").load::<(String, i32)>()?;
        assert_eq!(back.sort_by(|row| row.1).collect()?, odd.collect()?);
        Ok(())
    }),
    ("modes, and a failed write leaves what was there", |_, _| {
        let url = "s3://shop/modes";
        let write = |rows: Dataset<i64>, mode| rows.with_partitions(2).write().mode(mode).csv(url);
        write(Dataset::range(0..4), SaveMode::ErrorIfExists)?;
        assert!(write(Dataset::range(0..1), SaveMode::ErrorIfExists).is_err());
        write(Dataset::range(0..1), SaveMode::Ignore)?;
        write(Dataset::range(4..6), SaveMode::Append)?;
        let before = keys("prefix=modes/");
        assert_eq!((before.len(), before[0].as_str()), (5, "modes/_SUCCESS"));
        let failing = Dataset::range(0..9).with_partitions(2);
        let failing = failing.try_map(|id| if id < 8 { Ok(id) } else { Err("too far") });
        assert!(write(failing, SaveMode::Overwrite).is_err());
        assert_eq!((keys("prefix=modes/"), keys("uploads&prefix=modes/")), (before, vec![]));
        write(read::csv(url).load::<i64>()?.map(|id| -id), SaveMode::Overwrite)?;
        assert_eq!(ids(url)?, [0, -1, -2, -3, -4, -5]);
        request("PUT", "/modes/thesis.tex", "precious");
        let refusal = write(Dataset::range(0..1), SaveMode::Overwrite).unwrap_err();
        assert!(refusal.to_string().contains("thesis.tex"), "{refusal}");
        Dataset::range(0..0).write().csv("s3://shop/empty")?;
        assert!(ids("s3://shop/empty")?.is_empty());
        Ok(())
    }),
    ("only the written partitions are replaced", |_, _| {
        let (url, rows) = ("s3://shop/days", Dataset::from(vec![(2, 7), (3, 8)]));
        by_day(&[(1, 1), (2, 2), (2, 3)]).csv(url)?;
        request("PUT", "/days/_1=03/part-00000.csv", "_2\n4\n");
        let (before, first_day) = (keys("prefix=days/"), keys("prefix=days/_1=1/"));
        by_day(&[]).csv(url)?;
        let failing = rows.try_map(|row| if row.0 < 3 { Ok(row) } else { Err("too far") });
        let failing = failing.write().mode(SaveMode::OverwritePartitions).partition_by(["_1"]);
        assert!(failing.csv(url).is_err());
        for other in [vec![], vec!["_2"]] {
            let refusal = by_day(&[(2, 0)]).partition_by(other).csv(url).unwrap_err();
            assert!(refusal.to_string().contains("does not go with"), "{refusal}");
        }
        assert_eq!((keys("prefix=days/"), keys("uploads&prefix=days/")), (before, vec![]));
        by_day(&[(2, 7), (3, 8)]).csv(url)?;
        assert_eq!(
            (days(url)?, keys("prefix=days/_1=1/")),
            (vec![(1, 1), (2, 7), (3, 8)], first_day)
        );
        assert_eq!(keys("prefix=days/").len(), 3 + 1);
        request("PUT", "/days/_1=2/mine.csv", "_2\n9\n");
        let refusal = by_day(&[(2, 0)]).csv(url).unwrap_err();
        assert!(refusal.to_string().contains("mine.csv"), "{refusal}");
        for (url, single_file) in [("s3://shop/flat", false), ("s3://shop/flat.csv", true)] {
            for rows in [&[(1, 1), (2, 2)][..], &[(3, 3)], &[]] {
                by_day(rows).partition_by([""; 0]).single_file(single_file).csv(url)?;
            }
            assert_eq!(days(url)?, [(3, 3)]);
        }
        Ok(())
    }),
    ("no partitions are replaced past another job's commit", |_, _| {
        let url = "s3://shop/halfway";
        by_day(&[(1, 1), (2, 2)]).csv(url)?;
        let before = keys("prefix=halfway/");
        // The first write meets the mark as it commits, and the second before it computes a row.
        for _ in 0..2 {
            let rows = Dataset::from(vec![(2, 3)]).map(|row| {
                assert!(keys("prefix=halfway/_fuseline").is_empty());
                request("PUT", "/halfway/_fuseline_committing_0123", "");
                row
            });
            let writer = rows.write().mode(SaveMode::OverwritePartitions).partition_by(["_1"]);
            let refusal = writer.csv(url).unwrap_err().to_string();
            assert!(refusal.contains("_fuseline_committing_0123"), "{refusal}");
        }
        assert_eq!(keys("prefix=halfway/")[..before.len()], before);
        assert_eq!(keys("prefix=halfway/").len(), before.len() + 1);
        assert!(keys("uploads&prefix=halfway/").is_empty());
        request("PUT", "/halfway/_fuseline_committing_0123.ended", "");
        by_day(&[(2, 3)]).csv(url)?;
        assert_eq!(days(url)?, [(1, 1), (2, 3)]);
        Ok(())
    }),
    ("jobs that replace partitions at once do not mix their rows", |_, _| {
        let url = "s3://shop/rivals";
        let version = |number| vec![(1, number), (1, number), (2, number)];
        by_day(&[(0, 0)]).csv(url)?;
        for round in [10, 20, 30] {
            let outcomes = std::thread::scope(|threads| {
                let jobs =
                    [1, 2].map(|job| threads.spawn(move || by_day(&version(round + job)).csv(url)));
                jobs.map(|job| job.join().unwrap())
            });
            let found = days(url)?;
            assert_eq!((found[0], &found[1..]), ((0, 0), &version(found[1].1)[..]));
            assert!(outcomes[(found[1].1 - round - 1) as usize].is_ok());
        }
        Ok(())
    }),
    ("errors name the object", |_, _| {
        request("PUT", "/bad.csv", "value\n1\nlots\n");
        let error = ids("s3://shop/bad.csv").unwrap_err();
        assert_eq!((error.file(), error.line()), (Some(Path::new("s3://shop/bad.csv")), Some(3)));
        for url in ["s3://shop/nothing", "s3://no-such-bucket/x", "s3://", "s3://shop/a/../b"] {
            assert_eq!(ids(url).unwrap_err().file(), Some(Path::new(url)));
        }
        let whole = Dataset::range(0..1).write().mode(SaveMode::Overwrite).csv("s3://shop/");
        assert_eq!(whole.unwrap_err().kind(), ErrorKind::InvalidArgument);
        Ok(())
    }),
];

pub const EVERYWHERE: &[(&str, Check)] = &[
    ("tasks read and write S3, though one dies", |cluster, data| {
        let folder = tempfile::tempdir()?;
        cluster.run(through_s3, (data.to_owned(), folder.path().join("killed")))?;
        assert!(folder.path().join("killed").exists());
        assert!(ids("s3://shop/cluster/ids")?.into_iter().eq(0..SALES));
        assert_eq!(keys("prefix=cluster/ids/").len(), 5 + 1);
        assert!(
            !keys("uploads&prefix=cluster/ids/").is_empty(),
            "the dead attempt's file stays unseen"
        );
        Ok(())
    }),
    ("tasks replace partitions in S3", |cluster, _| {
        writes::assert_replaces_partitions(cluster, "s3://shop/cluster/days".into())
    }),
];

pub fn through_s3((data, killed): (PathBuf, PathBuf)) -> Result<()> {
    sales(&data)?.write().parquet("s3://shop/cluster/sales")?;
    let ids = read::parquet("s3://shop/cluster/sales").load::<Sale>()?.map(move |sale| {
        // The task has uploaded its first partition by now.
        if sale.id == 1000 && std::fs::File::create_new(&killed).is_ok() {
            processes::kill_own_executor();
        }
        sale.id
    });
    ids.write().csv("s3://shop/cluster/ids")
}
