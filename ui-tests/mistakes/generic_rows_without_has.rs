use fuseline::prelude::*;

fn report<T: Encoder>(rows: Dataset<T>) {
    let _ = pipeline!(rows.filter(_.prix > 1.0));
}

fn main() {}
