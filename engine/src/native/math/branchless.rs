//! `sin`, `cos`, `exp` and `log` with no branches, so that the Rust compiler can run them in vectors.
//!
//! Each rounds exactly where the pinned version of `libm` does, whose method and coefficients are those of Sun's fdlibm.
//! Where `libm` would take a rare path, they give [`RARE`] instead.

/// No result of a common path is a NaN.
const RARE: f64 = f64::NAN;

const EXPONENT: u64 = 0x7ff << 52;
/// Adding this to a small number rounds it to a whole one, and leaves that in the low bits of the sum.
const ROUNDER: f64 = (3_u64 << 51) as f64;

const fn float(bits: u64) -> f64 {
    f64::from_bits(bits)
}

/// The least `Float` with this upper half. `libm` tells its ranges apart by that half alone.
const fn from_upper(half: u32) -> f64 {
    float((half as u64) << 32)
}

/// Both values have been computed, so this need not jump.
#[inline(always)]
fn choose(condition: bool, yes: f64, no: f64) -> f64 {
    if condition { yes } else { no }
}

/// The greatest power of two that is not above a number's magnitude.
#[inline(always)]
fn binade(x: f64) -> f64 {
    float(x.to_bits() & EXPONENT)
}

/// Whether an angle is within about 9π/4 of zero. `sin` and `cos` are quicker if they are told that none `may_be_far`.
#[inline(always)]
pub(super) fn is_near(x: f64) -> bool {
    x.abs() < 7.07
}

/// An angle as some quarter turns, and a rest of about an eighth of a turn at most, which is `head + tail`.
struct Angle {
    /// Only the two lowest bits count.
    quarters: u64,
    is_unreduced: bool,
    head: f64,
    tail: f64,
    is_common: bool,
}

impl Angle {
    #[inline(always)]
    fn of(x: f64, may_be_far: bool) -> Self {
        const QUARTERS_PER_RADIAN: f64 = float(0x3fe4_5f30_6dc9_c883);
        /// π/2 as 33 bits and a rest; and that rest as 33 bits and a rest.
        const COARSE: [f64; 2] = [float(0x3ff9_21fb_5440_0000), float(0x3dd0_b461_1a62_6331)];
        const FINE: [f64; 2] = [float(0x3dd0_b461_1a60_0000), float(0x3ba3_198a_2e03_7073)];

        let rounded = x * QUARTERS_PER_RADIAN + ROUNDER;
        let quarters = rounded - ROUNDER;
        let (coarse, coarse_excess) = (x - quarters * COARSE[0], quarters * COARSE[1]);
        let step = quarters * FINE[0];
        let fine = coarse - step;
        let fine_excess = quarters * FINE[1] - ((coarse - fine) - step);

        let has_lost = |rest: f64, bits: u32| binade(x) > binade(rest) * (1_u64 << bits) as f64;
        let needs_fine = has_lost(coarse - coarse_excess, 16);
        let is_fine = may_be_far & needs_fine;
        let (rest, excess) = (choose(is_fine, fine, coarse), choose(is_fine, fine_excess, coarse_excess));
        let head = rest - excess;
        // For a near angle `libm` finds the quarter by a table, which differs from rounding at its borders and its zeros.
        let table_agrees = !needs_fine & (head.abs() <= 0.78538);
        let is_within_reach = (x.abs() < from_upper(0x4139_21fb)) & !has_lost(head, 49);
        Self {
            quarters: rounded.to_bits(),
            is_unreduced: quarters == 0.0,
            head,
            tail: (rest - head) - excess,
            is_common: if may_be_far { is_within_reach & (table_agrees | !is_near(x)) } else { table_agrees },
        }
    }

    #[inline(always)]
    fn sine_of_rest(&self) -> f64 {
        const C: [f64; 6] = [
            float(0xbfc5_5555_5555_5549),
            float(0x3f81_1111_1110_f8a6),
            float(0xbf2a_01a0_19c1_61d5),
            float(0x3ec7_1de3_57b1_fe7d),
            float(0xbe5a_e5e6_8a2b_9ceb),
            float(0x3de5_d93a_5acf_d57c),
        ];
        let Self { head, tail, .. } = *self;
        let square = head * head;
        let (cube, fourth) = (square * head, square * square);
        let series = C[1] + square * (C[2] + square * C[3]) + square * fourth * (C[4] + square * C[5]);
        let without_tail = head + cube * (C[0] + square * series);
        let with_tail = head - ((square * (0.5 * tail - cube * series) - tail) - cube * C[0]);
        choose(self.is_unreduced, without_tail, with_tail)
    }

    #[inline(always)]
    fn cosine_of_rest(&self) -> f64 {
        const C: [f64; 6] = [
            float(0x3fa5_5555_5555_554c),
            float(0xbf56_c16c_16c1_5177),
            float(0x3efa_01a0_19cb_1590),
            float(0xbe92_7e4f_809c_52ad),
            float(0x3e21_ee9e_bdb4_b1c4),
            float(0xbda8_fae9_be88_38d4),
        ];
        let square = self.head * self.head;
        let (fourth, half_square) = (square * square, 0.5 * square);
        let series = square * (C[0] + square * (C[1] + square * C[2]))
            + fourth * fourth * (C[3] + square * (C[4] + square * C[5]));
        let leading = 1.0 - half_square;
        leading + (((1.0 - leading) - half_square) + (square * series - self.head * self.tail))
    }

    /// The sine of an angle that is some more quarter turns on.
    #[inline(always)]
    fn sine(&self, more: u64) -> f64 {
        let quarters = self.quarters.wrapping_add(more);
        let magnitude = choose(quarters & 1 == 0, self.sine_of_rest(), self.cosine_of_rest());
        choose(self.is_common, float(magnitude.to_bits() ^ ((quarters & 2) << 62)), RARE)
    }
}

#[inline(always)]
pub(super) fn sin(x: f64, may_be_far: bool) -> f64 {
    // The series would lose the sign of a zero.
    choose(x == 0.0, x, Angle::of(x, may_be_far).sine(0))
}

#[inline(always)]
pub(super) fn cos(x: f64, may_be_far: bool) -> f64 {
    Angle::of(x, may_be_far).sine(1)
}

/// The natural logarithm of 2, as 32 bits and a rest.
const LOG_OF_TWO: [f64; 2] = [float(0x3fe6_2e42_fee0_0000), float(0x3dea_39ef_3579_3c76)];

#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    const C: [f64; 5] = [
        float(0x3fc5_5555_5555_553e),
        float(0xbf66_c16c_16be_bd93),
        float(0x3f11_566a_af25_de2c),
        float(0xbebb_bd41_c5d2_6bf1),
        float(0x3e66_3769_72be_a4d0),
    ];
    let size = x.abs();
    let scaled = size * float(0x3ff7_1547_652b_82fe) + 0.5;
    let nearest = (scaled + ROUNDER) - ROUNDER;
    let many = nearest - choose(nearest > scaled, 1.0, 0.0);
    let few = choose(size < from_upper(0x3fd6_2e43), 0.0, 1.0);
    let doublings = choose(size < from_upper(0x3ff0_a2b2), few, many).copysign(x);

    let (head, excess) = (x - doublings * LOG_OF_TWO[0], doublings * LOG_OF_TWO[1]);
    let rest = head - excess;
    let square = rest * rest;
    let series = rest - square * (C[0] + square * (C[1] + square * (C[2] + square * (C[3] + square * C[4]))));
    let of_rest = 1.0 + (rest * series / (2.0 - series) - excess + head);
    let power = float((doublings + (ROUNDER + 1023.0)).to_bits() << 52);

    let within_range = choose(size < from_upper(0x3e30_0001), 1.0 + x, of_rest * power);
    choose(size < 708.0, within_range, choose(x < -746.0, 0.0, RARE))
}

#[inline(always)]
pub(super) fn log(x: f64) -> f64 {
    const EVEN: [f64; 3] = [float(0x3fd9_9999_9997_fa04), float(0x3fcc_71c5_1d8e_78af), float(0x3fc3_9a09_d078_c69f)];
    const ODD: [f64; 4] = [
        float(0x3fe5_5555_5555_5593),
        float(0x3fd2_4924_9422_9359),
        float(0x3fc7_4664_96cb_03de),
        float(0x3fc2_f112_df3e_5244),
    ];
    const ROOT_OF_HALF: u64 = 0x3fe6_a09e << 32;
    // The number is split into a power of two and a factor from √½ to √2.
    let shifted = x.to_bits().wrapping_add(1.0_f64.to_bits() - ROOT_OF_HALF);
    let doublings = float(ROUNDER.to_bits() | (shifted >> 52)) - (ROUNDER + 1023.0);
    let above_one = float((shifted & ((1 << 52) - 1)) + ROOT_OF_HALF) - 1.0;

    let (half_square, ratio) = (0.5 * above_one * above_one, above_one / (2.0 + above_one));
    let square = ratio * ratio;
    let fourth = square * square;
    let series = square * (ODD[0] + fourth * (ODD[1] + fourth * (ODD[2] + fourth * ODD[3])))
        + fourth * (EVEN[0] + fourth * (EVEN[1] + fourth * EVEN[2]));
    let small_terms = ratio * (half_square + series) + doublings * LOG_OF_TWO[1];
    let is_normal = (f64::MIN_POSITIVE..f64::INFINITY).contains(&x);
    choose(is_normal, small_terms - half_square + above_one + doublings * LOG_OF_TWO[0], RARE)
}
