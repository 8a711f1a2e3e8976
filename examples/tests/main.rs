//! Runs each example as a user would, and checks what it prints.

mod notifications;
mod sales_by_city;
mod support;
