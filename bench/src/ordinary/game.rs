//! The twin of `game.tesel`.

use glam::DVec2;

use super::Twin;
use crate::race::digest;

#[derive(Clone, Copy)]
struct Body {
    pos: DVec2,
    vel: DVec2,
}

struct Player {
    body: Body,
    health: i64,
    ammo: i64,
}

struct Enemy {
    body: Body,
    health: i64,
    _name: &'static str,
}

#[derive(Default)]
struct World {
    enemies: Vec<Enemy>,
    bullets: Vec<Body>,
}

#[derive(Default)]
struct Stats {
    score: u64,
    shots: u64,
    ticks: u64,
}

struct Model {
    player: Player,
    world: World,
    stats: Stats,
}

enum Message {
    Steer(DVec2),
    Fire,
    Spawn(i64),
    Tick,
}

impl Body {
    fn advance(&mut self) {
        self.pos += self.vel * 0.02;
    }

    fn is_inside(&self) -> bool {
        self.pos.x.abs() < 20.0 && self.pos.y.abs() < 20.0
    }

    fn touches(&self, other: &Body) -> bool {
        self.pos.distance_squared(other.pos) < 0.25
    }
}

fn enemy(n: i64) -> Enemy {
    let body = Body { pos: DVec2::new((n * 7 % 31) as f64 - 15.0, 18.0), vel: DVec2::new((n % 5) as f64 - 2.0, -3.0) };
    Enemy { body, health: 3, _name: if n % 2 == 0 { "drone" } else { "wasp" } }
}

impl Model {
    fn tick(&mut self) {
        let World { enemies, bullets } = &mut self.world;
        bullets.iter_mut().for_each(Body::advance);
        bullets.retain(Body::is_inside);
        for enemy in enemies.iter_mut() {
            enemy.body.advance();
            if bullets.iter().any(|bullet| bullet.touches(&enemy.body)) {
                enemy.health -= 1;
            }
        }
        self.stats.score += 10 * enemies.iter().filter(|enemy| enemy.health <= 0).count() as u64;
        self.stats.ticks += 1;
        if enemies.iter().any(|enemy| enemy.body.touches(&self.player.body)) {
            self.player.health -= 1;
        }
        self.player.body.advance();
        enemies.retain(|enemy| enemy.health > 0 && enemy.body.is_inside());
    }

    fn update(&mut self, message: Message) {
        match message {
            Message::Steer(vel) => self.player.body.vel = vel,
            Message::Fire if self.player.ammo > 0 => {
                self.player.ammo -= 1;
                self.world.bullets.push(Body { pos: self.player.body.pos, vel: DVec2::new(0.0, 15.0) });
                self.stats.shots += 1;
            }
            Message::Fire => self.player.ammo = 20,
            Message::Spawn(n) => self.world.enemies.push(enemy(n)),
            Message::Tick => self.tick(),
        }
    }
}

fn script(n: i64) -> Message {
    match n % 10 {
        0 | 5 => Message::Steer(DVec2::new(if (n + 1000) / 2000 % 2 == 0 { 3.0 } else { -3.0 }, 0.0)),
        1 => Message::Fire,
        2 => Message::Spawn(n / 10),
        _ => Message::Tick,
    }
}

pub fn twin() -> Twin {
    let player = Player { body: Body { pos: DVec2::new(0.0, -15.0), vel: DVec2::ZERO }, health: 100, ammo: 20 };
    let mut model = Model { player, world: World::default(), stats: Stats::default() };
    Box::new(move |frame| {
        ((frame - 1) * 1000..frame * 1000).for_each(|n| model.update(script(n)));
        let Model { player, world, stats } = &model;
        digest([stats.score, stats.shots, stats.ticks, player.health as u64, world.enemies.len() as u64])
    })
}
