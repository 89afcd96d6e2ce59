//! A window's events as periods.

use glam::DVec2;
use tesel_lang::{Period, Value};

use crate::{Button, Event};

impl Event {
    /// The period in which a Tesel program sees this event. Only a frame samples.
    pub fn period(&self, t: f64) -> Period {
        let vector = |v: &DVec2| Value::Tuple(vec![v.x.into(), v.y.into()]);
        let variant = |name: &str, payload| Value::Variant(name.into(), Some(Box::new(payload)));
        let click = |button: &Button, at| {
            let name = match button {
                Button::Left => "LeftButton",
                Button::Middle => "MiddleButton",
                Button::Right => "RightButton",
            };
            Value::Tuple(vec![Value::Variant(name.into(), None), vector(at)])
        };
        let (input, value) = match self {
            Self::Frame => return Period::frame(t),
            Self::KeyDown(key) => ("keyEvt", variant("KeyDown", key.as_str().into())),
            Self::KeyUp(key) => ("keyEvt", variant("KeyUp", key.as_str().into())),
            Self::MouseDown(button, at) => ("mouseEvt", variant("MouseDown", click(button, at))),
            Self::MouseUp(button, at) => ("mouseEvt", variant("MouseUp", click(button, at))),
            Self::MouseMove(at) => ("mouseEvt", variant("MouseMove", vector(at))),
            Self::MouseDrag(at) => ("mouseEvt", variant("MouseDrag", vector(at))),
            Self::MouseWheel(lines) => ("mouseEvt", variant("MouseWheel", vector(lines))),
            Self::Resize(size) => ("windowEvt", vector(size)),
        };
        Period::unsampled(t).with(input, value)
    }
}
