use std::collections::HashSet;

use fastrand::Rng;

use super::languages::WRITINGS;
use super::*;

fn charset(name: &str) -> Charset {
    name.parse().expect(name)
}

fn encoded(text: &str, name: &str) -> Vec<u8> {
    charset(name).encode(text).expect(name)
}

fn text_of(bytes: &[u8]) -> String {
    Decoded::new(bytes, &Clues::default()).text
}

#[test]
fn unicode_reads_the_same_with_or_without_a_mark_and_whatever_is_declared() {
    let text = "Café 3,50 €\nИтого 12\n";
    for marked in [text.to_owned(), format!("\u{feff}{text}")] {
        let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [marked.as_bytes(), &little, &big] {
            for declared in [None, Some(charset("cp852")), Some(charset("gbk"))] {
                assert_eq!(decode(bytes, declared).unwrap().text, text);
            }
        }
    }
}

#[test]
fn unmarked_utf16_is_told_in_scripts_whose_bytes_all_look_like_ascii() {
    for text in ["おにぎり 3\n", "Хлеб и сыр\n", "ચા અને નાસ્તો 30\n", "A\n"]
    {
        let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(text_of(&bytes), text);
    }
}

#[test]
fn one_sign_or_a_rule_does_not_mislead() {
    for (text, name) in [
        ("Fish and chips £14.50\nTOTAL £14.50\n", "1252"),
        ("Café crème 3,50 €\nMüsli – “fresh” £2\n", "1252"),
        ("Café crème\nMüsli\n", "437"),
        ("Coffee 3,50 €\n", "858"),
        ("Total\n──────\n", "437"),
        ("Хлеб 3.50\n────────────\nИТОГО 3.50\n", "866"),
        ("谢谢惠顾，欢迎再次光临\n", "gbk"),
        ("2 x おにぎり\n", "iso-2022-jp"),
    ] {
        assert_eq!(text_of(&encoded(text, name)), text);
    }
}

#[test]
fn a_legacy_letter_in_utf8_text_is_kept() {
    let mixed = ["Crème brûlée, 4 €, caf".as_bytes(), b"\xe9\n"].concat();
    assert_eq!(text_of(&mixed), "Crème brûlée, 4 €, café\n");
}

#[test]
fn a_toss_up_is_admitted_and_settled_by_any_clue() {
    let bytes = b"Pe\xe8a 3.50";
    assert!(!Decoded::new(bytes, &Clues::default()).guess.unwrap().is_sure);
    for (clues, text) in [
        (Clues { language: "sl-SI".parse().ok(), ..Clues::default() }, "Peča 3.50"),
        (Clues { locale: Locale::named("hr_HR.UTF-8"), ..Clues::default() }, "Peča 3.50"),
        (Clues { declared: Some(charset("cp850")), ..Clues::default() }, "PeÞa 3.50"),
    ] {
        assert_eq!(Decoded::new(bytes, &clues).text, text);
    }
}

#[test]
fn a_clue_does_not_outweigh_plain_evidence() {
    let clues =
        Clues { language: "pl".parse().ok(), locale: Locale::named("pl_PL"), declared: None };
    for (text, name) in [("Pie £14.50\nTOTAL £19.30\n", "1252"), ("Спасибо за покупку\n", "866")]
    {
        assert_eq!(Decoded::new(&encoded(text, name), &clues).text, text);
    }
}

#[test]
fn binary_files_are_not_text() {
    let mut random = Rng::with_seed(1);
    let noise: Vec<u8> = (0..4000).map(|_| random.u8(..)).collect();
    assert!(decode(&noise, None).is_none());
    assert!(decode(&[0; 100], None).is_none());
}

#[test]
fn every_language_names_encodings_that_exist() {
    for writing in WRITINGS {
        assert!(writing.charsets.split(' ').all(|name| name.parse::<Charset>().is_ok()));
        assert!(writing.letters.split('|').count() <= 5, "{:?}", writing.codes);
    }
}

/// Five to twelve lines, from the columns of `receipts.txt` after the encodings.
fn receipt(random: &mut Rng, words: &[&str], charset: Charset) -> String {
    let (is_capitals, rule) =
        (random.u8(..4) == 0, random.choice(["-", "=", "─", "═", ""]).unwrap());
    let rule = charset.encode(rule).map_or("-", |_| rule).repeat(28);
    let currency =
        Some(words[0]).filter(|sign| random.u8(..4) > 0 && charset.encode(sign).is_some());
    let mut line = |column: usize, is_priced: bool| {
        let choices: Vec<&str> =
            words[column].split("; ").filter(|it| charset.encode(it).is_some()).collect();
        let name = random.choice(choices).unwrap_or_default();
        let capitals =
            Some(name.to_uppercase()).filter(|it| is_capitals && charset.encode(it).is_some());
        let name = capitals.unwrap_or(name.to_owned());
        let price = format!("{}.{:02}", random.u8(..60), random.u8(..100));
        match currency.unwrap_or_default() {
            _ if !is_priced => name,
            sign @ ("£" | "R$") => format!("{name:<20} {sign}{price}"),
            sign => format!("{name:<20} {price} {sign}"),
        }
    };
    let (shop, total, thanks) = (line(1, false), line(3, true), line(4, false));
    let items: Vec<String> = (0..7).map(|_| line(2, true)).collect();
    let items = items[..random.usize(2..=7)].join("\n");
    [shop, rule.clone(), items, rule, total, thanks]
        .map(|it| if it.is_empty() { it } else { it + "\n" })
        .concat()
}

/// With `--nocapture` it prints the figures. No clue is given.
#[test]
fn generated_legacy_receipts_read_as_their_twins_or_warn() {
    let (mut random, mut pairs) = (Rng::with_seed(12), HashSet::new());
    let (mut count, mut right, mut needless) = (0, 0, 0);
    for row in include_str!("receipts.txt").lines().filter(|row| !row.starts_with('#')) {
        let columns: Vec<&str> = row.split(" | ").collect();
        for name in columns[1].split(' ').flat_map(|name| [name; 20]) {
            let text = receipt(&mut random, &columns[2..], charset(name));
            let decoded = Decoded::new(&encoded(&text, name), &Clues::default());
            let Some(guess) = decoded.guess.filter(|_| !text.is_ascii()) else {
                assert_eq!(decoded.text, text);
                continue;
            };
            assert!(decoded.text == text || !guess.is_sure, "{name}, as {guess:?}:\n{text}");
            pairs.insert((columns[0], name));
            count += 1;
            right += usize::from(decoded.text == text);
            needless += usize::from(decoded.text == text && !guess.is_sure);
        }
    }
    println!("{} pairs: {right} of {count} right, and {needless} of those warn", pairs.len());
    assert!(right * 100 >= count * 97 && needless * 100 <= count * 10);
}
