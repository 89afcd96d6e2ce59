//! From the window system's events to ours.

use std::collections::VecDeque;
use std::mem::discriminant;

use glam::{DVec2, UVec2, dvec2, uvec2};
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, PhysicalKey};

/// Something that happens to a [`Window`](crate::Window). Positions are in its units, from its top left corner.
///
/// Each press is followed by its release, at the latest when the window loses the focus. Moves that wait behind
/// one another become the last of them, as do resizes, and turns of the wheel become their sum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// It is time to draw.
    Frame,
    /// A key goes down. It is named by what it types, in lower case, or as in `Space` and `ArrowLeft`.
    KeyDown(String),
    /// A key comes up, with the name that it went down with.
    KeyUp(String),
    /// A button goes down here.
    MouseDown(Button, DVec2),
    /// A button comes up here.
    MouseUp(Button, DVec2),
    /// The mouse moves here with no button down.
    MouseMove(DVec2),
    /// The mouse moves here with a button down.
    MouseDrag(DVec2),
    /// The wheel turns by so many lines. `y` is positive for scrolling up.
    MouseWheel(DVec2),
    /// The window has this size, which is never empty.
    Resize(DVec2),
}

/// A button of the mouse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Button {
    /// The primary button.
    Left,
    /// The wheel.
    Middle,
    /// The secondary button.
    Right,
}

/// Units of a touchpad's scrolling that count as a line.
const LINE: f64 = 20.0;
/// How many frames to wait for a resize after a change of scale, before assuming that the pixel size stays.
const RESCALING_FRAMES: u32 = 30;

pub(super) struct Input {
    queue: VecDeque<Event>,
    /// Pixels to a unit.
    scale: f64,
    /// For how many more frames `pixels` may still be the size from before the scale changed.
    rescaling: u32,
    pixels: UVec2,
    /// The size that was last reported.
    size: DVec2,
    pointer: DVec2,
    keys: Vec<(PhysicalKey, String)>,
    buttons: Vec<Button>,
}

impl Input {
    pub fn new(scale: f64) -> Self {
        let (queue, pixels, size, pointer, keys, buttons) = Default::default();
        Self { queue, scale, rescaling: 0, pixels, size, pointer, keys, buttons }
    }

    pub fn pop(&mut self) -> Option<Event> {
        self.queue.pop_front()
    }

    pub fn frame(&mut self) {
        self.rescaling = self.rescaling.saturating_sub(1);
        self.report_size();
        self.queue.push_back(Event::Frame);
    }

    pub fn pixels(&self) -> UVec2 {
        self.pixels
    }

    pub fn take(&mut self, event: &WindowEvent) {
        match *event {
            WindowEvent::Resized(size) => {
                // X11 repeats the old size before it gives the new size.
                if std::mem::replace(&mut self.pixels, uvec2(size.width, size.height)) != self.pixels {
                    self.rescaling = 0;
                }
                self.report_size();
            }
            WindowEvent::ScaleFactorChanged { scale_factor, .. } => self.rescale(scale_factor),
            // A synthetic press is of a key that went down for another window.
            WindowEvent::KeyboardInput { ref event, is_synthetic, .. } => match event.state {
                ElementState::Pressed if is_synthetic || event.repeat => {}
                ElementState::Pressed => self.press(event.physical_key, &event.logical_key),
                ElementState::Released => self.release(event.physical_key),
            },
            WindowEvent::CursorMoved { position, .. } => self.point(dvec2(position.x, position.y) / self.scale),
            WindowEvent::MouseInput { state, button, .. } => self.click(button, state),
            WindowEvent::MouseWheel { delta, .. } => self.scroll(match delta {
                MouseScrollDelta::LineDelta(x, y) => dvec2(x.into(), y.into()),
                MouseScrollDelta::PixelDelta(pixels) => dvec2(pixels.x, pixels.y) / (self.scale * LINE),
            }),
            WindowEvent::Focused(false) => {
                self.queue.extend(self.keys.drain(..).map(|(_, name)| Event::KeyUp(name)));
                self.queue.extend(self.buttons.drain(..).map(|button| Event::MouseUp(button, self.pointer)));
            }
            _ => {}
        }
    }

    fn rescale(&mut self, scale: f64) {
        (self.scale, self.rescaling) = (scale, RESCALING_FRAMES);
    }

    fn report_size(&mut self) {
        // At a fractional scale, the same size is not a whole number of pixels.
        let is_new = (self.size * self.scale).round().as_uvec2() != self.pixels;
        if is_new && self.rescaling == 0 && self.pixels.min_element() > 0 {
            self.size = self.pixels.as_dvec2() / self.scale;
            self.merge(Event::Resize(self.size));
        }
    }

    fn press(&mut self, key: PhysicalKey, meaning: &Key) {
        let name = match meaning {
            Key::Character(text) => text.to_lowercase(),
            Key::Named(named) => format!("{named:?}"),
            Key::Dead(_) | Key::Unidentified(_) => return,
        };
        if self.keys.iter().all(|(held, _)| *held != key) {
            self.keys.push((key, name.clone()));
            self.queue.push_back(Event::KeyDown(name));
        }
    }

    /// A release has the name of its press, since Shift may have changed what the key types in between.
    fn release(&mut self, key: PhysicalKey) {
        self.queue.extend(self.keys.extract_if(.., |(held, _)| *held == key).map(|(_, name)| Event::KeyUp(name)));
    }

    fn point(&mut self, at: DVec2) {
        if std::mem::replace(&mut self.pointer, at) != at {
            self.merge(if self.buttons.is_empty() { Event::MouseMove(at) } else { Event::MouseDrag(at) });
        }
    }

    fn scroll(&mut self, lines: DVec2) {
        if let Some(Event::MouseWheel(earlier)) = self.merge(Event::MouseWheel(lines)) {
            *self.queue.back_mut().expect("it has just been added") = Event::MouseWheel(earlier + lines);
        }
    }

    /// Adds an event of a kind that comes in floods, and takes out the last of that kind if it still waits, with no
    /// press, release or frame after it. So a program that is slower than the mouse still gets its frames.
    fn merge(&mut self, event: Event) -> Option<Event> {
        let floods = |event: &&Event| {
            matches!(event, Event::MouseMove(_) | Event::MouseDrag(_) | Event::MouseWheel(_) | Event::Resize(_))
        };
        let is_alike = |other| discriminant(other) == discriminant(&event);
        let from_back = self.queue.iter().rev().take_while(floods).position(is_alike);
        let earlier = from_back.and_then(|from_back| self.queue.remove(self.queue.len() - 1 - from_back));
        self.queue.push_back(event);
        earlier
    }

    fn click(&mut self, button: MouseButton, state: ElementState) {
        let button = match button {
            MouseButton::Left => Button::Left,
            MouseButton::Middle => Button::Middle,
            MouseButton::Right => Button::Right,
            _ => return,
        };
        match (state, self.buttons.contains(&button)) {
            (ElementState::Pressed, false) => {
                self.buttons.push(button);
                self.queue.push_back(Event::MouseDown(button, self.pointer));
            }
            (ElementState::Released, true) => {
                self.buttons.retain(|&held| held != button);
                self.queue.push_back(Event::MouseUp(button, self.pointer));
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use winit::dpi::{PhysicalPosition, PhysicalSize};
    use winit::event::DeviceId;
    use winit::keyboard::{KeyCode, NamedKey};

    use super::*;

    const ONE: PhysicalKey = PhysicalKey::Code(KeyCode::Digit1);

    fn events(script: impl FnOnce(&mut Input)) -> Vec<Event> {
        let mut input = Input::new(1.0);
        script(&mut input);
        input.queue.into()
    }

    fn down(name: &str) -> Event {
        Event::KeyDown(name.to_owned())
    }

    fn up(name: &str) -> Event {
        Event::KeyUp(name.to_owned())
    }

    fn moved(x: f64, y: f64) -> WindowEvent {
        WindowEvent::CursorMoved { device_id: DeviceId::dummy(), position: PhysicalPosition::new(x, y) }
    }

    fn left(state: ElementState) -> WindowEvent {
        WindowEvent::MouseInput { device_id: DeviceId::dummy(), state, button: MouseButton::Left }
    }

    #[test]
    fn a_held_key_is_one_press_and_keeps_its_name() {
        let found = events(|input| {
            input.press(ONE, &Key::Character("1".into()));
            input.press(ONE, &Key::Character("!".into()));
            input.release(ONE);
        });
        assert_eq!(found, [down("1"), up("1")]);
    }

    #[test]
    fn two_taps_within_a_frame_both_arrive() {
        let found = events(|input| {
            for _ in 0..2 {
                input.press(ONE, &Key::Named(NamedKey::Space));
                input.release(ONE);
            }
            input.frame();
        });
        assert_eq!(found, [down("Space"), up("Space"), down("Space"), up("Space"), Event::Frame]);
    }

    #[test]
    fn moves_that_wait_are_merged_but_never_across_a_press_or_a_frame() {
        let found = events(|input| {
            let sweep = |input: &mut Input, y| (1..=3).for_each(|x| input.take(&moved(x.into(), y)));
            sweep(input, 1.0);
            input.press(ONE, &Key::Character("1".into()));
            sweep(input, 2.0);
            input.take(&left(ElementState::Pressed));
            sweep(input, 3.0);
            input.frame();
            for y in [4.0, 5.0] {
                input.scroll(dvec2(0.0, y));
                sweep(input, y);
            }
        });
        let at = |y| dvec2(3.0, y);
        let wanted = [
            Event::MouseMove(at(1.0)),
            down("1"),
            Event::MouseMove(at(2.0)),
            Event::MouseDown(Button::Left, at(2.0)),
            Event::MouseDrag(at(3.0)),
            Event::Frame,
            Event::MouseWheel(dvec2(0.0, 9.0)),
            Event::MouseDrag(at(5.0)),
        ];
        assert_eq!(found, wanted);
    }

    #[test]
    fn losing_the_focus_releases_everything_once() {
        let found = events(|input| {
            input.press(ONE, &Key::Character("W".into()));
            input.take(&left(ElementState::Pressed));
            input.take(&WindowEvent::Focused(false));
            input.release(ONE);
            input.take(&left(ElementState::Released));
        });
        let (pressed, released) =
            (Event::MouseDown(Button::Left, DVec2::ZERO), Event::MouseUp(Button::Left, DVec2::ZERO));
        assert_eq!(found, [down("w"), pressed, up("w"), released]);
    }

    #[test]
    fn the_mouse_and_the_size_have_one_unit() {
        for scale in [1.0, 1.25, 2.0] {
            let found = events(|input| {
                input.rescale(scale);
                input.take(&WindowEvent::Resized(PhysicalSize::new(400.0 * scale, 200.0 * scale).cast()));
                input.take(&moved(400.0 * scale, 200.0 * scale));
            });
            assert_eq!(found, [Event::Resize(dvec2(400.0, 200.0)), Event::MouseMove(dvec2(400.0, 200.0))]);
        }
    }

    #[test]
    fn a_change_of_scale_is_a_change_of_size_only_if_the_pixels_stay() {
        let found = events(|input| {
            let resize = |input: &mut Input, side| input.take(&WindowEvent::Resized(PhysicalSize::new(side, side)));
            resize(input, 201);
            input.rescale(1.25);
            resize(input, 201);
            input.frame();
            resize(input, 251);
            input.rescale(2.0);
            (0..RESCALING_FRAMES).for_each(|_| input.frame());
        });
        let sizes: Vec<_> = found.into_iter().filter(|event| *event != Event::Frame).collect();
        assert_eq!(sizes, [Event::Resize(DVec2::splat(201.0)), Event::Resize(DVec2::splat(125.5))]);
    }

    #[test]
    fn a_program_never_hears_of_an_empty_window() {
        let found = events(|input| {
            for (width, height) in [(30, 20), (0, 0), (30, 0), (30, 20)] {
                input.take(&WindowEvent::Resized(PhysicalSize::new(width, height)));
            }
        });
        assert_eq!(found, [Event::Resize(dvec2(30.0, 20.0))]);
    }
}
