//! The sizes that limit the caches.

use hyperzoom::tiles::ByteCount;

#[test]
fn sizes_are_read_as_people_write_them() {
    for (text, bytes) in
        [("512MB", 512_000_000), (" 1.5 gib ", 3 << 29), ("2G", 2_000_000_000), ("0", 0)]
    {
        assert_eq!(text.parse(), Ok(ByteCount(bytes)));
    }
    for text in ["512", "-1MB", "MB", "1,5GB", "nan GB", "3 parsecs"] {
        assert!(text.parse::<ByteCount>().is_err(), "{text}");
    }
    assert_eq!(ByteCount(1_250_000_000).to_string(), "1.3 GB");
}
