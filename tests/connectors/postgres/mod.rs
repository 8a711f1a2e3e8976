//! Against a real server, which `with_server.sh` starts. `psql` sets tables up and looks into them.

mod connecting;
mod reading;
mod support;
mod types;
mod writing;
