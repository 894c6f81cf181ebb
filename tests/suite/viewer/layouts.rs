//! Keys on keyboards other than the American one.

use hyperzoom::settings::{Bindings, Key, Keystroke, Modifiers, ViewerAction};

fn key_of(keys: &Bindings, typed: char, place: char, is_shifted: bool) -> char {
    let stroke = Keystroke { typed, place: Some(place), is_shifted };
    let Key::Character(key) = keys.key_of(stroke, Modifiers::default()) else { panic!("{typed}") };
    key
}

#[test]
fn the_number_row_goes_by_position() {
    let (french, belgian, czech, programmers_dvorak) =
        ("&é\"'(-è_çà", "&é\"'(§è!çà", "+ěščřžýáíé", "&[{}(=*)+]");
    for row in ["1234567890", french, belgian, czech, programmers_dvorak] {
        for (typed, digit) in row.chars().zip("1234567890".chars()) {
            assert_eq!(key_of(&Bindings::default(), typed, digit, false), digit, "{row}");
        }
    }
}

#[test]
fn other_keys_go_by_what_they_type_where_that_can_be_bound() {
    for (what, typed, place, is_shifted, key) in [
        ("Swiss Shift+1", '+', '1', true, '+'),
        ("German Shift+0", '=', '0', true, '='),
        ("German Shift+ß", '?', '-', true, '?'),
        ("French Shift+&", '1', '1', true, '1'),
        ("French é with Caps Lock", 'É', '2', true, '2'),
        ("French A", 'a', 'Q', false, 'A'),
        ("the French key after 0", ')', '-', false, '-'),
        ("the Czech key after 0", '=', '-', false, '='),
        ("German ß", 'ß', '-', false, '-'),
        ("Dvorak ;", ';', 'Z', false, ';'),
        ("Russian И", 'и', 'B', false, 'B'),
        ("Russian Ю", 'ю', '.', false, '.'),
    ] {
        assert_eq!(key_of(&Bindings::default(), typed, place, is_shifted), key, "{what}");
    }
}

#[test]
fn a_sign_that_the_user_has_bound_keeps_its_action() {
    let mut keys = Bindings::default();
    keys.rebind(ViewerAction::FlyToBookmark(1), &["&".parse().unwrap()]);
    assert_eq!(key_of(&keys, '&', '1', false), '&');
    assert_eq!(key_of(&keys, '-', '6', false), '6');
}
