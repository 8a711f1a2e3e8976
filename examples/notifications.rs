//! An enum with data as a dataset's rows: matched on in `pipeline!`, and kept in Parquet.
//!
//! `cargo run --example notifications [FOLDER]` also writes the rows to `FOLDER`, and reads them back.

use fuseline::prelude::*;

#[derive(Encoder)]
enum Notification {
    Email { sender: String, title: String, body: String },
    Sms { caller: String, message: String },
    VoiceRecording { contact_name: String, link: String },
}

fn inbox() -> Dataset<Notification> {
    let email = |sender: &str, title: &str, body: &str| Notification::Email {
        sender: sender.into(),
        title: title.into(),
        body: body.into(),
    };
    Dataset::from(vec![
        email("amina@example.com", "Invoice", "It is attached."),
        Notification::Sms { caller: "555-0142".into(), message: "Running late".into() },
        Notification::VoiceRecording { contact_name: "Tom".into(), link: "voice/17.ogg".into() },
        email("amina@example.com", "Reminder", "It is due on Friday."),
    ])
}

fn main() -> fuseline::Result<()> {
    let mut notifications = inbox();
    if let Some(folder) = std::env::args_os().nth(1) {
        notifications.write().parquet(&folder)?;
        notifications = read::parquet(&folder).load()?;
    }
    notifications.print_schema()?;

    let lines = pipeline!(notifications.map(match _ {
        Notification::Email { sender, title, .. } => format!("Email from {sender}: {title}"),
        Notification::Sms { caller, message } => format!("SMS from {caller}: {message}"),
        Notification::VoiceRecording { contact_name, link } => {
            format!("Voice recording from {contact_name}: {link}")
        }
    }));
    for line in lines.collect()? {
        println!("{line}");
    }

    let by_sender = pipeline!(
        notifications
            .group_by(
                from = match _ {
                    Notification::Email { sender, .. } => sender,
                    Notification::Sms { caller, .. } => caller,
                    Notification::VoiceRecording { contact_name, .. } => contact_name,
                }
            )
            .agg(received = count())
            .sort_by(desc(_.received), _.from)
    );
    by_sender.show(20)
}
