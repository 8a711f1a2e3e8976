//! The URLs, titles and search phrases that go with each rank.

use std::fmt::Write;

use fastrand::Rng;

use super::Kind;
use crate::data::skewed;

const SEED: u64 = 12;
const WORDS: usize = 4000;
/// Words that queries search for, and their ranks among the made-up ones.
const KNOWN_WORDS: [(usize, &str); 3] = [(40, "weather"), (300, "recipe"), (3000, "telescope")];
const LATIN: &str = "ba be co da di el fo ga hi in jo ka li lo ma me no or pa ra re sa st ta un vi";
const ACCENTED: &str = "bé ça dö el fü gar in jå kø la mè ño or pré ra sch tä ur vi zé";
const CYRILLIC: &str = "ба ве го да ен жи за ки ло ма не ов по ра ст ти ус фо че ша";
const DOMAINS: [&str; 6] = ["com", "com", "org", "net", "de", "io"];
const PARAMETERS: [&str; 4] = ["ref", "session", "utm_campaign", "sort"];

pub struct Texts {
    latin: Vec<String>,
    accented: Vec<String>,
    cyrillic: Vec<String>,
}

impl Texts {
    pub fn new() -> Texts {
        let rng = &mut Rng::with_seed(SEED);
        let [mut latin, accented, cyrillic] =
            [LATIN, ACCENTED, CYRILLIC].map(|syllables| vocabulary(syllables, rng));
        for (rank, word) in KNOWN_WORDS {
            latin[rank] = word.into();
        }
        Texts { latin, accented, cyrillic }
    }

    /// From 60 to 150 bytes of ASCII. No two pages have the same.
    pub fn url(&self, site: u64, page: u64) -> String {
        let mut url = String::with_capacity(160);
        let rng = &mut Kind::Site.rng(site);
        url.push_str(if rng.u32(..5) == 0 { "http://" } else { "https://www." });
        url.extend([word(&self.latin, rng), "-", word(&self.latin, rng), "."]);
        url.push_str(DOMAINS[rng.usize(..DOMAINS.len())]);

        let rng = &mut Kind::Url.rng(page);
        let length = 60 + skewed(91, rng);
        while url.len() < length * 2 / 3 {
            url.extend(["/", word(&self.latin, rng)]);
        }
        let parameter = PARAMETERS[rng.usize(..PARAMETERS.len())];
        write!(url, "?id={page}&{parameter}=").expect("writing to memory succeeds");
        while url.len() < length {
            url.push(rng.alphanumeric());
        }
        url
    }

    /// Three to ten capitalized words.
    pub fn title(&self, title: u64) -> String {
        let rng = &mut Kind::Title.rng(title);
        let words = self.language(rng);
        let mut title = String::with_capacity(128);
        for _ in 0..rng.u32(3..=10) {
            let mut letters = word(words, rng).chars();
            title.extend(letters.next().into_iter().flat_map(char::to_uppercase));
            title.extend([letters.as_str(), " "]);
        }
        title.pop();
        title
    }

    /// Two to five words.
    pub fn phrase(&self, phrase: u64) -> String {
        let rng = &mut Kind::Phrase.rng(phrase);
        let words = self.language(rng);
        (0..rng.u32(2..=5)).map(|_| word(words, rng)).collect::<Vec<_>>().join(" ")
    }

    fn language(&self, rng: &mut Rng) -> &[String] {
        match rng.u32(..10) {
            0 => &self.accented,
            1 | 2 => &self.cyrillic,
            _ => &self.latin,
        }
    }
}

fn vocabulary(syllables: &str, rng: &mut Rng) -> Vec<String> {
    let syllables: Vec<&str> = syllables.split(' ').collect();
    let word = |_| (0..rng.u32(2..=4)).map(|_| syllables[rng.usize(..syllables.len())]).collect();
    (0..WORDS).map(word).collect()
}

fn word<'a>(words: &'a [String], rng: &mut Rng) -> &'a str {
    &words[skewed(words.len(), rng)]
}
