"""Invents the inputs of the examples that `answers.sql` has queries for, in `examples/data`."""

import csv
import random
from datetime import UTC, date, datetime, timedelta
from ipaddress import IPv4Address
from itertools import pairwise
from pathlib import Path

DATA = Path(__file__).parents[3] / "examples" / "data"
draw = random.Random(15)


def write(name, header, rows):
    with open(DATA / f"{name}.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


def after(start, seconds):
    return (
        f"{start.replace(tzinfo=UTC) + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%SZ}"
    )


def customers():
    cities, plans = ["Lyon", "Rabat", None], ["free", "pro"]
    history, export = [], []
    for number in range(1, 19):
        state, since = (
            (draw.choice(cities), draw.choice(plans)),
            date(2023, number % 12 + 1, 5),
        )
        if number % 4 == 0:
            history.append((number, "Tunis", "free", date(2022, 3, 1), since))
        if number < 16:
            history.append((number, *state, since, None))
        for day in draw.sample(range(30), draw.choice([0, 1, 1, 1, 2, 3])):
            city, plan = (
                state
                if draw.random() < 0.6
                else (draw.choice(cities), draw.choice(plans))
            )
            export.append(
                (number, plan, city, after(datetime(2024, 5, 1, 9), day * 86400))
            )
    write("customer_history", "id city plan valid_from valid_to", history)
    write("customers", "id plan city updated_at", export)


def clicks():
    rows = []
    # Some visits begin just either side of a midnight in Paris, before and after the change.
    starts = [hour * 3600 + 1200 for hour in (22, 23, 46, 47, 69, 70, 93, 94)]
    for start in starts + [draw.randrange(4 * 86400) for _ in range(42)]:
        user = draw.randrange(1, 9)
        for _ in range(draw.choice([1, 1, 2, 4, 6])):
            page = draw.choice(["home", "search", "item", "item", "checkout"])
            rows.append((user, after(datetime(2024, 3, 29), start), page))
            start += draw.choice([20, 300, 1790, 1810])
    write("clicks", "user at page", sorted(rows, key=lambda row: row[1]))


def logins():
    rows = []
    for user in range(1, 61):
        first = draw.randrange(150)
        for day in [first] + [
            first + draw.randrange(110) for _ in range(draw.randrange(4))
        ]:
            if day < 152:
                rows.append(
                    (user, after(datetime(2023, 11, 1), day * 86400 + user * 997))
                )
    write("logins", "user at", sorted(rows, key=lambda row: row[1]))


def market():
    opening, trades, quotes = datetime(2024, 5, 2, 13, 30), [], []
    for symbol, level in [("ACME", 40), ("GLOBEX", 125)]:
        for second in draw.sample(range(0, 1200, 15), 15):
            trades.append(
                (symbol, after(opening, second), level + draw.randrange(-8, 9) / 8)
            )
        for second in draw.sample(range(60, 1200, 15), 22):
            bid = level + draw.randrange(-8, 9) / 8
            quotes.append((symbol, after(opening, second), bid, bid + 0.25))
    write("trades", "symbol at price", sorted(trades, key=lambda row: row[1]))
    write("quotes", "symbol at bid ask", sorted(quotes, key=lambda row: row[1]))


def traffic():
    first = int(IPv4Address("198.18.0.0"))
    ends = sorted(draw.sample(range(first, first + 2**17), 41))
    networks = [
        (low, following - 1, draw.choice(["FR", "MA", "DE", "BR", "JP"]))
        for low, following in pairwise(ends)
        if draw.random() < 0.85
    ]
    edges = [end for network in networks[:8] for end in network[:2]]
    addresses = [
        str(IPv4Address(ip)) for ip in edges + draw.sample(range(first, ends[-1]), 100)
    ]
    addresses.append("-")
    sizes = draw.sample(range(200, 90000), len(addresses))
    write("networks", "low high country", networks)
    write("requests", "address bytes", zip(addresses, sizes))


def billing():
    clients = ["Aster", "Birch", "Cedar", "Dahlia", "Elm", "Fern", "Gorse"]
    invoices, credits = [], []
    for number in range(101, 131):
        client = draw.choice(clients)
        for revision in draw.sample(range(1, 4), draw.choice([1, 1, 2, 3])):
            invoices.append(
                (number, revision, client, draw.randrange(900), draw.randrange(60))
            )
        if draw.random() < 0.3:
            credits.append((client, number, draw.randrange(10, 200)))
    write("invoices", "number revision client goods shipping", invoices)
    write("credit_notes", "client number refund", credits)


for table in [customers, clicks, logins, market, traffic, billing]:
    table()
