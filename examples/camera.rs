//! The library alone: `cargo run --example camera --no-default-features`

use std::time::Duration;

use hyperzoom::motion::{Camera, Error, View};

fn main() -> Result<(), Error> {
    let mut camera = Camera::new(View { centre: [0.0, 0.0], width: 1000.0 })?;
    camera.set_target(View { centre: [50_000.0, 0.0], width: 1000.0 })?;
    let mut frame = 0;
    while !camera.is_at_rest() {
        frame += 1;
        if frame == 10 {
            camera.set_target(View { centre: [0.0, 20_000.0], width: 200.0 })?;
        }
        camera.advance(Duration::from_millis(100));
        let View { centre: [x, y], width } = camera.view();
        println!("frame {frame:2}: centre {x:7.1}, {y:7.1}  width {width:7.1}");
    }
    Ok(())
}
