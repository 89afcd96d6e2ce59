//! The twin of `life.tesel`.

use super::Twin;

const SIZE: i64 = 128;
const AROUND: [(i64, i64); 8] = [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)];

fn grid(cell: impl Fn(i64, i64) -> bool) -> Vec<Vec<bool>> {
    (0..SIZE).map(|y| (0..SIZE).map(|x| cell(x, y)).collect()).collect()
}

fn is_alive(cells: &[Vec<bool>], x: i64, y: i64) -> bool {
    cells[((y + SIZE) % SIZE) as usize][((x + SIZE) % SIZE) as usize]
}

pub fn twin() -> Twin {
    let mut cells = grid(|x, y| (x * x + y * 31 + x * y) % 7 < 3);
    Box::new(move |_| {
        cells = grid(|x, y| {
            let neighbours = AROUND.iter().filter(|(dx, dy)| is_alive(&cells, x + dx, y + dy)).count();
            neighbours == 3 || neighbours == 2 && cells[y as usize][x as usize]
        });
        cells.iter().flatten().filter(|&&alive| alive).count() as u64
    })
}
