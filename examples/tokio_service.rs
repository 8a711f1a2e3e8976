//! A service on tokio that answers from a dataset, without blocking the runtime's one thread.
//!
//! ```text
//! cargo run --release --example tokio_service --features async
//! ```
//!
//! It prints its address. Send it a line: `totals`, or `sales CITY`.

use std::error::Error;

use fuseline::nonblocking::{self, AsyncActions};
use fuseline::prelude::*;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufStream};
use tokio::net::{TcpListener, TcpStream};

const SALES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/ventes.csv");

#[derive(Encoder)]
struct Sale {
    ville: String,
    produit: String,
    prix: f64,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let sales = nonblocking::run(|| read::csv(SALES).load::<Sale>()).await?.cache();
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    loop {
        let (client, sales) = (listener.accept().await?.0, sales.clone());
        tokio::spawn(async move {
            if let Err(error) = answer(BufStream::new(client), sales).await {
                eprintln!("{error}");
            }
        });
    }
}

async fn answer(mut client: BufStream<TcpStream>, sales: Dataset<Sale>) -> fuseline::Result<()> {
    let mut request = String::new();
    client.read_line(&mut request).await?;
    if request.trim() == "totals" {
        let totals = pipeline!(sales.group_by(_.ville).agg(total = sum(_.prix)));
        for row in totals.collect_async().await? {
            client.write_all(format!("{},{}\n", row.ville, row.total).as_bytes()).await?;
        }
    } else if let Some(city) = request.trim().strip_prefix("sales ").map(str::to_owned) {
        // A slow client slows the action down, and one that hangs up drops the stream, which stops it.
        let mut rows = pipeline!(sales.filter(_.ville == city)).row_stream();
        while let Some(sale) = rows.try_next().await? {
            client.write_all(format!("{},{}\n", sale.produit, sale.prix).as_bytes()).await?;
        }
    } else {
        client.write_all(b"ask for `totals` or `sales CITY`\n").await?;
    }
    Ok(client.shutdown().await?)
}
