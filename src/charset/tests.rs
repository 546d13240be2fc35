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
