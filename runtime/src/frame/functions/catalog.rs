//! A Rust function for each of SQL's. What they compute is in `bind::functions`, `aggregate`,
//! `window` and `explode`.

use super::{Expr, IntoColumn, lit};

/// A `column` is a name or an expression, and a `value` is a constant or an expression.
macro_rules! functions {
    ($($(#[$doc:meta])* $name:ident $(= $sql:ident)? ($($argument:ident: $kind:ident),*))*) => {$(
        $(#[$doc])*
        pub fn $name($($argument: functions!(@type $kind)),*) -> Expr {
            let name = [$(stringify!($sql),)? stringify!($name)][0];
            Expr::call(name, [$(functions!(@expr $kind $argument)),*])
        }
    )*};
    (@type column) => { impl IntoColumn };
    (@type value) => { impl Into<Expr> };
    (@expr column $argument:ident) => { $argument.into_column() };
    (@expr value $argument:ident) => { $argument.into() };
}

macro_rules! functions_of_many {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        pub fn $name(columns: impl IntoIterator<Item = impl IntoColumn>) -> Expr {
            super::call(stringify!($name), columns)
        }
    )*};
}

functions_of_many! {
    /// The first value that is not null.
    coalesce
    /// The greatest value that is not null.
    greatest
    /// The least value that is not null.
    least
    /// The texts, one after another. It is null if any is.
    concat
    /// An array of the values.
    array
}

/// The texts that are not null, and those in arrays, with the separator between them.
pub fn concat_ws(separator: &str, columns: impl IntoIterator<Item = impl IntoColumn>) -> Expr {
    let columns = columns.into_iter().map(IntoColumn::into_column);
    Expr::call("concat_ws", [lit(separator)].into_iter().chain(columns))
}

// Nulls.
functions! {
    /// Null where the two are equal, and otherwise the first.
    nullif(column: column, other: value)
    /// Whether the number is NaN. A null is not.
    isnan(number: column)
    /// The number, or the other where it is NaN.
    nanvl(number: column, other: value)
}

// Text.
functions! {
    /// The number of characters.
    length(text: column)
    /// The number of bytes in UTF-8.
    octet_length(text: column)
    /// In upper case.
    upper(text: column)
    /// In lower case.
    lower(text: column)
    /// In lower case, but for the first letter and each after a space.
    initcap(text: column)
    /// The characters from last to first.
    reverse(text: column)
    /// Without the spaces at either end.
    trim(text: column)
    /// Without the spaces at the start.
    ltrim(text: column)
    /// Without the spaces at the end.
    rtrim(text: column)
    /// Without any of these characters at either end.
    btrim(text: column, characters: value)
    /// Padded at the start to this many characters, or cut to them.
    lpad(text: column, length: value, padding: value)
    /// Padded at the end to this many characters, or cut to them.
    rpad(text: column, length: value, padding: value)
    /// The text, this many times.
    repeat(text: column, times: value)
    /// With `new` in the place of each `old`.
    replace(text: column, old: value, new: value)
    /// With each character of `old` made the one at its place in `new`, or dropped if there is none.
    translate(text: column, old: value, new: value)
    /// So many characters from `start`, which counts from 1, or from -1 at the end.
    substring(text: column, start: value, length: value)
    /// The first characters.
    left(text: column, length: value)
    /// The last characters.
    right(text: column, length: value)
    /// What precedes the delimiter of this number, or follows it if the number is negative.
    substring_index(text: column, delimiter: value, number: value)
    /// One of the parts between delimiters, counting from 1 or from -1, or else empty text.
    split_part(text: column, delimiter: value, number: value)
    /// Where `part` first occurs, counting from 1, or else 0.
    instr(text: column, part: value)
    /// The same as [`instr`], with the arguments the other way round.
    locate(part: value, text: column)
    /// The code point of the first character, or 0.
    ascii(text: column)
    /// The character whose code is the number modulo 256.
    chr(code: column)
    /// How many characters must be added, dropped or changed to make one text the other.
    levenshtein(text: column, other: column)
    /// The CRC-32 of the text's bytes.
    crc32(text: column)
    /// Text such as `1,234.50`, with halves rounded to even.
    format_number(number: column, places: value)
}

// Regular expressions.
functions! {
    /// A group of the first match, where 0 is the whole of it, or else empty text.
    regexp_extract(text: column, pattern: value, group: value)
    /// An array of that group of every match.
    regexp_extract_all(text: column, pattern: value, group: value)
    /// With every match replaced. In the replacement, `$1` and `${name}` are groups.
    regexp_replace(text: column, pattern: value, replacement: value)
    /// The number of matches.
    regexp_count(text: column, pattern: value)
    /// The first match, or else null.
    regexp_substr(text: column, pattern: value)
    /// An array of the parts between the matches of a regular expression.
    split(text: column, pattern: value)
}

// Arrays and maps.
functions! {
    /// The number of an array's items or of a map's entries.
    size(collection: column)
    /// Whether the array has the value. It is null if the value could only be a null item.
    array_contains(array: column, value: value)
    /// The items that are not null, as text with the separator between them.
    array_join(array: column, separator: value)
    /// An array's item, counting from 1 or from -1, or a map's value. No such item is an error.
    element_at(collection: column, index: value)
    /// The same, but null if there is no such item.
    try_element_at(collection: column, index: value)
    /// A row for each item, in the column `col`, or for each entry, in `key` and `value`.
    explode(collection: column)
    /// The same, and a row of nulls where there is no item.
    explode_outer(collection: column)
    /// [`explode`], after a column `pos` that counts the items from 0.
    posexplode(collection: column)
    /// The same, and a row of nulls where there is no item.
    posexplode_outer(collection: column)
}

// Dates and times.
functions! {
    /// The year.
    year(date: column)
    /// The quarter, from 1 to 4.
    quarter(date: column)
    /// The month, from 1 to 12.
    month(date: column)
    /// The day of the month.
    dayofmonth(date: column)
    /// From 1 for Sunday to 7 for Saturday.
    dayofweek(date: column)
    /// From 0 for Monday to 6 for Sunday.
    weekday(date: column)
    /// From 1 to 366.
    dayofyear(date: column)
    /// The ISO week, from 1 to 53.
    weekofyear(date: column)
    /// The hour, from 0 to 23.
    hour(time: column)
    /// The minute.
    minute(time: column)
    /// The whole seconds.
    second(time: column)
    /// The date so many days later.
    date_add(date: column, days: value)
    /// The date so many days earlier.
    date_sub(date: column, days: value)
    /// The days from `start` to `end`.
    datediff(end: column, start: column)
    /// The date so many months later, or that month's last day if it is too short.
    add_months(date: column, months: value)
    /// The months from `start` to `end`, with a part of one in 31sts, to eight places.
    months_between(end: column, start: column)
    /// The last day of the month.
    last_day(date: column)
    /// The first later date that is this day of the week, such as `"Mon"`.
    next_day(date: column, weekday: value)
    /// The first day of the `"year"`, `"quarter"`, `"month"` or `"week"`.
    trunc(date: column, unit: value)
    /// The timestamp at which the unit starts: one of those of [`trunc`], or `"day"`, `"hour"` and so on.
    date_trunc(unit: value, time: column)
    /// The timestamp so many of those units later.
    timestamp_add = timestampadd(unit: value, count: value, time: column)
    /// How many of those units pass, whole, from `start` to `end`.
    timestamp_diff = timestampdiff(unit: value, start: column, end: column)
    /// What the clocks of a zone, such as `"Europe/Paris"` or `"+05:30"`, show at this time.
    from_utc_timestamp(time: column, zone: value)
    /// The time at which the clocks of a zone show this. If they show it twice, it is the earlier.
    to_utc_timestamp(time: column, zone: value)
    /// The date of this year, month and day.
    make_date(year: column, month: column, day: column)
    /// As text, by a pattern such as `"dd/MM/yyyy HH:mm"`.
    date_format(time: column, pattern: value)
    /// Text as a date, by a pattern. With none, use [`Expr::cast`].
    to_date(text: column, pattern: value)
    /// Text as a timestamp, by a pattern. With none, use [`Expr::cast`].
    to_timestamp(text: column, pattern: value)
    /// The same, but null if the text does not fit the pattern.
    try_to_timestamp(text: column, pattern: value)
    /// The seconds since 1970 of a date, a timestamp, or text such as `2020-12-31 23:59:00`.
    unix_timestamp(time: column)
    /// The milliseconds since 1970.
    unix_millis(time: column)
    /// The microseconds since 1970.
    unix_micros(time: column)
    /// Seconds since 1970 as text such as `2020-12-31 23:59:00`.
    from_unixtime(seconds: column)
    /// The timestamp so many seconds after 1970.
    timestamp_seconds(seconds: column)
    /// The timestamp so many milliseconds after 1970.
    timestamp_millis(milliseconds: column)
    /// The timestamp so many microseconds after 1970.
    timestamp_micros(microseconds: column)
}

// Numbers.
functions! {
    /// The number without its sign.
    abs(number: column)
    /// -1.0, 0.0 or 1.0.
    signum(number: column)
    /// The nearest whole number that is no less.
    ceil(number: column)
    /// The nearest whole number that is no greater.
    floor(number: column)
    /// Rounded to this many places, with halves away from zero.
    round(number: column, places: value)
    /// Rounded to this many places, with halves to even.
    bround(number: column, places: value)
    /// The remainder, which is not negative if the divisor is positive.
    pmod(dividend: column, divisor: value)
    /// The quotient, or null if the divisor is zero.
    try_divide(dividend: column, divisor: column)
    /// The square root.
    sqrt(number: column)
    /// The cube root.
    cbrt(number: column)
    /// The base to this power.
    pow(base: column, exponent: value)
    /// The number e to this power.
    exp(number: column)
    /// The same, less one.
    expm1(number: column)
    /// The natural logarithm. Like the others, it is null unless the number is positive.
    ln(number: column)
    /// The logarithm to this base.
    log(base: value, number: column)
    /// The logarithm to base 2.
    log2(number: column)
    /// The logarithm to base 10.
    log10(number: column)
    /// The natural logarithm of one more than the number.
    log1p(number: column)
    /// The sine.
    sin(radians: column)
    /// The cosine.
    cos(radians: column)
    /// The tangent.
    tan(radians: column)
    /// The inverse sine.
    asin(number: column)
    /// The inverse cosine.
    acos(number: column)
    /// The inverse tangent.
    atan(number: column)
    /// The angle of a point.
    atan2(y: column, x: column)
    /// The distance of a point from the origin.
    hypot(x: column, y: column)
    /// The hyperbolic sine.
    sinh(number: column)
    /// The hyperbolic cosine.
    cosh(number: column)
    /// The hyperbolic tangent.
    tanh(number: column)
    /// An angle in degrees.
    degrees(radians: column)
    /// An angle in radians.
    radians(degrees: column)
}

// Aggregates.
functions! {
    /// The number of rows on which the condition is true.
    count_if(condition: column)
    /// Whether the condition is true on any row.
    bool_or(condition: column)
    /// Whether the condition is true on every row where it is not null.
    bool_and(condition: column)
    /// The exact value below which this fraction of the values lie, between two if need be.
    percentile(number: column, fraction: value)
    /// Pearson's correlation. It is null if either column is constant.
    corr(x: column, y: column)
    /// The covariance of the sample.
    covar_samp(x: column, y: column)
    /// The standard deviation of the population.
    stddev_pop(number: column)
    /// The variance of the population.
    var_pop(number: column)
    /// The most frequent value, and of several the least.
    mode(column: column)
    /// The value in the first row with the least key, among the rows that have both.
    min_by(column: column, key: column)
    /// The value in the first row with the greatest key, among the rows that have both.
    max_by(column: column, key: column)
    /// The texts that are not null, in the input's order, with the separator between them.
    string_agg(text: column, separator: value)
    /// An estimate of the number of different values, with a standard error of 1.6%.
    approx_count_distinct(column: column)
    /// An estimate of the least value that this fraction of the values do not exceed, as a double.
    approx_percentile(number: column, fraction: value)
    /// An array of the values that are not null, in the input's order.
    collect_list(column: column)
    /// A sorted array of the different values that are not null.
    collect_set(column: column)
    /// In a rollup or a cube, 1 if this key is left out of the row's subtotal, and else 0.
    grouping(key: column)
    /// The bits of [`grouping`] for all the keys, with the first key's highest.
    grouping_id()
}

// Window functions.
functions! {
    /// The row's number in its window, from 1.
    row_number()
    /// One more than the number of rows that are earlier in the order.
    rank()
    /// The same, counting rows that tie as one.
    dense_rank()
    /// Which of so many equal parts of its window the row is in, from 1.
    ntile(parts: value)
    /// The rank less one, as a share of the window's other rows.
    percent_rank()
    /// The share of the window's rows that are no later in the order.
    cume_dist()
    /// The value in the frame's row of this number, from 1, or null if there is no such row.
    nth_value(column: column, number: value)
    /// The value so many rows earlier in the window, or null if there is no such row.
    lag(column: column, rows: value)
    /// The same, with a default for where there is no such row.
    lag_or = lag(column: column, rows: value, default: value)
    /// The value so many rows later in the window, or null if there is no such row.
    lead(column: column, rows: value)
    /// The same, with a default for where there is no such row.
    lead_or = lead(column: column, rows: value, default: value)
}
